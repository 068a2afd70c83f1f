//! What the wrapper takes for the host's frame.
//!
//! Fault: on Linux, each view registers a pair of sockets with the host's run loop, and never lets go of them. It
//! aborts if the run loop refuses them, and if there is none. So this is its run loop, and a timer drives it.

use std::mem::zeroed;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicPtr};

use parking_lot::Mutex;
use vst3::Steinberg::Linux::{
    FileDescriptor, IEventHandler, IEventHandlerTrait, IRunLoop, IRunLoopTrait, ITimerHandler, TimerInterval,
};
use vst3::Steinberg::{
    IPlugFrame, IPlugFrameTrait, IPlugView, IPlugViewTrait, ViewRect, kNotImplemented, kResultFalse, kResultOk, tresult,
};
use vst3::{Class, ComPtr, ComRef};

/// Of the timer, in which a window manager learns of a window's new least size.
const TICKS_TO_SHRINK: u8 = 5;

#[derive(Default)]
pub struct Frame {
    pub of_host: Mutex<Option<ComPtr<IPlugFrame>>>,
    /// As the host knows it. It is there whenever `of_host` is.
    pub view: AtomicPtr<IPlugView>,
    /// With the count that the wrapper has leaked.
    events: Mutex<Option<(ComPtr<IEventHandler>, FileDescriptor)>>,
    /// Ardour takes the size at which a view opens for its least, and changes that only for a view of a fixed size. So
    /// a smaller size is asked for twice, and the first time as if it were fixed.
    shrinks_in_two_steps: bool,
    claims_a_fixed_size: AtomicBool,
    /// With the ticks that are left until it is asked for.
    second_step: Mutex<Option<(ViewRect, u8)>>,
}

impl Frame {
    pub fn new(is_ardour: bool) -> Self {
        Self { shrinks_in_two_steps: is_ardour && cfg!(target_os = "linux"), ..Self::default() }
    }

    pub fn claims_a_fixed_size(&self) -> bool {
        self.claims_a_fixed_size.load(SeqCst)
    }

    /// Main thread. Has the wrapper do what its window has asked for.
    pub fn run_events(&self) {
        let events = self.events.lock().clone();
        // SAFETY: the handler is the wrapper's, and its socket does not block.
        events.inspect(|(handler, socket)| unsafe { handler.onFDIsSet(*socket) });
        let due = self.second_step.lock().take_if(|(_, ticks)| {
            *ticks -= 1;
            *ticks == 0
        });
        due.map(|(size, _)| self.ask_for(size));
    }

    pub fn release_events(&self) {
        let events = self.events.lock().take();
        drop(events);
    }

    fn ask_for(&self, mut size: ViewRect) -> tresult {
        let of_host = self.of_host.lock().clone();
        // SAFETY: the host's frame, and the view that it was given to.
        of_host.map_or(kResultFalse, |frame| unsafe { frame.resizeView(self.view.load(SeqCst), &mut size) })
    }
}

impl Class for Frame {
    type Interfaces = (IPlugFrame, IRunLoop);
}

impl IPlugFrameTrait for Frame {
    unsafe fn resizeView(&self, inner: *mut IPlugView, size: *mut ViewRect) -> tresult {
        // SAFETY: the wrapper passes its view and a size. Zeroes are a valid size.
        let [size, current] = unsafe {
            let mut current = zeroed();
            ComRef::from_raw(inner).map(|view| view.getSize(&mut current));
            [*size, current]
        };
        // Between the two steps the window is put back, and reports that, which must not undo them.
        if self.shrinks_in_two_steps && size.right == current.right {
            return kResultOk;
        }
        let is_first_step = self.shrinks_in_two_steps && size.right < current.right;
        *self.second_step.lock() = is_first_step.then_some((size, TICKS_TO_SHRINK));
        self.claims_a_fixed_size.store(is_first_step, SeqCst);
        let outcome = self.ask_for(size);
        self.claims_a_fixed_size.store(false, SeqCst);
        outcome
    }
}

impl IRunLoopTrait for Frame {
    unsafe fn registerEventHandler(&self, handler: *mut IEventHandler, socket: FileDescriptor) -> tresult {
        // SAFETY: the wrapper has counted this pointer, and never gives that count back. `build.rs` refuses any other
        // version of it, which might.
        *self.events.lock() = unsafe { ComPtr::from_raw(handler) }.map(|handler| (handler, socket));
        kResultOk
    }

    unsafe fn unregisterEventHandler(&self, _: *mut IEventHandler) -> tresult {
        kResultOk
    }

    unsafe fn registerTimer(&self, _: *mut ITimerHandler, _: TimerInterval) -> tresult {
        kNotImplemented
    }

    unsafe fn unregisterTimer(&self, _: *mut ITimerHandler) -> tresult {
        kNotImplemented
    }
}
