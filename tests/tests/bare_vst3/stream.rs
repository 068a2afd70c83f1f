//! What a VST3 host has a plugin read its state from, and write it to.

use std::cell::{Cell, RefCell};
use std::ffi::c_void;

use vst3::Class;
use vst3::Steinberg::{IBStream, IBStreamTrait, kResultOk, tresult};

pub struct Stream {
    pub bytes: RefCell<Vec<u8>>,
    pub place: Cell<usize>,
}

impl Class for Stream {
    type Interfaces = (IBStream,);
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
