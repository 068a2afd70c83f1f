//! Tells a CLAP host of the latency: only during activation, as CLAP demands, and once for each change.
//!
//! nice-plug 0.4.2 also tells it while the plugin is inactive, and asks for a restart as soon as it has been activated.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

thread_local! {
    /// nice-plug makes the plugin itself, and takes no arguments for it.
    static FOR_THE_NEXT_PLUGIN: Cell<Option<Arc<ClapLatency>>> = const { Cell::new(None) };
}

#[derive(Default)]
pub struct ClapLatency {
    samples: AtomicU32,
    told_samples: AtomicU32,
    has_asked_for_a_restart: AtomicBool,
}

impl ClapLatency {
    pub(super) fn for_the_next_plugin() -> Arc<Self> {
        let latency = Arc::<Self>::default();
        FOR_THE_NEXT_PLUGIN.set(Some(latency.clone()));
        latency
    }

    /// `None` unless this plugin is being made for a CLAP host.
    pub fn take() -> Option<Arc<Self>> {
        FOR_THE_NEXT_PLUGIN.take()
    }

    /// Audio thread.
    pub fn set(&self, samples: u32) {
        self.samples.store(samples, Relaxed);
    }

    pub(super) fn samples(&self) -> u32 {
        self.samples.load(Relaxed)
    }

    /// During activation. Once for each change.
    pub(super) fn is_news(&self) -> bool {
        self.has_asked_for_a_restart.store(false, Relaxed);
        self.told_samples.swap(self.samples(), Relaxed) != self.samples()
    }

    /// Audio thread. Once in an activation at most.
    pub(super) fn needs_a_restart(&self) -> bool {
        self.samples() != self.told_samples.load(Relaxed) && !self.has_asked_for_a_restart.swap(true, Relaxed)
    }
}
