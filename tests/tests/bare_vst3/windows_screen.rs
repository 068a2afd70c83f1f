//! A host's window on Windows, and what the screen shows of it.

use std::cell::Cell;
use std::mem::zeroed;
use std::ptr::null_mut;
use std::time::Duration;

use windows_sys::Win32::Foundation::{HWND, LPARAM, LRESULT, WPARAM};
use windows_sys::Win32::Graphics::Gdi::*;
use windows_sys::Win32::Graphics::OpenGL::*;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::VK_SPACE;
use windows_sys::Win32::UI::WindowsAndMessaging::*;
use windows_sys::w;

thread_local!(pub static SPACES: Cell<usize> = const { Cell::new(0) });

unsafe extern "system" fn count_spaces(window: HWND, message: u32, key: WPARAM, details: LPARAM) -> LRESULT {
    SPACES.set(SPACES.get() + usize::from(message == WM_KEYDOWN && key == usize::from(VK_SPACE)));
    // SAFETY: Windows's own arguments.
    unsafe { DefWindowProcW(window, message, key, details) }
}

/// At the top left of the screen.
pub fn host_window([width, height]: [i32; 2]) -> HWND {
    // SAFETY: zeroes are a valid class, and its name lasts for ever.
    unsafe {
        RegisterClassW(&WNDCLASSW { lpfnWndProc: Some(count_spaces), lpszClassName: w!("Host"), ..zeroed() });
        let style = WS_POPUP | WS_VISIBLE | WS_CLIPCHILDREN;
        CreateWindowExW(
            0,
            w!("Host"),
            w!("Host"),
            style,
            0,
            0,
            width,
            height,
            null_mut(),
            null_mut(),
            null_mut(),
            null_mut(),
        )
    }
}

/// Blue, green, red and a spare byte, row by row from the top.
pub fn screenshot(width: i32, height: i32) -> Vec<[u8; 4]> {
    let mut pixels = vec![[0; 4]; (width * height) as usize];
    // SAFETY: the pixels have the size and the format that the header gives.
    unsafe {
        let screen = GetDC(null_mut());
        let copy = CreateCompatibleDC(screen);
        let bitmap = CreateCompatibleBitmap(screen, width, height);
        SelectObject(copy, bitmap);
        BitBlt(copy, 0, 0, width, height, screen, 0, 0, SRCCOPY);
        let header =
            BITMAPINFOHEADER { biSize: 40, biWidth: width, biHeight: -height, biPlanes: 1, biBitCount: 32, ..zeroed() };
        let mut info = BITMAPINFO { bmiHeader: header, ..zeroed() };
        GetDIBits(copy, bitmap, 0, height as u32, pixels.as_mut_ptr().cast(), &mut info, DIB_RGB_COLORS);
        DeleteDC(copy);
        DeleteObject(bitmap);
        ReleaseDC(null_mut(), screen);
    }
    pixels
}

pub fn save_screenshot(name: &str, width: i32, height: i32) {
    let Some(folder) = std::env::var_os("BETWIXT_SCREENSHOTS") else { return };
    let fields = [54 + 4 * width * height, 0, 54, 40, width, -height, 32 << 16 | 1, 0, 0, 0, 0, 0, 0];
    let file = [b"BM", fields.map(i32::to_le_bytes).as_flattened(), screenshot(width, height).as_flattened()].concat();
    std::fs::write(std::path::Path::new(&folder).join(name), file).unwrap();
}

/// With no plugin: whether a window inside another shows the red that OpenGL clears it to, and whether it does when
/// it is taken out. Wine 8 on Xvfb shows only the second.
pub fn shows_opengl() -> [bool; 2] {
    // SAFETY: the window, its device and the context are used on this thread, and before they are destroyed.
    unsafe {
        let host = host_window([64, 64]);
        let class =
            WNDCLASSW { style: CS_OWNDC, lpfnWndProc: Some(DefWindowProcW), lpszClassName: w!("Red"), ..zeroed() };
        RegisterClassW(&class);
        let style = WS_CHILD | WS_VISIBLE;
        let child =
            CreateWindowExW(0, w!("Red"), w!(""), style, 0, 0, 64, 64, host, null_mut(), null_mut(), null_mut());
        let device = GetDC(child);
        let flags = PFD_DRAW_TO_WINDOW | PFD_SUPPORT_OPENGL | PFD_DOUBLEBUFFER;
        let format = PIXELFORMATDESCRIPTOR { nSize: 40, nVersion: 1, dwFlags: flags, cColorBits: 32, ..zeroed() };
        SetPixelFormat(device, ChoosePixelFormat(device, &format), &format);
        let context = wglCreateContext(device);
        wglMakeCurrent(device, context);
        let turns_red = |_| {
            let mut message = zeroed();
            while PeekMessageW(&mut message, null_mut(), 0, 0, PM_REMOVE) != 0 {
                DispatchMessageW(&message);
            }
            glClearColor(1.0, 0.0, 0.0, 1.0);
            glClear(GL_COLOR_BUFFER_BIT);
            SwapBuffers(device);
            std::thread::sleep(Duration::from_millis(20));
            screenshot(8, 8)[63][..3] == [0, 0, 255]
        };
        let inside = (0..100).any(turns_red);
        SetParent(child, null_mut());
        let taken_out = (0..100).any(turns_red);
        wglMakeCurrent(null_mut(), null_mut());
        wglDeleteContext(context);
        DestroyWindow(child);
        DestroyWindow(host);
        [inside, taken_out]
    }
}
