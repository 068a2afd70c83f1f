//! What the host has still to be told, which only its main thread may do.
//!
//! Fault: nice-plug has no way to mark a project as modified, or to say that values have changed with no editor open.

use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::SeqCst;

use parking_lot::Mutex;

#[derive(Clone, Copy)]
pub enum Change {
    /// Of anything that is stored.
    Project = 1,
    /// Of parameters, by the plugin itself.
    Values = 2,
    Latency = 4,
}

#[derive(Default)]
pub struct News {
    pending: AtomicU8,
    /// Those that the main thread has not been woken for.
    fresh: AtomicU8,
    waker: Mutex<Waker>,
}

#[derive(Default)]
struct Waker {
    wake: Option<Box<dyn Fn() + Send>>,
    is_paused: bool,
}

impl News {
    /// Any thread, the audio thread too.
    pub fn add(&self, change: Change) {
        self.pending.fetch_or(change as u8, SeqCst);
        self.fresh.fetch_or(change as u8, SeqCst);
    }

    /// A thread of the plugin's, other than the audio thread, is to call this every so often.
    pub fn wake_the_main_thread(&self) {
        let waker = self.waker.lock();
        if waker.is_paused {
            return;
        }
        let has_fresh_news = self.fresh.swap(0, SeqCst) & self.pending.load(SeqCst) != 0;
        if has_fresh_news && let Some(wake) = &waker.wake {
            wake();
        }
    }

    pub(crate) fn has(&self, change: Change) -> bool {
        self.pending.load(SeqCst) & change as u8 != 0
    }

    /// Whether there was such a change since the last call.
    pub fn take(&self, change: Change) -> bool {
        self.pending.fetch_and(!(change as u8), SeqCst) & change as u8 != 0
    }

    /// When this returns, the one before is not running and never will.
    pub(crate) fn set_waker(&self, waker: Option<Box<dyn Fn() + Send>>) {
        self.waker.lock().wake = waker;
    }

    /// When this returns, the waker is not running. It is kept, for the plugin gives it only once.
    pub(crate) fn pause_waking(&self) {
        self.waker.lock().is_paused = true;
    }

    pub(crate) fn resume_waking(&self) {
        self.waker.lock().is_paused = false;
    }
}
