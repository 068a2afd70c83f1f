//! Takes the keyboard only while something is being typed, so that the space bar still starts the host.

use baseview::WindowContext;

#[cfg(target_os = "linux")]
use super::x11::X11Window;

pub struct Keyboard {
    is_wanted: bool,
    #[cfg(target_os = "linux")]
    x11: Option<X11Window>,
}

impl Keyboard {
    pub fn new(_window: &WindowContext) -> Self {
        Self {
            is_wanted: false,
            #[cfg(target_os = "linux")]
            x11: X11Window::new(_window).and_then(|mut window| window.listen_for_keys(false).map(|()| window)),
        }
    }

    pub fn is_wanted(&self) -> bool {
        self.is_wanted
    }

    pub fn set_wanted(&mut self, is_wanted: bool, window: &WindowContext) {
        if std::mem::replace(&mut self.is_wanted, is_wanted) == is_wanted {
            return;
        }
        #[cfg(target_os = "linux")]
        self.x11.iter_mut().for_each(|window| _ = window.listen_for_keys(is_wanted));
        if is_wanted {
            drop(window.focus());
        }
    }
}
