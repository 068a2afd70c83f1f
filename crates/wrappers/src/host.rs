//! What a plugin shares with the repairs around it.

use std::any::Any;
use std::cell::Cell;
use std::sync::{Arc, Weak};

use nice_plug::prelude::{Params, PluginApi};
use parking_lot::Mutex;

use crate::clap::latency::Latency;
use crate::vst3::automation::Automation;

thread_local! {
    /// nice-plug makes the plugin itself, takes no arguments for it, and does not hand it out.
    static LAST_MADE: Cell<Weak<Host>> = const { Cell::new(Weak::new()) };
}

/// A plugin makes one in its `default`, and keeps it for as long as it lives.
pub struct Host {
    pub(crate) latency: Latency,
    pub(crate) automation: Automation,
    /// What the host's pointers lead to.
    kept_alive: Mutex<Vec<Box<dyn Any + Send>>>,
}

impl Host {
    pub fn new(params: Arc<dyn Params>) -> Arc<Self> {
        let automation = Automation::new(params);
        let host = Arc::new(Self { latency: Latency::default(), automation, kept_alive: Mutex::default() });
        LAST_MADE.set(Arc::downgrade(&host));
        host
    }

    /// Audio thread. The host is told only if this is news. `tell` is nice-plug's own way, for where that works.
    pub fn set_latency(&self, samples: u32, api: PluginApi, tell: impl FnOnce(u32)) {
        if api == PluginApi::Clap { self.latency.set(samples) } else { tell(samples) }
    }

    /// Audio thread. Sets the values that are due at this sample of the block, and returns the sample of the next.
    pub fn advance_automation(&self, sample: usize) -> Option<usize> {
        self.automation.advance_to(sample)
    }

    /// That of the plugin which this thread has just made.
    pub(crate) fn last_made() -> Option<Arc<Self>> {
        LAST_MADE.take().upgrade()
    }

    pub(crate) fn keep_alive(&self, value: Box<dyn Any + Send>) {
        self.kept_alive.lock().push(value);
    }
}
