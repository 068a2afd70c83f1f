//! What baseview leaves undone on Windows.

use std::cell::RefCell;
use std::ptr::null_mut;

use baseview::WindowContext;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use windows_sys::Win32::Foundation::{HWND, LPARAM, LRESULT, WPARAM};
use windows_sys::Win32::System::Threading::GetCurrentThreadId;
use windows_sys::Win32::UI::HiDpi::{GetDpiForSystem, GetDpiForWindow};
use windows_sys::Win32::UI::Input::KeyboardAndMouse::{GetFocus, SetFocus};
use windows_sys::Win32::UI::WindowsAndMessaging::*;

thread_local! {
    /// The windows in which nothing is being typed.
    static PASSING_KEYS_ON: RefCell<Vec<HWND>> = const { RefCell::new(Vec::new()) };
}

/// Fault: baseview takes every key that is sent to its window out of the host's message loop, by a hook. This hook is
/// the later, so it comes first, and readdresses the keys that are not wanted to the host's window.
pub struct Win32Window {
    window: HWND,
    hook: HHOOK,
    earlier_focus: HWND,
}

/// It is 1 in a host that leaves scaling to Windows.
pub fn system_scale_factor() -> f64 {
    // SAFETY: it has no arguments.
    f64::from(unsafe { GetDpiForSystem() }) / f64::from(USER_DEFAULT_SCREEN_DPI)
}

pub fn scale_factor_of(context: &WindowContext) -> Option<f64> {
    // SAFETY: Windows checks the handle, and gives 0 for a bad one.
    let dpi = unsafe { GetDpiForWindow(handle_of(context)?) };
    (dpi > 0).then(|| f64::from(dpi) / f64::from(USER_DEFAULT_SCREEN_DPI))
}

fn handle_of(context: &WindowContext) -> Option<HWND> {
    let RawWindowHandle::Win32(handle) = context.window_handle().ok()?.as_raw() else { return None };
    Some(handle.hwnd.get() as HWND)
}

impl Win32Window {
    pub fn new(context: &WindowContext) -> Option<Self> {
        let window = handle_of(context)?;
        // SAFETY: the hook is for this thread alone, and is taken off when this is dropped.
        let hook = unsafe { SetWindowsHookExW(WH_GETMESSAGE, Some(pass_keys_on), null_mut(), GetCurrentThreadId()) };
        (!hook.is_null()).then(|| Self { window, hook, earlier_focus: null_mut() })
    }

    pub fn listen_for_keys(&mut self, is_wanted: bool) -> Option<()> {
        PASSING_KEYS_ON.with_borrow_mut(|windows| {
            windows.retain(|&window| window != self.window);
            windows.extend((!is_wanted).then_some(self.window));
        });
        // SAFETY: Windows checks that a window is still there.
        unsafe {
            let focus = GetFocus();
            let earlier = std::mem::replace(&mut self.earlier_focus, if is_wanted { focus } else { null_mut() });
            if !earlier.is_null() && focus == self.window {
                SetFocus(earlier);
            }
        }
        Some(())
    }
}

impl Drop for Win32Window {
    fn drop(&mut self) {
        let _ = PASSING_KEYS_ON.try_with(|windows| windows.borrow_mut().retain(|&window| window != self.window));
        // SAFETY: the hook is this one's own.
        unsafe { UnhookWindowsHookEx(self.hook) };
    }
}

unsafe extern "system" fn pass_keys_on(code: i32, removal: WPARAM, message: LPARAM) -> LRESULT {
    // SAFETY: with this code, Windows passes a message that may be changed.
    unsafe {
        if code == HC_ACTION as i32 {
            let message = &mut *(message as *mut MSG);
            let is_unwanted = PASSING_KEYS_ON.try_with(|windows| windows.borrow().contains(&message.hwnd)) == Ok(true);
            if is_unwanted
                && (WM_KEYFIRST..=WM_KEYLAST).contains(&message.message)
                && !GetParent(message.hwnd).is_null()
            {
                message.hwnd = GetParent(message.hwnd);
            }
        }
        CallNextHookEx(null_mut(), code, removal, message)
    }
}
