//! Plays a VST3 host's automation in the wrapper's place.
//!
//! Fault: for each point, it wakes another thread from the audio thread, to tell the editor. If a window is being
//! opened or closed at that moment, that thread panics, and the host aborts when the last instance is removed.

use std::cell::Cell;
use std::ptr::null_mut;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use atomic_refcell::AtomicRefCell;
use nice_plug::prelude::{ParamPtr, Params};
use vst3::ComRef;
use vst3::Steinberg::Vst::{
    IParamValueQueue, IParamValueQueueTrait, IParameterChanges, IParameterChangesTrait, IParameterChangesVtbl, ParamID,
};
use vst3::Steinberg::{FUnknown, FUnknownVtbl, TUID, kNoInterface, kResultOk, tresult};

use super::midi_values::{MIDI_IDS, MidiValues};

pub struct Automation {
    _params: Arc<dyn Params>,
    is_processing: AtomicBool,
    pub midi_values: MidiValues,
    ids: Vec<(ParamID, ParamPtr)>,
    /// Of the block that is being processed.
    lanes: AtomicRefCell<Vec<Lane>>,
}

// SAFETY: the parameters are kept alive and are atomic, and the host's queues are held only during its call.
unsafe impl Send for Automation {}
// SAFETY: as above.
unsafe impl Sync for Automation {}

/// One parameter's points.
struct Lane {
    param: ParamPtr,
    queue: *mut IParamValueQueue,
    next: Cell<i32>,
}

impl Automation {
    pub fn new(params: Arc<dyn Params>) -> Self {
        let ids: Vec<_> = params.param_map().into_iter().map(|(id, pointer, _)| (vst3_id(&id), pointer)).collect();
        let lanes = AtomicRefCell::new(Vec::with_capacity(ids.len()));
        Self { _params: params, is_processing: false.into(), midi_values: MidiValues::new(), lanes, ids }
    }

    pub fn set_processing(&self, is_on: bool) {
        self.is_processing.store(is_on, SeqCst);
    }

    /// Audio thread. `process` is given the changes that are left for the wrapper, which are MIDI's.
    ///
    /// # Safety
    /// `changes` is null or the host's, for the block that is being processed.
    pub unsafe fn during<T>(
        &self,
        changes: *mut IParameterChanges,
        process: impl FnOnce(*mut IParameterChanges) -> T,
    ) -> T {
        let mut of_midi = MidiChanges { table: &MIDI_CHANGES, all: changes };
        // SAFETY: the caller's promise.
        let Some(changes) = (unsafe { ComRef::from_raw(changes) }) else { return process(null_mut()) };
        if let Ok(mut lanes) = self.lanes.try_borrow_mut() {
            // SAFETY: the caller's promise.
            let all = unsafe {
                (0..changes.getParameterCount()).filter_map(|index| self.lane(changes.getParameterData(index)))
            };
            lanes.extend(all.take(self.ids.len()));
        }
        // SAFETY: the caller's promise.
        unsafe { self.note_midi_values(changes) };
        let outcome = process((&raw mut of_midi).cast());
        // A call with no samples does not reach the plugin, and a point can lie past the end of its block.
        self.advance_to(usize::MAX);
        self.lanes.try_borrow_mut().iter_mut().for_each(|lanes| lanes.clear());
        outcome
    }

    /// Audio thread. Sets the values that are due at this sample of the block, and returns the sample of the next.
    pub fn advance_to(&self, sample: usize) -> Option<usize> {
        self.lanes.try_borrow().ok()?.iter().filter_map(|lane| lane.advance_to(sample)).min()
    }

    /// A change from the host's main thread. Returns whether it has been dealt with. While audio runs, the value comes
    /// with the audio too.
    pub fn set(&self, id: ParamID, value: f64) -> bool {
        if self.midi_values.set(id, value) || self.is_processing.load(SeqCst) {
            return true;
        }
        let param = self.param(id).filter(|_| value.is_finite());
        // SAFETY: the parameters are kept alive.
        param.map(|param| unsafe { param._internal_set_normalized_value(value.clamp(0.0, 1.0) as f32) }).is_some()
    }

    fn param(&self, id: ParamID) -> Option<ParamPtr> {
        self.ids.iter().find(|(own, _)| *own == id).map(|&(_, param)| param)
    }

    /// # Safety
    /// `changes` is the host's.
    unsafe fn note_midi_values(&self, changes: ComRef<IParameterChanges>) {
        // SAFETY: the caller's promise.
        unsafe {
            let queues = (0..changes.getParameterCount()).map(|index| changes.getParameterData(index));
            for queue in queues.filter_map(|queue| ComRef::from_raw(queue)) {
                let count = queue.getPointCount();
                let mut offset = 0;
                let mut value = 0.0;
                if count > 0 && queue.getPoint(count - 1, &mut offset, &mut value) == kResultOk {
                    self.midi_values.set(queue.getParameterId(), value);
                }
            }
        }
    }

    /// # Safety
    /// `queue` is null or the host's.
    unsafe fn lane(&self, queue: *mut IParamValueQueue) -> Option<Lane> {
        // SAFETY: the caller's promise.
        let id = unsafe { ComRef::from_raw(queue)?.getParameterId() };
        self.param(id).map(|param| Lane { param, queue, next: Cell::new(0) })
    }
}

impl Lane {
    fn advance_to(&self, sample: usize) -> Option<usize> {
        // SAFETY: a lane lasts only as long as the host's call, and the parameters outlive it.
        unsafe {
            let queue = ComRef::from_raw(self.queue)?;
            let mut offset = 0;
            let mut value = 0.0;
            while self.next.get() < queue.getPointCount() {
                if queue.getPoint(self.next.get(), &mut offset, &mut value) == kResultOk && value.is_finite() {
                    if offset.max(0) as usize > sample {
                        return Some(offset as usize);
                    }
                    self.param._internal_set_normalized_value(value.clamp(0.0, 1.0) as f32);
                }
                self.next.update(|next| next + 1);
            }
        }
        None
    }
}

/// The number by which nice-plug makes a parameter known to the host.
fn vst3_id(id: &str) -> ParamID {
    id.bytes().fold(0_u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into())) & i32::MAX as u32
}

/// The host's changes, with null in place of all but MIDI's: at any other the wrapper would cut the block. It lives
/// on the stack.
#[repr(C)]
struct MidiChanges {
    table: &'static IParameterChangesVtbl,
    all: *mut IParameterChanges,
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

#[cfg(test)]
#[path = "../../../../tests/tests/common/changes.rs"]
mod changes;

#[cfg(test)]
mod tests {
    use nice_plug::prelude::{FloatParam, FloatRange};
    use vst3::ComWrapper;

    use super::changes::{Changes, Queue};
    use super::*;

    #[derive(Params)]
    struct TwoParams {
        #[id = "morph"]
        morph: FloatParam,
        #[id = "mix"]
        mix: FloatParam,
    }

    #[test]
    fn each_point_is_played_at_its_sample_and_only_midi_is_left_to_the_wrapper() {
        let param = |default: f32| FloatParam::new("", default, FloatRange::Linear { min: 0.0, max: 1.0 });
        let params = Arc::new(TwoParams { morph: param(0.5), mix: param(1.0) });
        let automation = Automation::new(params.clone());
        let values = || [params.morph.value(), params.mix.value()];
        let queues = [
            Queue(vst3_id("morph"), vec![(0, 0.25), (7, f64::NAN), (30, 1.0), (999, 0.0)]),
            Queue(i32::MAX as u32, vec![(3, 1.0)]),
            Queue(vst3_id("mix"), vec![(10, 0.5)]),
            Queue(12_345, vec![(5, 0.5)]),
        ];
        let changes = ComWrapper::new(Changes(queues.map(ComWrapper::new).into()));
        // SAFETY: the changes outlive the call.
        unsafe {
            automation.during(changes.as_com_ref().unwrap().as_ptr(), |of_midi| {
                let of_midi = ComRef::from_raw(of_midi).unwrap();
                assert_eq!(
                    [0, 1, 2, 3].map(|index| of_midi.getParameterData(index).is_null()),
                    [true, false, true, true]
                );
                assert_eq!((automation.advance_to(0), values()), (Some(10), [0.25, 1.0]));
                assert_eq!((automation.advance_to(10), values()), (Some(30), [0.25, 0.5]));
                assert_eq!((automation.advance_to(30), values()), (Some(999), [1.0, 0.5]));
            });
        }
        assert_eq!((automation.advance_to(0), values()), (None, [0.0, 0.5]));
    }
}
