//! What baseview leaves undone on X11, done through its own connection.

use baseview::{PlatformHandle, WindowContext};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle};
use x11rb::connection::Connection;
use x11rb::protocol::present::ConnectionExt as _;
use x11rb::protocol::xproto::{ChangeWindowAttributesAux, ConnectionExt, EventMask, InputFocus};
use x11rb::xcb_ffi::XCBConnection;

pub struct X11Window {
    /// baseview's own, for what a window asks for is kept per connection.
    connection: XCBConnection,
    window: u32,
    earlier_focus: Option<u32>,
    _keeps_the_connection_open: PlatformHandle,
}

impl X11Window {
    pub fn new(context: &WindowContext) -> Option<Self> {
        let handle = context.platform_handle();
        let (RawDisplayHandle::Xcb(display), RawWindowHandle::Xlib(window)) =
            (handle.display_handle().ok()?.as_raw(), context.window_handle().ok()?.as_raw())
        else {
            return None;
        };
        // SAFETY: `handle` keeps the connection open, and it is not closed from here.
        let connection = unsafe { XCBConnection::from_raw_xcb_connection(display.connection?.as_ptr(), false) }.ok()?;
        Some(Self { connection, window: window.window as u32, earlier_focus: None, _keeps_the_connection_open: handle })
    }

    /// Fault: baseview draws when the server has answered its request for the next frame, and asks again only then. It
    /// hears no answer until the window is mapped, so one that is asked to draw before that stays blank for good. This
    /// repeats its first request.
    pub fn ask_for_the_first_frame(&self) -> Option<()> {
        self.connection.present_notify_msc(self.window, 0, 0, 0, 0).ok()?.ignore_error();
        self.connection.flush().ok()
    }

    /// X11 passes on only the keys that a window has not asked for, and then
    /// only as far as the window that has the focus.
    pub fn listen_for_keys(&mut self, is_wanted: bool) -> Option<()> {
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
