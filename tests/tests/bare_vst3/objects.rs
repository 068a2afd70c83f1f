//! What a VST3 host hands to a plugin: a block's automation, and a state.

use std::cell::{Cell, RefCell};
use std::ffi::c_void;

use vst3::Steinberg::Vst::{
    IParamValueQueue, IParamValueQueueTrait, IParameterChanges, IParameterChangesTrait, ParamID,
};
use vst3::Steinberg::{IBStream, IBStreamTrait, kResultOk, tresult};
use vst3::{Class, ComWrapper};

/// One parameter's points: a sample of the block, and a value from 0 to 1.
pub struct Queue(pub ParamID, pub Vec<(i32, f64)>);
pub struct Changes(pub Vec<ComWrapper<Queue>>);

pub struct Stream {
    pub bytes: RefCell<Vec<u8>>,
    pub place: Cell<usize>,
}

impl Class for Queue {
    type Interfaces = (IParamValueQueue,);
}

impl Class for Changes {
    type Interfaces = (IParameterChanges,);
}

impl Class for Stream {
    type Interfaces = (IBStream,);
}

impl IParamValueQueueTrait for Queue {
    unsafe fn getParameterId(&self) -> ParamID {
        self.0
    }

    unsafe fn getPointCount(&self) -> i32 {
        self.1.len() as i32
    }

    unsafe fn getPoint(&self, index: i32, offset: *mut i32, value: *mut f64) -> tresult {
        // SAFETY: the plugin gives places for both.
        unsafe { (*offset, *value) = self.1[index as usize] };
        kResultOk
    }

    unsafe fn addPoint(&self, _: i32, _: f64, _: *mut i32) -> tresult {
        unreachable!("a plugin only reads its input")
    }
}

impl IParameterChangesTrait for Changes {
    unsafe fn getParameterCount(&self) -> i32 {
        self.0.len() as i32
    }

    unsafe fn getParameterData(&self, index: i32) -> *mut IParamValueQueue {
        self.0[index as usize].as_com_ref().unwrap().as_ptr()
    }

    unsafe fn addParameterData(&self, _: *const ParamID, _: *mut i32) -> *mut IParamValueQueue {
        unreachable!("a plugin only reads its input")
    }
}

/// # Safety
/// `answer` is null, as VST3 allows, or can be written.
unsafe fn reply<T>(answer: *mut T, value: T) -> tresult {
    // SAFETY: the caller's promise.
    if let Some(answer) = unsafe { answer.as_mut() } {
        *answer = value;
    }
    kResultOk
}

impl IBStreamTrait for Stream {
    unsafe fn read(&self, buffer: *mut c_void, wanted: i32, read: *mut i32) -> tresult {
        let left = &self.bytes.borrow()[self.place.get()..];
        let count = left.len().min(wanted as usize);
        self.place.update(|place| place + count);
        // SAFETY: the plugin's buffer holds as much as it wants.
        unsafe {
            buffer.cast::<u8>().copy_from(left.as_ptr(), count);
            reply(read, count as i32)
        }
    }

    unsafe fn write(&self, buffer: *mut c_void, count: i32, written: *mut i32) -> tresult {
        // SAFETY: the plugin's buffer holds as much as it says.
        unsafe {
            self.bytes.borrow_mut().extend(std::slice::from_raw_parts(buffer.cast::<u8>(), count as usize));
            reply(written, count)
        }
    }

    unsafe fn seek(&self, offset: i64, whence: i32, place: *mut i64) -> tresult {
        let from = [0, self.place.get(), self.bytes.borrow().len()][whence as usize];
        self.place.set(from.strict_add_signed(offset as isize));
        // SAFETY: the plugin's own argument.
        unsafe { self.tell(place) }
    }

    unsafe fn tell(&self, place: *mut i64) -> tresult {
        // SAFETY: the plugin's own argument.
        unsafe { reply(place, self.place.get() as i64) }
    }
}
