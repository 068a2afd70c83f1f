//! Fault: nice-plug tells the host that every state which parses has loaded. A plugin cannot refuse one.

use std::cell::Cell;

thread_local! {
    static WAS_REFUSED: Cell<bool> = const { Cell::new(false) };
}

/// To be called from `Plugin::filter_state`.
pub fn set_state_refused(is_refused: bool) {
    WAS_REFUSED.set(is_refused);
}

/// Whether the last state that this thread was given was refused, once.
pub fn was_refused() -> bool {
    WAS_REFUSED.take()
}
