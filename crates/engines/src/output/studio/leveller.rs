//! Sets the level from moment to moment while Morph moves faster than long frames can follow.
//!
//! Frames spread a jump in level over 40 ms. And frames at different pitches cancel where they overlap, so that a fast
//! glide flutters once a hop. The contour is too slow and too lenient for either. So for that time, the hybrid is measured
//! over a few periods around each slot, and brought to the level that the controls of that slot ask for.

use betwixt_dsp::simd::{TINY, dot, larger, smaller};
use betwixt_dsp::{Buffer, Framing, hann, lerp, power_to_db, smoothstep, vectorised};

use crate::controls::sound::Factor;
use crate::frames::frame::{Frame, SILENCE};
use crate::frames::loudness::Loudness;
use crate::morph::analyse::Balance;
use crate::output::interface::{SLOTS_PER_HOP, SLOTS_PER_SHORT_HOP, SLOTS_PER_WINDOW};

/// What the controls change from one frame to the next. Frames follow the first of each pair well enough, and at the
/// second the leveller takes over in full.
const LEVEL_STEPS_DB: [f32; 2] = [1.5, 4.0];
const PITCH_STEPS_HZ: [f32; 2] = [2.0, 6.0];
/// It takes over, and lets go, over this many slots.
const FADE_SLOTS: f32 = 8.0;
/// The controls are smoothed over this many slots, or 10 ms, so that a jump does not click.
const SMOOTHED_SLOTS: usize = 7;
/// The level is measured over a period to each side, within these bounds. Less would follow the waveform itself.
const REACH_SLOTS: [usize; 2] = [2, 6];
/// 18 dB. Beside a frame of silence, the sound can be a sixth as loud as it should be.
const LARGEST_GAIN: f32 = 8.0;
/// The slots whose power is kept: the short hop, one more for the gain's way out of it, and the reach to each side.
const PAST_SLOTS: usize = REACH_SLOTS[1];
const COMING_SLOTS: usize = SLOTS_PER_SHORT_HOP + 1 + REACH_SLOTS[1];

/// What is kept of a long frame.
#[derive(Clone, Copy)]
struct Sketch {
    factor: Factor,
    loudness: Loudness,
    pitch_hz: Option<f32>,
    /// The engine's own part of the trim.
    lift_db: f32,
    /// From 0 to 1: how far the step from the frame before needs the leveller.
    need: f32,
}

/// All but its constructor is for the audio thread.
pub struct Leveller {
    sample_rate_hz: f32,
    slot_samples: usize,
    /// Of A and B in the newest frame, as they came.
    levels: [f32; 2],
    pitches_hz: [Option<f32>; 2],
    /// The frames that the output is made of, the newest last.
    frames: Option<[Sketch; SLOTS_PER_WINDOW / SLOTS_PER_HOP]>,
    /// What the controls ask for, around the short hop that is finished next.
    course: [Loudness; SLOTS_PER_SHORT_HOP + SMOOTHED_SLOTS - 1],
    /// Of A, B and the hybrid, at each sample.
    powers: [Buffer<f32>; 3],
    /// Makes up for the power that later short frames have still to add to the hybrid.
    completion: Buffer<f32>,
    window: Buffer<f32>,
    reach_samples: usize,
    /// At the centres of the slots before, at and after the one that is being played.
    gains: [f32; 3],
    /// From 0 to 1: how far it has taken over from the contour.
    share: f32,
}

impl Leveller {
    pub fn new(framing: &Framing) -> Self {
        let slot_samples = framing.hop_samples / SLOTS_PER_HOP;
        let short_hop = SLOTS_PER_SHORT_HOP * slot_samples;
        // Four squared Hann windows overlap to one and a half.
        let weights: Vec<f32> = hann(framing.hop_samples).iter().map(|weight| weight * weight / 1.5).collect();
        let completion = |at: usize| weights[at..].iter().step_by(short_hop).sum::<f32>().powi(-2);
        Self {
            sample_rate_hz: framing.sample_rate_hz,
            slot_samples,
            levels: [0.0; 2],
            pitches_hz: [None; 2],
            frames: None,
            course: [Loudness::default(); _],
            powers: [(); 3].map(|()| Buffer::filled(0.0, (PAST_SLOTS + COMING_SLOTS) * slot_samples)),
            completion: (0..COMING_SLOTS * slot_samples).map(completion).collect(),
            window: Buffer::filled(0.0, 2 * REACH_SLOTS[1] * slot_samples),
            reach_samples: REACH_SLOTS[1] * slot_samples,
            gains: [1.0; 3],
            share: 0.0,
        }
    }

    pub fn reset(&mut self) {
        self.frames = None;
        self.share = 0.0;
    }

    /// If not, the output is the contour's, and nothing need be done.
    pub fn is_working(&self) -> bool {
        self.share > 0.0 || self.need() > 0.0
    }

    /// Before the sounds' pitches are changed.
    pub fn listen(&mut self, sounds: &[Frame; 2]) {
        self.levels = sounds.each_ref().map(|frame| frame.level);
        self.pitches_hz = sounds.each_ref().map(|frame| frame.pitch_hz);
    }

    /// Takes in a frame, once it has its pitch. `curve_trim_db` is the curve's part of its trim.
    pub fn aim(&mut self, balance: &Balance, pitch_hz: Option<f32>, curve_trim_db: f32) {
        let Balance { on_curve: factor, loudness, .. } = *balance;
        let mut frame = Sketch { factor, loudness, pitch_hz, lift_db: loudness.trim_db - curve_trim_db, need: 0.0 };
        if let Some([.., last]) = &self.frames {
            let for_level = smoothstep(LEVEL_STEPS_DB[0], LEVEL_STEPS_DB[1], self.level_step_db(last, &frame));
            let for_pitch = smoothstep(PITCH_STEPS_HZ[0], PITCH_STEPS_HZ[1], self.pitch_step_hz(last, &frame));
            frame.need = for_level.max(for_pitch);
        }
        let frames = self.frames.get_or_insert([frame; _]);
        frames.rotate_left(1);
        frames[frames.len() - 1] = frame;
    }

    /// Before each short hop. `loudness_at` is given how many slots ago the sound came in.
    pub fn follow(&mut self, loudness_at: &dyn Fn(usize) -> Loudness) {
        // The first gain that is still to be found is for the short hop's second slot.
        let oldest = SLOTS_PER_WINDOW - 2 + SMOOTHED_SLOTS / 2;
        self.course = std::array::from_fn(|index| loudness_at(oldest - index));
    }

    /// Finds the gains for a short hop. `sounds` gives a channel of A, B or the hybrid under the short frame that starts
    /// with it.
    pub fn measure<'a>(&mut self, sounds: impl Fn(usize, usize) -> &'a [f32], channels: usize) -> Gains {
        if self.share == 0.0 {
            self.powers.iter_mut().for_each(|powers| powers.fill(0.0));
            self.gains = [1.0; 3];
        }
        self.take_in(sounds, channels);
        self.shape_window();
        let need = self.need();
        Gains(std::array::from_fn(|slot| {
            self.gains = [self.gains[1], self.gains[2], self.gain_after(slot)];
            let from = self.share;
            self.share = need.clamp(from - 1.0 / FADE_SLOTS, from + 1.0 / FADE_SLOTS);
            (self.gains, [from, self.share])
        }))
    }

    fn need(&self) -> f32 {
        self.frames.iter().flatten().map(|frame| frame.need).fold(0.0, f32::max)
    }

    /// Of the same two sounds, so that only the controls count, and no trim that an engine changes by itself.
    fn level_step_db(&self, last: &Sketch, next: &Sketch) -> f32 {
        let [from_db, to_db] = [last, next].map(|frame| {
            let level = Loudness { trim_db: 0.0, ..frame.loudness }.level(self.levels[0], self.levels[1]);
            power_to_db((level + SILENCE).powi(2))
        });
        (to_db - from_db).abs()
    }

    /// As much of it as Morph can account for. A sound's own vibrato is whole in each frame, and does not cancel.
    fn pitch_step_hz(&self, last: &Sketch, next: &Sketch) -> f32 {
        let distance_hz = |from: Option<f32>, to: Option<f32>| from.zip(to).map_or(0.0, |(from, to)| (to - from).abs());
        let of_morph_hz = (next.factor.0 - last.factor.0).abs() * distance_hz(self.pitches_hz[0], self.pitches_hz[1]);
        of_morph_hz.min(distance_hz(last.pitch_hz, next.pitch_hz))
    }

    fn take_in<'a>(&mut self, sounds: impl Fn(usize, usize) -> &'a [f32], channels: usize) {
        let past_samples = PAST_SLOTS * self.slot_samples;
        for (sound, powers) in self.powers.iter_mut().enumerate() {
            powers.copy_within(SLOTS_PER_SHORT_HOP * self.slot_samples.., 0);
            let coming = &mut powers[past_samples..];
            coming.fill(0.0);
            for channel in 0..channels {
                let samples = sounds(sound, channel);
                vectorised!(coming.iter_mut().zip(samples).for_each(|(power, sample)| *power += sample * sample));
            }
        }
        let of_hybrid = self.powers[2][past_samples..].iter_mut().zip(&self.completion);
        vectorised!(of_hybrid.for_each(|(power, completion)| *power *= completion));
    }

    fn shape_window(&mut self) {
        let [least, most] = REACH_SLOTS.map(|slots| slots * self.slot_samples);
        let periods = self.pitches_hz.map(|hz| hz.map_or(most, |hz| (self.sample_rate_hz / hz) as usize));
        self.reach_samples = periods[0].max(periods[1]).clamp(least, most);
        let per_sample = 1.0 / self.reach_samples as f32;
        vectorised!(for (weight, at) in self.window[..2 * self.reach_samples].iter_mut().zip(0_i32..) {
            *weight = smoothstep(0.0, 1.0, 1.0 - ((at as f32 + 0.5) * per_sample - 1.0).abs());
        });
    }

    /// At the centre of the slot that follows this one of the short hop.
    fn gain_after(&self, slot: usize) -> f32 {
        let centre = (PAST_SLOTS + slot + 1) * self.slot_samples + self.slot_samples / 2;
        let window = &self.window[..2 * self.reach_samples];
        let around = centre - self.reach_samples..centre + self.reach_samples;
        let [a, b, heard] = self.powers.each_ref().map(|powers| (dot(&powers[around.clone()], window) + TINY).sqrt());
        let course = &self.course[slot..][..SMOOTHED_SLOTS];
        let lift_db = self.frames.map_or(0.0, |frames| mean(frames.iter().map(|frame| frame.lift_db)));
        let loudness = Loudness {
            share: mean(course.iter().map(|it| it.share)),
            trim_db: mean(course.iter().map(|it| it.trim_db)) + lift_db,
            ..Loudness::default()
        };
        (loudness.level(a, b) / heard).min(LARGEST_GAIN)
    }
}

/// For each slot of a short hop: the gains at three slots' centres, and the leveller's share at its start and its end.
pub struct Gains([([f32; 3], [f32; 2]); SLOTS_PER_SHORT_HOP]);

impl Gains {
    /// Audio thread. `output` has a channel as the contour left it. The gain is a quadratic B-spline, for the corners of
    /// straight lines this steep would be heard.
    pub fn apply(&self, hybrid: &[f32], ceiling: f32, output: &mut [f32]) {
        let slot_samples = output.len() / SLOTS_PER_SHORT_HOP;
        let slots = output.chunks_exact_mut(slot_samples).zip(hybrid.chunks_exact(slot_samples));
        for ((output, hybrid), &([before, own, after], shares)) in slots.zip(&self.0) {
            vectorised!(for ((output, sample), at) in output.iter_mut().zip(hybrid).zip(0_i32..) {
                let passed = at as f32 / slot_samples as f32;
                let gain = own + 0.5 * ((before - own) * (1.0 - passed).powi(2) + (after - own) * passed.powi(2));
                let levelled = smaller(larger(sample * gain, -ceiling), ceiling);
                *output = lerp(*output, levelled, lerp(shares[0], shares[1], passed));
            });
        }
    }
}

fn mean(values: impl ExactSizeIterator<Item = f32>) -> f32 {
    let count = values.len();
    values.sum::<f32>() / count as f32
}
