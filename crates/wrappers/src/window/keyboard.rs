//! Takes the keyboard only while something is being typed, so that the space bar still starts the host.

use baseview::WindowContext;

pub struct Keyboard {
    is_wanted: bool,
    #[cfg(target_os = "linux")]
    x11: Option<x11::Keys>,
}

impl Keyboard {
    pub fn new(_window: &WindowContext) -> Self {
        Self {
            is_wanted: false,
            #[cfg(target_os = "linux")]
            x11: x11::Keys::new(_window),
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
        self.x11.iter_mut().for_each(|keys| _ = keys.listen(is_wanted));
        if is_wanted {
            drop(window.focus());
        }
    }
}

/// Other systems pass on a key that is ignored. X11 passes on only those that a window has not asked for, and then
/// only as far as the window that has the focus.
#[cfg(target_os = "linux")]
mod x11 {
    use baseview::{PlatformHandle, WindowContext};
    use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle};
    use x11rb::connection::Connection;
    use x11rb::protocol::xproto::{ChangeWindowAttributesAux, ConnectionExt, EventMask, InputFocus};
    use x11rb::xcb_ffi::XCBConnection;

    pub struct Keys {
        /// baseview's own, for what a window asks for is kept per connection.
        connection: XCBConnection,
        window: u32,
        earlier_focus: Option<u32>,
        _keeps_the_connection_open: PlatformHandle,
    }

    impl Keys {
        pub fn new(context: &WindowContext) -> Option<Self> {
            let handle = context.platform_handle();
            let (RawDisplayHandle::Xcb(display), RawWindowHandle::Xlib(window)) =
                (handle.display_handle().ok()?.as_raw(), context.window_handle().ok()?.as_raw())
            else {
                return None;
            };
            // SAFETY: `handle` keeps the connection open, and it is not closed from here.
            let connection =
                unsafe { XCBConnection::from_raw_xcb_connection(display.connection?.as_ptr(), false) }.ok()?;
            let mut keys = Self {
                connection,
                window: window.window as u32,
                earlier_focus: None,
                _keeps_the_connection_open: handle,
            };
            keys.listen(false).map(|()| keys)
        }

        pub fn listen(&mut self, is_wanted: bool) -> Option<()> {
            let x = &self.connection;
            let keys = u32::from(EventMask::KEY_PRESS | EventMask::KEY_RELEASE);
            let others = u32::from(x.get_window_attributes(self.window).ok()?.reply().ok()?.your_event_mask) & !keys;
            let mask =
                ChangeWindowAttributesAux::new().event_mask(EventMask::from(others | if is_wanted { keys } else { 0 }));
            x.change_window_attributes(self.window, &mask).ok()?.check().ok()?;
            let focus = x.get_input_focus().ok()?.reply().ok()?.focus;
            let earlier = std::mem::replace(&mut self.earlier_focus, is_wanted.then_some(focus));
            if let Some(earlier) = earlier.filter(|_| focus == self.window) {
                drop(x.set_input_focus(InputFocus::PARENT, earlier, x11rb::CURRENT_TIME).ok()?.check());
            }
            x.flush().ok()
        }
    }
}
