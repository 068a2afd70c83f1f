//! Plays a VST3 host's automation in the wrapper's place.
//!
//! Fault: it plays the corners of a ramp as steps. And for each point, it wakes another thread from the audio thread,
//! to tell the editor. If a window is being opened or closed at that moment, that thread panics, and the host aborts
//! when the last instance is removed.

use std::ptr::null_mut;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use atomic_refcell::AtomicRefCell;
use nice_plug::prelude::{ParamFlags, ParamPtr};
use parking_lot::Mutex;
use vst3::ComRef;
use vst3::Steinberg::Vst::{
    IParamValueQueue, IParamValueQueueTrait, IParameterChanges, IParameterChangesTrait, ParamID,
};
use vst3::Steinberg::kResultOk;

use super::midi_values::MidiValues;
use crate::parameter::Ids;
use crate::points::Points;

/// A continuous parameter takes its ramp's value once in so many samples, counted from the start of processing. A host
/// cuts a ramp at the ends of its blocks, so following the corners too would let block size change the sound.
const TICK_SAMPLES: usize = 32;

pub struct Automation {
    ids: Arc<Ids>,
    is_processing: AtomicBool,
    midi_values: MidiValues,
    /// For each parameter: what the host's main thread has set and the audio has not brought yet, and what it had then.
    announced: Mutex<Vec<Option<(f64, f32)>>>,
    /// At the start of the block.
    samples_past_tick: AtomicUsize,
    block_samples: AtomicUsize,
    /// In the order of `ids`.
    lanes: AtomicRefCell<Vec<Lane>>,
}

/// One parameter's points. It lives no longer than the parameter, and holds a queue only during the host's call.
struct Lane {
    param: ParamPtr,
    queue: *mut IParamValueQueue,
    next: i32,
    /// The last point that has passed: its sample of this block, and its value.
    corner: (i64, f64),
    /// What the parameter read when the last block had left it at its corner.
    left_at: f32,
    /// What is still playing, if the corner came after the last tick.
    held: Option<f32>,
    is_moving: bool,
}

impl Automation {
    pub fn new(ids: Arc<Ids>) -> Self {
        let lane = |&(_, param): &(u32, ParamPtr)| Lane {
            param,
            queue: null_mut(),
            next: 0,
            corner: (-1, 0.0),
            left_at: f32::NAN,
            held: None,
            is_moving: false,
        };
        Self {
            lanes: AtomicRefCell::new(ids.all.iter().map(lane).collect()),
            announced: vec![None; ids.all.len()].into(),
            ids,
            is_processing: false.into(),
            midi_values: MidiValues::new(),
            samples_past_tick: 0.into(),
            block_samples: 0.into(),
        }
    }

    pub fn set_processing(&self, is_on: bool) {
        self.is_processing.store(is_on, SeqCst);
        self.restart();
    }

    pub fn restart(&self) {
        self.samples_past_tick.store(0, SeqCst);
    }

    /// Audio thread. The parameters follow `changes` while `process` runs.
    ///
    /// # Safety
    /// `changes` is null or the host's, for the block that is being processed.
    pub unsafe fn during<T>(
        &self,
        changes: *mut IParameterChanges,
        samples: usize,
        points: &Points,
        process: impl FnOnce() -> T,
    ) -> T {
        self.block_samples.store(samples, SeqCst);
        if let Ok(mut lanes) = self.lanes.try_borrow_mut() {
            // SAFETY: the caller's promise.
            unsafe { self.hand_out(changes, &mut lanes) };
            lanes.iter_mut().for_each(Lane::start_block);
            points.start_block(
                lanes.iter().flat_map(|lane| lane.points().map(|(sample, _)| (sample as usize, lane.param))),
            );
        }
        let outcome = process();
        self.lanes.try_borrow_mut().iter_mut().for_each(|lanes| lanes.iter_mut().for_each(Lane::end_block));
        self.samples_past_tick.update(SeqCst, SeqCst, |past| (past + samples) % TICK_SAMPLES);
        outcome
    }

    /// Audio thread. Sets the values that are due at this sample of the block, and returns the sample of the next.
    pub fn advance_to(&self, sample: usize) -> Option<usize> {
        (sample < self.block_samples.load(SeqCst)).then_some(())?;
        let past_tick = (self.samples_past_tick.load(SeqCst) + sample) % TICK_SAMPLES;
        let mut lanes = self.lanes.try_borrow_mut().ok()?;
        lanes.iter_mut().filter(|lane| lane.is_moving).filter_map(|lane| lane.advance_to(sample, past_tick)).min()
    }

    /// A change from the host's main thread. Returns whether it has been dealt with. While audio runs, a value that
    /// can be automated comes with the audio too, at its own sample.
    pub fn set(&self, id: ParamID, value: f64) -> bool {
        let Some(index) = self.ids.index(id).filter(|_| value.is_finite()) else {
            return self.midi_values.set(id, value);
        };
        let param = self.ids.all[index].1;
        let value = value.clamp(0.0, 1.0);
        // SAFETY: the parameters are kept alive.
        unsafe {
            let comes_with_the_audio =
                self.is_processing.load(SeqCst) && !param.flags().contains(ParamFlags::NON_AUTOMATABLE);
            if !comes_with_the_audio {
                param._internal_set_normalized_value(value as f32);
            }
            if let Some(mut announced) = self.announced.try_lock() {
                announced[index] = comes_with_the_audio.then(|| (value, param.unmodulated_normalized_value()));
            }
        }
        true
    }

    /// What the host is to read back, where that is not the parameter's own value.
    pub fn get(&self, id: ParamID) -> Option<f64> {
        let Some(index) = self.ids.index(id) else { return self.midi_values.get(id) };
        // SAFETY: the parameters are kept alive.
        let own = unsafe { self.ids.all[index].1.unmodulated_normalized_value() };
        let announced = &mut self.announced.try_lock()?[index];
        announced.take_if(|(_, earlier)| *earlier != own);
        announced.map(|(value, _)| value)
    }

    /// A state has been loaded.
    pub fn forget_announced(&self) {
        self.announced.lock().fill(None);
    }

    /// Gives each lane its queue, and notes the values of MIDI's.
    ///
    /// # Safety
    /// `changes` is null or the host's.
    unsafe fn hand_out(&self, changes: *mut IParameterChanges, lanes: &mut [Lane]) {
        // SAFETY: the caller's promise.
        unsafe {
            let Some(changes) = ComRef::from_raw(changes) else { return };
            let queues = (0..changes.getParameterCount()).map(|index| changes.getParameterData(index));
            for queue in queues.filter_map(|queue| ComRef::from_raw(queue)) {
                let id = queue.getParameterId();
                if let Some(index) = self.ids.index(id) {
                    lanes[index].queue = queue.as_ptr();
                } else if let Some((_, value)) = point_of(queue, queue.getPointCount() - 1) {
                    self.midi_values.set(id, value);
                }
            }
        }
    }
}

/// # Safety
/// `queue` is the host's, and `index` is below its count.
unsafe fn point_of(queue: ComRef<IParamValueQueue>, index: i32) -> Option<(i64, f64)> {
    let mut offset = 0;
    let mut value = 0.0;
    // SAFETY: the caller's promise.
    let is_there = index >= 0 && unsafe { queue.getPoint(index, &mut offset, &mut value) } == kResultOk;
    (is_there && value.is_finite()).then(|| (offset.max(0).into(), value.clamp(0.0, 1.0)))
}

impl Lane {
    fn value(&self) -> f32 {
        // SAFETY: the parameter outlives the lane.
        unsafe { self.param.unmodulated_normalized_value() }
    }

    fn set(&self, value: f64) {
        // SAFETY: the parameter outlives the lane.
        unsafe { self.param._internal_set_normalized_value(value as f32) };
    }

    /// Those that have not passed.
    fn points(&self) -> impl Iterator<Item = (i64, f64)> {
        self.numbered_points().map(|(_, point)| point)
    }

    fn numbered_points(&self) -> impl Iterator<Item = (i32, (i64, f64))> {
        // SAFETY: the queue is null or the host's.
        let queue = unsafe { ComRef::from_raw(self.queue) };
        // SAFETY: as above.
        let count = queue.map_or(0, |queue| unsafe { queue.getPointCount() });
        // SAFETY: as above, and each index is below the count.
        (self.next..count).filter_map(move |index| Some((index, unsafe { point_of(queue?, index)? })))
    }

    /// A ramp starts from the value that the sample before the block had.
    fn start_block(&mut self) {
        let held = self.held.take();
        if held.is_none() && self.queue.is_null() {
            return;
        }
        let is_untouched = self.value() == self.left_at;
        self.corner = (-1, if is_untouched { self.corner.1 } else { self.value().into() });
        let held = held.filter(|_| is_untouched);
        held.into_iter().for_each(|held| self.set(held.into()));
        self.next = 0;
        self.is_moving = held.is_some() || self.points().next().is_some();
    }

    /// Returns the first point after `sample`.
    fn pass(&mut self, sample: i64) -> Option<(i64, f64)> {
        loop {
            let (index, point) = self.numbered_points().next()?;
            if point.0 > sample {
                return Some(point);
            }
            self.corner = point;
            self.next = index + 1;
        }
    }

    fn advance_to(&mut self, sample: usize, past_tick: usize) -> Option<usize> {
        let is_continuous = matches!(self.param, ParamPtr::FloatParam(_));
        if is_continuous && past_tick > 0 {
            return Some(sample + TICK_SAMPLES - past_tick);
        }
        let next = self.pass(sample as i64);
        let (start, from) = self.corner;
        self.is_moving = next.is_some();
        match next.filter(|_| is_continuous) {
            Some((end, to)) => self.set(from + (to - from) * (sample as i64 - start) as f64 / (end - start) as f64),
            None => self.set(from),
        }
        self.left_at = self.value();
        next.map(|(due, _)| if is_continuous { sample + TICK_SAMPLES } else { due as usize })
    }

    /// Between blocks the parameter has the host's last value, for that is what is to be shown and saved. A call with no
    /// samples does not reach the plugin, and a point can lie past the end of its block.
    fn end_block(&mut self) {
        if std::mem::take(&mut self.is_moving) {
            self.held = Some(self.value()).filter(|_| matches!(self.param, ParamPtr::FloatParam(_)));
            self.pass(i64::MAX);
            self.set(self.corner.1);
            self.left_at = self.value();
        }
        self.queue = null_mut();
    }
}

#[cfg(test)]
#[path = "../../../../tests/tests/common/changes.rs"]
mod changes;

#[cfg(test)]
mod tests {
    use nice_plug::prelude::{BoolParam, FloatParam, FloatRange, Params};
    use vst3::ComWrapper;

    use super::changes::{Changes, Queue};
    use super::*;

    #[derive(Params)]
    struct TwoParams {
        #[id = "morph"]
        morph: FloatParam,
        #[id = "bypass"]
        bypass: BoolParam,
    }

    /// The two values at each sample of these blocks.
    fn play(blocks: Vec<(usize, Vec<Queue>)>) -> Vec<(f32, bool)> {
        let morph = FloatParam::new("", 0.0, FloatRange::Linear { min: 0.0, max: 1.0 });
        let params = Arc::new(TwoParams { morph, bypass: BoolParam::new("", false) });
        let automation = Automation::new(Ids::new(params.clone()).into());
        let mut values = Vec::new();
        for (samples, queues) in blocks {
            let changes = ComWrapper::new(Changes(queues.into_iter().map(ComWrapper::new).collect()));
            let end = values.len() + samples;
            let process = || {
                while values.len() < end {
                    let done = samples - (end - values.len());
                    let next = automation.advance_to(done).unwrap_or(samples).min(samples);
                    values.extend((done..next).map(|_| (params.morph.value(), params.bypass.value())));
                }
            };
            // SAFETY: the changes outlive the call.
            unsafe { automation.during(changes.as_com_ref().unwrap().as_ptr(), samples, &Points::new(), process) };
        }
        values
    }

    #[test]
    fn points_are_the_corners_of_ramps_however_blocks_cut_them_and_a_switch_changes_at_its_own_sample() {
        let [morph, bypass] = ["morph", "bypass"].map(Ids::number_of);
        let ramp = Queue(morph, vec![(0, 0.0), (7, f64::NAN), (128, 1.0), (200, 1.0), (201, 0.25)]);
        let whole = play(vec![(300, vec![ramp, Queue(12_345, vec![(5, 0.5)]), Queue(bypass, vec![(45, 1.0)])])]);
        assert_eq!([31, 32, 64, 100, 128, 223, 224].map(|at| whole[at].0), [0.0, 0.25, 0.5, 0.75, 1.0, 1.0, 0.25]);
        assert_eq!([whole[44].1, whole[45].1], [false, true]);
        let cut = play(vec![
            (41, vec![Queue(morph, vec![(0, 0.0), (40, 40.0 / 128.0)])]),
            (0, vec![]),
            (161, vec![Queue(morph, vec![(87, 1.0), (159, 1.0), (160, 0.25)]), Queue(bypass, vec![(4, 1.0)])]),
            (98, vec![]),
        ]);
        assert_eq!(cut, whole);
    }
}
