//! Keeps the plugin's library in the host for good.
//!
//! A host may unload it as soon as the last instance has gone. But a thread that has been cancelled may still be
//! ending, ONNX Runtime has threads of its own, and the record of what has been asked of that has to last as long as it does.

/// Returns whether it has worked.
#[cfg(unix)]
pub fn pin_this_library() -> bool {
    // SAFETY: zeroes are a valid answer to be filled in, and the library that is named is loaded already.
    unsafe {
        let mut info = std::mem::zeroed::<libc::Dl_info>();
        let flags = libc::RTLD_LAZY | libc::RTLD_NOLOAD | libc::RTLD_NODELETE;
        libc::dladdr(pin_this_library as *const _, &mut info) != 0 && !libc::dlopen(info.dli_fname, flags).is_null()
    }
}

/// Returns whether it has worked.
#[cfg(windows)]
pub fn pin_this_library() -> bool {
    use windows_sys::Win32::System::LibraryLoader::*;
    let flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN;
    // SAFETY: with that flag, the name is an address in the library.
    unsafe { GetModuleHandleExW(flags, pin_this_library as *const _, &mut std::ptr::null_mut()) != 0 }
}
