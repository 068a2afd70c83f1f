//! How fast the controls move the hybrid's level and pitch from one long frame to the next.

use betwixt_dsp::{Framing, power_to_db, smoothstep};

use crate::controls::sound::Factor;
use crate::frames::frame::{Frame, SILENCE};
use crate::frames::loudness::Loudness;
use crate::morph::analyse::Balance;
use crate::output::interface::{SLOTS_PER_HOP, SLOTS_PER_WINDOW};

/// Frames follow the first step of each pair well enough, and the second not at all.
const LEVEL_STEPS_DB: [f32; 2] = [1.5, 4.0];
const PITCH_STEPS_HZ: [f32; 2] = [2.0, 6.0];
/// Two frames that drift apart by this many cycles in a hop cannot be made to agree.
const LEAP_CYCLES: f32 = 0.5;
const FRAMES: usize = SLOTS_PER_WINDOW / SLOTS_PER_HOP;

/// What is kept of a long frame.
#[derive(Clone, Copy)]
struct Step {
    factor: Factor,
    loudness: Loudness,
    /// The lower, if there are still two. `None` unless both sounds have one.
    pitch_hz: Option<f32>,
    /// The engine's own part of the trim.
    lift_db: f32,
    /// What the controls have changed since the frame before.
    level_change_db: f32,
    pitch_change_hz: f32,
}

/// All but its constructor is for the audio thread.
pub struct Motion {
    hop_seconds: f32,
    /// Of A and B in the newest frame, as they came.
    levels: [f32; 2],
    pitches_hz: [Option<f32>; 2],
    /// Of the frames that the output is made of, the newest last.
    steps: Option<[Step; FRAMES]>,
}

impl Motion {
    pub fn new(framing: &Framing) -> Self {
        Self { hop_seconds: framing.hop_seconds(), levels: [0.0; 2], pitches_hz: [None; 2], steps: None }
    }

    pub fn reset(&mut self) {
        self.steps = None;
    }

    /// Before the sounds' pitches are changed.
    pub fn listen(&mut self, sounds: &[Frame; 2]) {
        self.levels = sounds.each_ref().map(|frame| frame.level);
        self.pitches_hz = sounds.each_ref().map(|frame| frame.pitch_hz);
    }

    /// Once they have been. `curve_trim_db` is the curve's part of the balance's trim.
    pub fn take_in(&mut self, sounds: &[Frame; 2], balance: &Balance, curve_trim_db: f32) {
        let mut step = Step {
            factor: balance.on_curve,
            loudness: balance.loudness,
            pitch_hz: lowest_hz(sounds.each_ref().map(|frame| frame.pitch_hz)),
            lift_db: balance.loudness.trim_db - curve_trim_db,
            level_change_db: 0.0,
            pitch_change_hz: 0.0,
        };
        if let Some([.., last]) = &self.steps {
            step.level_change_db = self.level_change_db(last, &step);
            step.pitch_change_hz = self.pitch_change_hz(last, &step);
        }
        let steps = self.steps.get_or_insert([step; FRAMES]);
        steps.rotate_left(1);
        steps[FRAMES - 1] = step;
    }

    /// From 0 to 1: how far the frames fail to follow. It is 0 while the controls stand still.
    pub fn haste(&self) -> f32 {
        let haste = |step: &Step| {
            let of_level = smoothstep(LEVEL_STEPS_DB[0], LEVEL_STEPS_DB[1], step.level_change_db);
            let of_pitch = smoothstep(PITCH_STEPS_HZ[0], PITCH_STEPS_HZ[1], step.pitch_change_hz);
            of_level.max(of_pitch)
        };
        // The oldest step came from a frame that is no longer heard.
        self.steps.iter().flatten().skip(1).map(haste).fold(0.0, f32::max)
    }

    /// Whether the newest frame's pitch is far from that of the one before.
    pub fn has_leapt(&self) -> bool {
        self.steps.is_some_and(|[.., newest]| newest.pitch_change_hz * self.hop_seconds > LEAP_CYCLES)
    }

    /// The mean over the frames.
    pub fn lift_db(&self) -> f32 {
        self.steps.iter().flatten().map(|step| step.lift_db).sum::<f32>() / FRAMES as f32
    }

    /// Those whose periods the two sounds, and the hybrid, are measured over. `None` where a sound has no pitch. Unless
    /// the hybrid glides they are the same, so that a sound that passes through is left as it is.
    pub fn lowest_pitches_hz(&self) -> [Option<f32>; 2] {
        let of_sounds = lowest_hz(self.pitches_hz);
        match self.steps {
            // The output that is being finished lies between the centres of the middle two frames.
            Some([_, older, newer, newest]) if newer.pitch_change_hz + newest.pitch_change_hz > 0.0 => {
                [of_sounds, lowest_hz([older.pitch_hz, newer.pitch_hz])]
            }
            _ => [of_sounds; 2],
        }
    }

    /// Of the same two sounds and with no trim, so that only the controls count.
    fn level_change_db(&self, last: &Step, next: &Step) -> f32 {
        if last.loudness.share == next.loudness.share {
            return 0.0;
        }
        let [from_db, to_db] = [last, next].map(|step| {
            let level = Loudness { trim_db: 0.0, ..step.loudness }.level(self.levels[0], self.levels[1]);
            power_to_db((level + SILENCE).powi(2))
        });
        (to_db - from_db).abs()
    }

    /// As much of it as Morph can account for. A sound's own vibrato is whole in each frame, and does not cancel.
    fn pitch_change_hz(&self, last: &Step, next: &Step) -> f32 {
        let distance_hz = |from: Option<f32>, to: Option<f32>| from.zip(to).map_or(0.0, |(from, to)| (to - from).abs());
        let of_morph_hz = (next.factor.0 - last.factor.0).abs() * distance_hz(self.pitches_hz[0], self.pitches_hz[1]);
        of_morph_hz.min(distance_hz(last.pitch_hz, next.pitch_hz))
    }
}

fn lowest_hz([first, second]: [Option<f32>; 2]) -> Option<f32> {
    Some(first?.min(second?))
}
