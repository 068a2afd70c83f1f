//! What is said to a VST3 host, all of it on its main thread.
//!
//! Fault: on Linux the editor has a thread of its own, from which the wrapper calls the host directly, as it does from
//! a helper thread when the latency changes.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, Weak};
use std::thread::{ThreadId, current};

use crossbeam::queue::SegQueue;
use parking_lot::Mutex;
use vst3::Steinberg::Vst::{
    IComponentHandler, IComponentHandler2, IComponentHandler2Trait, IComponentHandlerTrait, ParamID, RestartFlags_,
};
use vst3::Steinberg::{FUnknown, kResultOk, tresult};
use vst3::{Class, ComPtr, ComWrapper};

use super::run_loop::Timer;
use crate::hosted::Hosted;
use crate::news::{Change, News};

const TIMER_MILLISECONDS: u64 = 100;

enum Message {
    Begin(ParamID),
    Value(ParamID, f64),
    End(ParamID),
    Restart(i32),
}

pub struct Messages {
    plugin: Arc<dyn Hosted>,
    news: Arc<News>,
    agreed_latency: Arc<AtomicU32>,
    handler: Mutex<Option<ComPtr<IComponentHandler>>>,
    main_thread: Mutex<ThreadId>,
    waiting: SegQueue<Message>,
    /// For while there is no editor, if the host has a run loop then.
    timer: Mutex<Option<Timer>>,
    /// An editor is open in a host that gives no way onto its main thread. Its edits cannot wait.
    pub is_cut_off: AtomicBool,
    /// Or Mixbus, which is made of it.
    pub is_ardour: AtomicBool,
}

/// What the wrapper is given for the host's handler.
struct Proxy(Weak<Messages>);

impl Messages {
    pub fn new(plugin: Arc<dyn Hosted>, news: Arc<News>, agreed_latency: Arc<AtomicU32>) -> Self {
        Self {
            plugin,
            news,
            agreed_latency,
            handler: Mutex::default(),
            main_thread: Mutex::new(current().id()),
            waiting: SegQueue::new(),
            timer: Mutex::default(),
            is_cut_off: false.into(),
            is_ardour: false.into(),
        }
    }

    /// Main thread. Returns what the wrapper is to have in its place.
    pub fn set_handler(
        self: &Arc<Self>,
        handler: Option<ComPtr<IComponentHandler>>,
    ) -> Option<ComPtr<IComponentHandler>> {
        *self.handler.lock() = handler;
        self.start_timer_of_handler();
        ComWrapper::new(Proxy(Arc::downgrade(self))).to_com_ptr()
    }

    /// Main thread. Ardour's handler has a run loop once an editor has been open.
    pub fn start_timer_of_handler(self: &Arc<Self>) {
        let handler = self.handler.lock().clone();
        // SAFETY: the handler is the host's.
        handler.inspect(|handler| unsafe { self.start_timer(handler.as_ptr().cast()) });
    }

    /// Unless there is one.
    ///
    /// # Safety
    /// `object` is null or the host's, and this is the main thread.
    pub unsafe fn start_timer(self: &Arc<Self>, object: *mut FUnknown) {
        if !self.has_a_timer() {
            let messages = Arc::downgrade(self);
            let tick = move || messages.upgrade().into_iter().for_each(|messages| messages.tick());
            // SAFETY: the caller's promise.
            let timer = unsafe { Timer::start(object, TIMER_MILLISECONDS, tick) };
            *self.timer.lock() = timer;
        }
    }

    pub fn has_a_timer(&self) -> bool {
        self.timer.lock().is_some()
    }

    /// A host may initialise an instance again after it has terminated it.
    ///
    /// # Safety
    /// `context` is null or the host's, and this is the main thread.
    pub unsafe fn start(self: &Arc<Self>, context: *mut FUnknown) {
        self.news.resume_waking();
        // SAFETY: the caller's promise.
        unsafe { self.start_timer(context) };
    }

    /// Main thread. The host is not called again unless it gives a new handler.
    pub fn stop(&self) {
        self.news.pause_waking();
        let timer = self.timer.lock().take();
        let handler = self.handler.lock().take();
        drop((timer, handler));
    }

    /// From a call that only the main thread makes, which need not be the thread that made the instance.
    pub fn tick(&self) {
        *self.main_thread.lock() = current().id();
        self.deliver();
    }

    /// Says all that there is to say, if this is the main thread.
    pub fn deliver(&self) {
        let Some(handler) = self.handler_on_this_thread() else { return };
        while let Some(message) = self.waiting.pop() {
            say(&handler, message);
        }
        if self.news.take(Change::Values) {
            say(&handler, Message::Restart(RestartFlags_::kParamValuesChanged));
        }
        self.news.take(Change::Latency);
        let latency = self.plugin.latency_samples();
        if self.agreed_latency.swap(latency, SeqCst) != latency {
            say(&handler, Message::Restart(RestartFlags_::kLatencyChanged));
        }
        self.mark_dirty();
    }

    /// The one thing that is safe to say from inside any of the host's own calls.
    pub fn mark_dirty(&self) {
        if !self.news.has(Change::Project) {
            return;
        }
        let handler = self.handler_on_this_thread().filter(|_| self.news.take(Change::Project));
        // SAFETY: the handler is the host's.
        handler.and_then(|it| it.cast::<IComponentHandler2>()).inspect(|it| _ = unsafe { it.setDirty(1) });
    }

    fn handler_on_this_thread(&self) -> Option<ComPtr<IComponentHandler>> {
        let is_allowed = *self.main_thread.lock() == current().id() || self.is_cut_off.load(SeqCst);
        is_allowed.then(|| self.handler.lock().clone())?
    }
}

fn say(handler: &ComPtr<IComponentHandler>, message: Message) {
    // SAFETY: the handler is the host's.
    unsafe {
        match message {
            Message::Begin(id) => handler.beginEdit(id),
            Message::Value(id, value) => handler.performEdit(id, value),
            Message::End(id) => handler.endEdit(id),
            Message::Restart(flags) => handler.restartComponent(flags),
        };
    }
}

impl Proxy {
    fn send(&self, message: Message) -> tresult {
        if let Some(messages) = self.0.upgrade().filter(|messages| messages.handler.lock().is_some()) {
            messages.waiting.push(message);
            messages.deliver();
        }
        kResultOk
    }
}

impl Class for Proxy {
    type Interfaces = (IComponentHandler,);
}

impl IComponentHandlerTrait for Proxy {
    unsafe fn beginEdit(&self, id: ParamID) -> tresult {
        self.send(Message::Begin(id))
    }

    unsafe fn performEdit(&self, id: ParamID, value: f64) -> tresult {
        self.send(Message::Value(id, value))
    }

    unsafe fn endEdit(&self, id: ParamID) -> tresult {
        self.send(Message::End(id))
    }

    unsafe fn restartComponent(&self, flags: i32) -> tresult {
        self.send(Message::Restart(flags))
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::hosted::Saver;

    struct NoPlugin;

    impl Hosted for NoPlugin {
        fn saver(&self) -> Saver {
            Box::new(|_| Ok(()))
        }

        fn load(&self, _: Vec<u8>) -> bool {
            false
        }

        fn load_preset(&self, _: &Path) -> Result<(), String> {
            Ok(())
        }

        fn latency_samples(&self) -> u32 {
            0
        }

        fn tail_samples(&self) -> u32 {
            0
        }
    }

    /// Only Windows and macOS have a waker, so no host on Linux can show this.
    #[test]
    fn the_main_thread_is_not_woken_after_terminate_and_is_again_after_a_second_initialize() {
        let news = Arc::<News>::default();
        let wakings = Arc::<AtomicU32>::default();
        let counted = wakings.clone();
        news.set_waker(Some(Box::new(move || _ = counted.fetch_add(1, SeqCst))));
        let messages = Arc::new(Messages::new(Arc::new(NoPlugin), news.clone(), Arc::default()));

        messages.stop();
        news.add(Change::Project);
        news.wake_the_main_thread();
        assert_eq!(wakings.load(SeqCst), 0);

        // SAFETY: the context may be null.
        unsafe { messages.start(std::ptr::null_mut()) };
        news.wake_the_main_thread();
        assert_eq!(wakings.load(SeqCst), 1);
    }
}
