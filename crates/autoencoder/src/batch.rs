//! What one step of training is shown.
//!
//! A loss on the ends alone leaves the middle to chance, and it comes out as a crossfade. So some notes are shown twice, with
//! their formants moved up and down. Half-way between those two latents, the note itself has to come out.

use betwixt_dsp::Regrid;

use crate::frames::Frames;
use crate::source_filter::{FILTER_BANDS, hz_at, place_of};

const STEP_SEMITONES: f32 = 0.25;
/// To either side: of a pair, and of any frame, where those are varied.
const MOST_STEPS: i32 = 24;
const MOST_VARYING_STEPS: i32 = 12;
/// Of the notes.
const PAIRED_SHARE: f32 = 0.6;

#[derive(Default)]
pub struct Batch {
    pub pairs: usize,
    /// The frames of each pair, the single frames, and each pair's middle.
    pub targets: Vec<f32>,
}

/// Moves a source-filter frame's curve along the frequencies.
pub struct FormantShifts(Vec<Regrid>);

impl FormantShifts {
    pub fn new() -> Self {
        let regrid = |steps: i32| {
            let ratio = (-steps as f32 * STEP_SEMITONES / 12.0).exp2();
            Regrid::new(FILTER_BANDS, (0..FILTER_BANDS).map(|band| place_of(hz_at(band as f32) * ratio)))
        };
        Self((-MOST_STEPS..=MOST_STEPS).map(regrid).collect())
    }

    fn add(&self, frame: &[f32], steps: i32, rows: &mut Vec<f32>) {
        let start = rows.len();
        rows.extend(frame);
        if steps != 0 {
            self.0[(steps + MOST_STEPS) as usize].apply(&frame[..FILTER_BANDS], &mut rows[start..][..FILTER_BANDS]);
        }
    }
}

impl Batch {
    /// All but the middles, in rows of this `width`.
    pub fn inputs(&self, width: usize) -> &[f32] {
        &self.targets[..self.targets.len() - self.pairs * width]
    }

    pub fn load_plainly(&mut self, frames: &Frames, indices: &[usize]) {
        self.pairs = 0;
        self.targets.clear();
        indices.iter().for_each(|&index| self.targets.extend(frames.frame(index)));
    }

    /// Of source-filter frames. A model of all sounds needs more than any collection has, so its frames are `varied`.
    pub fn load_with_pairs(
        &mut self,
        frames: &Frames,
        indices: &[usize],
        shifts: &FormantShifts,
        varied: bool,
        seed: u64,
    ) {
        let mut random = fastrand::Rng::with_seed(seed);
        let [mut singles, mut middles] = [Vec::new(), Vec::new()];
        self.pairs = 0;
        self.targets.clear();
        for &index in indices {
            let frame: Vec<f32> = frames.frame(index).collect();
            if frames.is_a_note(index) && random.f32() < PAIRED_SHARE {
                let steps = random.i32(1..=MOST_STEPS);
                [-steps, steps].into_iter().for_each(|steps| shifts.add(&frame, steps, &mut self.targets));
                middles.extend(frame);
                self.pairs += 1;
            } else {
                let most_steps = if varied { MOST_VARYING_STEPS } else { 0 };
                shifts.add(&frame, random.i32(-most_steps..=most_steps), &mut singles);
            }
        }
        self.targets.extend(singles);
        self.targets.extend(middles);
    }
}
