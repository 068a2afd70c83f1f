//! A timer on a Linux host's run loop, which is a plugin's only way onto the main thread there.

use vst3::Steinberg::FUnknown;
use vst3::Steinberg::Linux::{IRunLoop, IRunLoopTrait, ITimerHandler, ITimerHandlerTrait};
use vst3::Steinberg::kResultOk;
use vst3::{Class, ComPtr, ComRef, ComWrapper};

/// It stops when it is dropped, which the main thread has to do.
pub struct Timer {
    run_loop: ComPtr<IRunLoop>,
    handler: ComPtr<ITimerHandler>,
}

struct Handler(Box<dyn Fn()>);

impl Class for Handler {
    type Interfaces = (ITimerHandler,);
}

impl ITimerHandlerTrait for Handler {
    unsafe fn onTimer(&self) {
        self.0();
    }
}

impl Timer {
    /// `None` unless `object` has a run loop.
    ///
    /// # Safety
    /// `object` is null or the host's, and this is the main thread.
    pub unsafe fn start(object: *mut FUnknown, milliseconds: u64, tick: impl Fn() + 'static) -> Option<Self> {
        // SAFETY: the caller's promise.
        unsafe {
            let run_loop = ComRef::from_raw(object)?.cast::<IRunLoop>()?;
            let handler = ComWrapper::new(Handler(Box::new(tick))).to_com_ptr::<ITimerHandler>()?;
            (run_loop.registerTimer(handler.as_ptr(), milliseconds) == kResultOk).then(|| Self { run_loop, handler })
        }
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        // SAFETY: it was registered with this run loop, which is still held.
        unsafe { self.run_loop.unregisterTimer(self.handler.as_ptr()) };
    }
}
