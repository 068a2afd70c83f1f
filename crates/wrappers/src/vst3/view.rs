//! Stands between the host and the wrapper's view, so that the wrapper gets a [`Frame`] in place of the host's.

use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use parking_lot::Mutex;
use vst3::Steinberg::{
    FIDString, IPlugFrame, IPlugView, IPlugViewContentScaleSupport, IPlugViewContentScaleSupportTrait, IPlugViewTrait,
    TBool, ViewRect, char16, kNotImplemented, kResultFalse, kResultOk, tresult,
};
use vst3::{Class, ComPtr, ComRef, ComWrapper};

use super::frame::Frame;
use super::messages::Messages;
use super::run_loop::Timer;

const TIMER_MILLISECONDS: u64 = 15;

struct View {
    inner: ComPtr<IPlugView>,
    frame: ComWrapper<Frame>,
    messages: Arc<Messages>,
    timer: Mutex<Option<Timer>>,
}

/// # Safety
/// `inner` is the wrapper's new view, and this is the main thread.
pub unsafe fn wrap(inner: ComPtr<IPlugView>, messages: Arc<Messages>) -> Option<ComPtr<IPlugView>> {
    let frame = ComWrapper::new(Frame::new(messages.is_ardour.load(SeqCst)));
    // SAFETY: the caller's promise.
    unsafe { inner.setFrame(frame.as_com_ref()?.as_ptr()) };
    messages.tick();
    let view = ComWrapper::new(View { inner, frame: frame.clone(), messages, timer: Mutex::default() });
    let view = view.to_com_ptr::<IPlugView>()?;
    frame.view.store(view.as_ptr(), SeqCst);
    Some(view)
}

impl Drop for View {
    fn drop(&mut self) {
        self.timer.get_mut().take();
        self.frame.of_host.lock().take();
        // What was left would be run on another thread.
        self.frame.run_events();
        // SAFETY: the wrapper's own view.
        unsafe { self.inner.setFrame(null_mut()) };
        self.frame.release_events();
    }
}

impl Class for View {
    type Interfaces = (IPlugView, IPlugViewContentScaleSupport);
}

macro_rules! forward {
    ($($name:ident($($argument:ident: $kind:ty),*);)*) => {
        $(unsafe fn $name(&self, $($argument: $kind),*) -> tresult {
            // SAFETY: the host's own arguments.
            unsafe { self.inner.$name($($argument),*) }
        })*
    };
}

impl IPlugViewTrait for View {
    forward! {
        isPlatformTypeSupported(platform: FIDString);
        onWheel(distance: f32);
        onKeyDown(key: char16, code: i16, modifiers: i16);
        onKeyUp(key: char16, code: i16, modifiers: i16);
        getSize(size: *mut ViewRect);
        onSize(size: *mut ViewRect);
        onFocus(has_focus: TBool);
        checkSizeConstraint(size: *mut ViewRect);
    }

    unsafe fn canResize(&self) -> tresult {
        // SAFETY: the wrapper's own view.
        if self.frame.claims_a_fixed_size() { kResultFalse } else { unsafe { self.inner.canResize() } }
    }

    unsafe fn attached(&self, parent: *mut c_void, platform: FIDString) -> tresult {
        // SAFETY: the host's own arguments.
        let outcome = unsafe { self.inner.attached(parent, platform) };
        let of_host = self.frame.of_host.lock().clone();
        if outcome == kResultOk && cfg!(all(unix, not(target_os = "macos"))) {
            let frame = self.frame.clone();
            let messages = self.messages.clone();
            let tick = move || {
                frame.run_events();
                messages.tick();
            };
            // SAFETY: the frame is the host's, and this is the main thread.
            let timer = of_host.and_then(|it| unsafe { Timer::start(it.as_ptr().cast(), TIMER_MILLISECONDS, tick) });
            self.messages.is_cut_off.store(timer.is_none() && !self.messages.has_a_timer(), SeqCst);
            *self.timer.lock() = timer;
        }
        outcome
    }

    unsafe fn removed(&self) -> tresult {
        let timer = self.timer.lock().take();
        drop(timer);
        // SAFETY: the wrapper's own view.
        let outcome = unsafe { self.inner.removed() };
        self.messages.is_cut_off.store(false, SeqCst);
        self.messages.deliver();
        self.messages.start_timer_of_handler();
        outcome
    }

    unsafe fn setFrame(&self, frame: *mut IPlugFrame) -> tresult {
        // SAFETY: the host's own argument.
        let frame = unsafe { ComRef::from_raw(frame) }.map(|frame| frame.to_com_ptr());
        // A run loop may end with its frame.
        let timer = self.timer.lock().take_if(|_| frame.is_none());
        drop(timer);
        *self.frame.of_host.lock() = frame;
        kResultOk
    }
}

impl IPlugViewContentScaleSupportTrait for View {
    unsafe fn setContentScaleFactor(&self, factor: f32) -> tresult {
        let scaling = self.inner.cast::<IPlugViewContentScaleSupport>();
        // SAFETY: the wrapper's own view.
        scaling.map_or(kNotImplemented, |scaling| unsafe { scaling.setContentScaleFactor(factor) })
    }
}
