//! Tells a CLAP host of the latency: only during activation, as CLAP demands, and once for each change.
//!
//! Fault: the wrapper also tells it while the plugin is inactive, and asks for a restart as soon as it has been activated.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

#[derive(Default)]
pub struct Latency {
    samples: AtomicU32,
    told_samples: AtomicU32,
    has_asked_for_a_restart: AtomicBool,
}

impl Latency {
    /// Audio thread.
    pub fn set(&self, samples: u32) {
        self.samples.store(samples, Relaxed);
    }

    pub fn samples(&self) -> u32 {
        self.samples.load(Relaxed)
    }

    /// During activation. Once for each change.
    pub fn is_news(&self) -> bool {
        self.has_asked_for_a_restart.store(false, Relaxed);
        self.told_samples.swap(self.samples(), Relaxed) != self.samples()
    }

    /// Audio thread. Once in an activation at most.
    pub fn needs_a_restart(&self) -> bool {
        self.samples() != self.told_samples.load(Relaxed) && !self.has_asked_for_a_restart.swap(true, Relaxed)
    }
}
