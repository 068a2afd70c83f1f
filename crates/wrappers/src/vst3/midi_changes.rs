//! What is left of a block's changes for the wrapper to play.

use std::ptr::null_mut;

use vst3::ComRef;
use vst3::Steinberg::Vst::{
    IParamValueQueue, IParamValueQueueTrait, IParameterChanges, IParameterChangesTrait, IParameterChangesVtbl, ParamID,
};
use vst3::Steinberg::{FUnknown, FUnknownVtbl, TUID, kNoInterface, tresult};

use super::midi_values::MIDI_IDS;

/// The host's changes, with null in place of all but MIDI's: at any other the wrapper would cut the block. It lives
/// on the stack.
#[repr(C)]
pub struct MidiChanges {
    table: &'static IParameterChangesVtbl,
    all: *mut IParameterChanges,
}

impl MidiChanges {
    /// `all` is null or the host's.
    pub fn of(all: *mut IParameterChanges) -> Self {
        Self { table: &MIDI_CHANGES, all }
    }
}

static MIDI_CHANGES: IParameterChangesVtbl = IParameterChangesVtbl {
    base: FUnknownVtbl { queryInterface: no_interface, addRef: uncounted, release: uncounted },
    getParameterCount: count,
    getParameterData: queue,
    addParameterData: add_no_queue,
};

unsafe extern "system" fn count(this: *mut IParameterChanges) -> i32 {
    // SAFETY: only a `MidiChanges` has this table.
    unsafe { ComRef::from_raw((*this.cast::<MidiChanges>()).all).map_or(0, |all| all.getParameterCount()) }
}

unsafe extern "system" fn queue(this: *mut IParameterChanges, index: i32) -> *mut IParamValueQueue {
    // SAFETY: only a `MidiChanges` has this table.
    unsafe {
        let all = ComRef::from_raw((*this.cast::<MidiChanges>()).all);
        let queue = all.and_then(|all| ComRef::from_raw(all.getParameterData(index)));
        queue.filter(|queue| MIDI_IDS.contains(&queue.getParameterId())).map_or(null_mut(), |queue| queue.as_ptr())
    }
}

extern "system" fn add_no_queue(_: *mut IParameterChanges, _: *const ParamID, _: *mut i32) -> *mut IParamValueQueue {
    null_mut()
}

extern "system" fn no_interface(_: *mut FUnknown, _: *const TUID, _: *mut *mut std::ffi::c_void) -> tresult {
    kNoInterface
}

extern "system" fn uncounted(_: *mut FUnknown) -> u32 {
    1
}
