//! The host as a plugin sees it: its handler, its run loop and an editor's frame. It notes what it is told.

use std::cell::{Cell, RefCell};
use std::sync::Mutex;
use std::thread::{ThreadId, current};

use vst3::Steinberg::Linux::{IEventHandler, IRunLoop, IRunLoopTrait, ITimerHandler, ITimerHandlerTrait};
use vst3::Steinberg::Vst::{
    IComponentHandler, IComponentHandler2, IComponentHandler2Trait, IComponentHandlerTrait, ParamID,
};
use vst3::Steinberg::{
    FIDString, IPlugFrame, IPlugFrameTrait, IPlugView, IPlugViewTrait, TBool, ViewRect, kNotImplemented, kResultOk,
    tresult,
};
use vst3::{Class, ComPtr, ComRef};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Told {
    Begin,
    Value(f64),
    End,
    Restart(i32),
    Dirty,
    Size([i32; 2]),
}

#[derive(Default)]
pub struct Context {
    told: Mutex<Vec<(Told, ThreadId)>>,
    pub timers: RefCell<Vec<ComPtr<ITimerHandler>>>,
    pub sockets: Cell<usize>,
}

impl Context {
    /// One turn of the run loop. Returns what the plugin has said since the last, all of it on this thread.
    pub fn run(&self) -> Vec<Told> {
        #[cfg(windows)]
        run_message_loop();
        let timers = self.timers.borrow().clone();
        // SAFETY: each has been registered, and is held.
        timers.iter().for_each(|timer| unsafe { timer.onTimer() });
        let told = std::mem::take(&mut *self.told.lock().unwrap());
        assert!(told.iter().all(|(_, thread)| *thread == current().id()), "not on the main thread: {told:?}");
        told.into_iter().map(|(told, _)| told).collect()
    }

    fn note(&self, told: Told) -> tresult {
        self.told.lock().unwrap().push((told, current().id()));
        kResultOk
    }
}

#[cfg(windows)]
fn run_message_loop() {
    use windows_sys::Win32::UI::WindowsAndMessaging::{DispatchMessageW, PM_REMOVE, PeekMessageW, TranslateMessage};
    // SAFETY: the usual loop. Zeroes are a valid message.
    unsafe {
        let mut message = std::mem::zeroed();
        // An editor that is slow to paint always has another message.
        for _ in 0..50 {
            if PeekMessageW(&mut message, std::ptr::null_mut(), 0, 0, PM_REMOVE) != 0 {
                TranslateMessage(&message);
                DispatchMessageW(&message);
            }
        }
    }
}

impl Class for Context {
    type Interfaces = (IComponentHandler, IComponentHandler2, IRunLoop, IPlugFrame);
}

impl IComponentHandlerTrait for Context {
    unsafe fn beginEdit(&self, _: ParamID) -> tresult {
        self.note(Told::Begin)
    }

    unsafe fn performEdit(&self, _: ParamID, value: f64) -> tresult {
        self.note(Told::Value(value))
    }

    unsafe fn endEdit(&self, _: ParamID) -> tresult {
        self.note(Told::End)
    }

    unsafe fn restartComponent(&self, flags: i32) -> tresult {
        self.note(Told::Restart(flags))
    }
}

impl IComponentHandler2Trait for Context {
    unsafe fn setDirty(&self, _: TBool) -> tresult {
        self.note(Told::Dirty)
    }

    unsafe fn requestOpenEditor(&self, _: FIDString) -> tresult {
        kNotImplemented
    }

    unsafe fn startGroupEdit(&self) -> tresult {
        kNotImplemented
    }

    unsafe fn finishGroupEdit(&self) -> tresult {
        kNotImplemented
    }
}

impl IRunLoopTrait for Context {
    unsafe fn registerEventHandler(&self, _: *mut IEventHandler, _: i32) -> tresult {
        self.sockets.update(|count| count + 1);
        kResultOk
    }

    unsafe fn unregisterEventHandler(&self, _: *mut IEventHandler) -> tresult {
        self.sockets.update(|count| count - 1);
        kResultOk
    }

    unsafe fn registerTimer(&self, timer: *mut ITimerHandler, _: u64) -> tresult {
        // SAFETY: the plugin's own argument.
        self.timers.borrow_mut().push(unsafe { ComRef::from_raw(timer) }.unwrap().to_com_ptr());
        kResultOk
    }

    unsafe fn unregisterTimer(&self, timer: *mut ITimerHandler) -> tresult {
        self.timers.borrow_mut().retain(|own| own.as_ptr() != timer);
        kResultOk
    }
}

impl IPlugFrameTrait for Context {
    unsafe fn resizeView(&self, view: *mut IPlugView, size: *mut ViewRect) -> tresult {
        // SAFETY: the plugin's own arguments.
        unsafe {
            self.note(Told::Size([(*size).right, (*size).bottom]));
            ComRef::from_raw(view).unwrap().onSize(size)
        }
    }
}
