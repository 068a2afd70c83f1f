//! What a plugin shares with the repairs around it.

use std::any::Any;
use std::cell::Cell;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, Weak};

use nice_plug::prelude::{BufferConfig, ParamPtr, Params, Plugin, ProcessContext};
use parking_lot::Mutex;

use crate::buses::InputCopies;
use crate::context::RepairedContext;
use crate::hosted::Hosted;
use crate::news::News;
use crate::parameter::Ids;
use crate::points::Points;
use crate::vst3::arrangement::Arrangement;
use crate::vst3::automation::Automation;
use crate::vst3::messages::Messages;
use crate::vst3::notes::Notes;

thread_local! {
    /// nice-plug makes the plugin itself, takes no arguments for it, and does not hand it out.
    static LAST_MADE: Cell<Weak<Host>> = const { Cell::new(Weak::new()) };
}

/// A plugin makes one in its `default`, and keeps it for as long as it lives.
pub struct Host {
    pub(crate) plugin: Arc<dyn Hosted>,
    pub(crate) news: Arc<News>,
    pub(crate) ids: Arc<Ids>,
    pub(crate) points: Points,
    pub(crate) inputs: InputCopies,
    pub(crate) is_set_up_offline: AtomicBool,
    pub(crate) is_block_offline: AtomicBool,
    pub(crate) automation: Automation,
    pub(crate) vst3_notes: Notes,
    /// Of the output, at a VST3's last activation. There are none before the first.
    pub(crate) vst3_channels: AtomicU32,
    pub(crate) arrangement: Arrangement,
    pub(crate) messages: Arc<Messages>,
    agreed_latency: Arc<AtomicU32>,
    /// What the host's pointers lead to.
    kept_alive: Mutex<Vec<Box<dyn Any + Send>>>,
}

// SAFETY: the pointers that it holds are to parameters, which `ids` keeps alive and whose values are atomic, and to the
// host's queues, which are held only during its call.
unsafe impl Send for Host {}
// SAFETY: as above.
unsafe impl Sync for Host {}

impl Host {
    pub fn new(params: Arc<dyn Params>, plugin: Arc<dyn Hosted>, news: Arc<News>) -> Arc<Self> {
        let ids = Arc::new(Ids::new(params));
        let agreed_latency = Arc::<AtomicU32>::default();
        let host = Arc::new(Self {
            messages: Arc::new(Messages::new(plugin.clone(), news.clone(), agreed_latency.clone())),
            automation: Automation::new(ids.clone()),
            vst3_notes: Notes::new(),
            vst3_channels: 0.into(),
            arrangement: Arrangement::default(),
            points: Points::new(),
            inputs: InputCopies::default(),
            is_set_up_offline: false.into(),
            is_block_offline: false.into(),
            kept_alive: Mutex::default(),
            agreed_latency,
            plugin,
            news,
            ids,
        });
        LAST_MADE.set(Arc::downgrade(&host));
        host
    }

    /// At the end of the plugin's `activate`.
    pub fn activate(&self, config: &BufferConfig) {
        self.inputs.make_room(config.max_buffer_size as usize);
        self.automation.restart();
        self.agree_on_latency();
    }

    /// Audio thread. What the host compensates for. The plugin keeps to it until the host has learned of another.
    pub fn agreed_latency_samples(&self) -> u32 {
        self.agreed_latency.load(SeqCst)
    }

    /// Audio thread. Whether this block is part of a bounce, and so can be waited for.
    pub fn is_offline(&self) -> bool {
        self.is_set_up_offline.load(SeqCst) || self.is_block_offline.load(SeqCst)
    }

    /// Audio thread. Sets the values that are due at this sample of the block, and returns the sample of the next.
    /// `notice` is shown each parameter for which the host sends a value now.
    pub fn advance_automation(&self, sample: usize, notice: impl FnMut(ParamPtr)) -> Option<usize> {
        self.automation.advance_to(sample).into_iter().chain(self.points.advance_to(sample, notice)).min()
    }

    /// Audio thread. The plugin's `process` takes its events from this, for nice-plug's own context has none in VST3.
    pub fn repair_context<'a, P: Plugin, C: ProcessContext<P>>(
        &'a self,
        context: &'a mut C,
    ) -> impl ProcessContext<P> + use<'a, P, C> {
        RepairedContext { of_wrapper: context, vst3_notes: &self.vst3_notes }
    }

    /// Audio thread. At the end of the plugin's `process`.
    pub fn end_block(&self, samples: usize) {
        self.points.end_part(samples);
    }

    /// Windows and macOS give a VST3 no timer. There, `wake` is to have the main thread call [`Self::tell_news`].
    pub fn set_vst3_waker(&self, wake: impl Fn() + Send + 'static) {
        if cfg!(any(windows, target_os = "macos")) {
            self.news.set_waker(Some(Box::new(wake)));
        }
    }

    pub fn tell_news(&self) {
        self.messages.deliver();
    }

    pub(crate) fn agree_on_latency(&self) -> u32 {
        let samples = self.plugin.latency_samples();
        self.agreed_latency.store(samples, SeqCst);
        samples
    }

    /// That of the plugin which this thread has just made.
    pub(crate) fn last_made() -> Option<Arc<Self>> {
        LAST_MADE.take().upgrade()
    }

    pub(crate) fn keep_alive(&self, value: Box<dyn Any + Send>) {
        self.kept_alive.lock().push(value);
    }
}
