//! Takes the keyboard only while something is being typed, so that the space bar still starts the host.

use baseview::WindowContext;

#[cfg(windows)]
use super::win32::Win32Window as NativeWindow;
#[cfg(target_os = "linux")]
use super::x11::X11Window as NativeWindow;

pub struct Keyboard {
    is_wanted: bool,
    /// macOS passes on a key that is ignored, and needs no help.
    #[cfg(any(windows, target_os = "linux"))]
    native: Option<NativeWindow>,
}

impl Keyboard {
    pub fn new(_window: &WindowContext) -> Self {
        Self {
            is_wanted: false,
            #[cfg(any(windows, target_os = "linux"))]
            native: NativeWindow::new(_window).and_then(|mut window| window.listen_for_keys(false).map(|()| window)),
        }
    }

    pub fn is_wanted(&self) -> bool {
        self.is_wanted
    }

    pub fn set_wanted(&mut self, is_wanted: bool, window: &WindowContext) {
        if std::mem::replace(&mut self.is_wanted, is_wanted) == is_wanted {
            return;
        }
        #[cfg(any(windows, target_os = "linux"))]
        self.native.iter_mut().for_each(|window| _ = window.listen_for_keys(is_wanted));
        if is_wanted {
            drop(window.focus());
        }
    }
}
