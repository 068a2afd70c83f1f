//! ONNX Runtime for Windows uses whichever `msvcp140.dll` the process has, which may be one that a host brought along.

use std::ptr::null_mut;

use windows_sys::Win32::Storage::FileSystem::{
    GetFileVersionInfoSizeW, GetFileVersionInfoW, VS_FIXEDFILEINFO, VerQueryValueW,
};
use windows_sys::Win32::System::LibraryLoader::{GetModuleFileNameW, LoadLibraryW};
use windows_sys::w;

/// Mutexes are laid out anew from this version on, and an older library crashes on the runtime's first.
const OLDEST: [u32; 2] = [14, 40];
const LONGEST_PATH: usize = 1 << 15;

/// The error is worded to follow the runtime's name.
pub fn check() -> Result<(), String> {
    let remedy = "install Microsoft's current Visual C++ Redistributable";
    let mut path = vec![0; LONGEST_PATH];
    // SAFETY: this is the library that the runtime would load next, and it stays. The path has the room that is claimed.
    let length = unsafe {
        let library = LoadLibraryW(w!("msvcp140.dll"));
        if library.is_null() {
            return Err(format!("needs msvcp140.dll: {remedy}"));
        }
        GetModuleFileNameW(library, path.as_mut_ptr(), LONGEST_PATH as u32 - 1) as usize
    };
    let name = String::from_utf16_lossy(&path[..length]);
    match version_of(&path) {
        Some(version) if version >= OLDEST => Ok(()),
        _ => Err(format!(
            "would crash with {name}, which is older than {}.{}: {remedy}, or if that file is a host's own, update the host",
            OLDEST[0], OLDEST[1]
        )),
    }
}

/// `path` ends in a zero.
fn version_of(path: &[u16]) -> Option<[u32; 2]> {
    let mut fixed = null_mut();
    let mut fixed_bytes = 0;
    // SAFETY: the buffer has the size that was asked for, and `fixed` points into it, to as many bytes as are said.
    unsafe {
        let mut info = vec![0_u8; GetFileVersionInfoSizeW(path.as_ptr(), null_mut()) as usize];
        (GetFileVersionInfoW(path.as_ptr(), 0, info.len() as u32, info.as_mut_ptr().cast()) != 0).then_some(())?;
        (VerQueryValueW(info.as_ptr().cast(), w!("\\"), &mut fixed, &mut fixed_bytes) != 0).then_some(())?;
        (fixed_bytes as usize >= size_of::<VS_FIXEDFILEINFO>()).then_some(())?;
        let version = fixed.cast::<VS_FIXEDFILEINFO>().read_unaligned().dwFileVersionMS;
        Some([version >> 16, version & 0xffff])
    }
}
