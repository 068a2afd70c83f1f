//! Waits for the thread that a window has on X11.
//!
//! Fault: baseview does not join it if it has been quick to stop. It would then call a host that has let the plugin go.

use std::cell::Cell;
use std::thread::current;
use std::time::Duration;

use crossbeam::channel::{Receiver, Sender, bounded};

/// A graphics driver that hangs must not hang the host.
const LONGEST_WAIT: Duration = Duration::from_secs(5);

/// Dropping it waits.
pub struct ThreadEnd(Receiver<()>);

impl ThreadEnd {
    /// The window's thread is to call the function. If that is this thread, there is nothing to wait for.
    pub fn new() -> (Self, impl FnOnce() + Send) {
        thread_local!(static HELD_TO_THE_END: Cell<Option<Sender<()>>> = const { Cell::new(None) });
        let (sender, receiver) = bounded(0);
        let opener = current().id();
        (Self(receiver), move || HELD_TO_THE_END.set((current().id() != opener).then_some(sender)))
    }
}

impl Drop for ThreadEnd {
    fn drop(&mut self) {
        let _ = self.0.recv_timeout(LONGEST_WAIT);
    }
}
