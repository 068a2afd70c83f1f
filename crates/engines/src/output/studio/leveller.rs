//! Sets the level from moment to moment while Morph moves faster than long frames can follow.
//!
//! Frames spread a jump in level over 40 ms. And frames at different pitches cancel where they overlap, so that a fast
//! glide flutters once a hop. The contour is too slow and too lenient for either. So for that time, the hybrid is measured
//! over two periods around each moment, and brought to the level that the controls of that moment ask for.

use betwixt_dsp::simd::{TINY, dot, larger, smaller, sum};
use betwixt_dsp::{Buffer, Framing, hann, lerp, smoothstep, vectorised};

use super::motion::Motion;
use crate::frames::loudness::Loudness;
use crate::output::interface::{SLOTS_PER_HOP, SLOTS_PER_SHORT_HOP, SLOTS_PER_WINDOW};

/// It takes over, and lets go, over this many slots.
const FADE_SLOTS: f32 = 8.0;
/// The controls are smoothed over this many slots, or 11 ms, so that a jump does not click.
const SMOOTHED_SLOTS: usize = 8;
/// Two frames can cancel for as little as a millisecond, so the gain is found this often in a slot.
const KNOTS_PER_SLOT: usize = 4;
/// To each side. The hybrid is known no further ahead.
const LONGEST_REACH_SLOTS: usize = 6;
/// 18 dB. Beside a frame of silence, the sound can be a sixth as loud as it should be.
const LARGEST_GAIN: f32 = 8.0;
/// From the start of a short hop: that hop, a slot for the gain's way out of it, and the reach.
const COMING_SLOTS: usize = SLOTS_PER_SHORT_HOP + 1 + LONGEST_REACH_SLOTS;

/// All but its constructor is for the audio thread.
pub struct Leveller {
    sample_rate_hz: f32,
    slot_samples: usize,
    /// What the controls ask for, in each slot around the short hop that is finished next.
    course: [Loudness; SLOTS_PER_SHORT_HOP + SMOOTHED_SLOTS - 1],
    /// Of A, B and the hybrid, at each sample from the longest reach before that short hop on.
    powers: [Buffer<f32>; 3],
    /// Makes up for the power that later short frames have still to add to the hybrid.
    completion: Buffer<f32>,
    /// For the two sounds, and for the hybrid.
    windows: [Window; 2],
    /// At the end of the last slot: the level that was wanted, and how far this had taken over from the contour.
    wanted: f32,
    share: f32,
    /// The last three gains.
    knots: [f32; 3],
    /// For each sample of the short hop.
    gains: Buffer<f32>,
    shares: Buffer<f32>,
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
            course: [Loudness::default(); _],
            powers: [(); 3].map(|()| Buffer::filled(0.0, (LONGEST_REACH_SLOTS + COMING_SLOTS) * slot_samples)),
            completion: (0..COMING_SLOTS * slot_samples).map(completion).collect(),
            windows: [(); 2].map(|()| Window::new(LONGEST_REACH_SLOTS * slot_samples)),
            wanted: 0.0,
            share: 0.0,
            knots: [1.0; 3],
            gains: Buffer::filled(0.0, short_hop),
            shares: Buffer::filled(0.0, short_hop),
        }
    }

    pub fn reset(&mut self) {
        self.share = 0.0;
    }

    /// If not, the output is the contour's, and nothing need be done.
    pub fn is_needed(&self, motion: &Motion) -> bool {
        self.share > 0.0 || motion.haste() > 0.0
    }

    /// Before each short hop. `loudness_at` is given how many slots ago the sound came in.
    pub fn follow(&mut self, loudness_at: &dyn Fn(usize) -> Loudness) {
        // The smoothing is centred on the end of each slot.
        let end_of_first_slot = SLOTS_PER_WINDOW - 1;
        let oldest = end_of_first_slot + SMOOTHED_SLOTS / 2 - 1;
        self.course = std::array::from_fn(|index| loudness_at(oldest - index));
    }

    /// Finds the gains for a short hop. `sounds` gives a channel of A, B or the hybrid under the short frame that starts
    /// with it.
    pub fn measure<'a>(&mut self, sounds: impl Fn(usize, usize) -> &'a [f32], channels: usize, motion: &Motion) {
        let is_starting = self.share == 0.0;
        if is_starting {
            self.powers.iter_mut().for_each(|powers| powers.fill(0.0));
            self.knots = [1.0; 3];
        }
        self.take_in(sounds, channels);
        for (window, pitch_hz) in self.windows.iter_mut().zip(motion.lowest_pitches_hz()) {
            window.reach(pitch_hz.map_or(usize::MAX, |hz| (self.sample_rate_hz / hz) as usize));
        }
        if is_starting {
            self.wanted = self.wanted_after(0, motion.lift_db());
        }
        let haste = motion.haste();
        for slot in 0..SLOTS_PER_SHORT_HOP {
            self.draw_gains(slot, self.wanted_after(slot, motion.lift_db()));
            self.draw_shares(slot, haste);
        }
    }

    /// `output` has a channel of the short hop as the contour left it.
    pub fn apply(&self, hybrid: &[f32], ceiling: f32, output: &mut [f32]) {
        let weights = self.gains.iter().zip(&self.shares);
        vectorised!(for ((output, sample), (gain, share)) in output.iter_mut().zip(hybrid).zip(weights) {
            *output = lerp(*output, smaller(larger(sample * gain, -ceiling), ceiling), *share);
        });
    }

    fn take_in<'a>(&mut self, sounds: impl Fn(usize, usize) -> &'a [f32], channels: usize) {
        let past_samples = LONGEST_REACH_SLOTS * self.slot_samples;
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

    /// The level at the end of this slot of the short hop.
    fn wanted_after(&self, slot: usize, lift_db: f32) -> f32 {
        let centre = (LONGEST_REACH_SLOTS + slot + 1) * self.slot_samples;
        let [a, b] = [0, 1].map(|side| self.windows[0].level(&self.powers[side], centre));
        let course = &self.course[slot..][..SMOOTHED_SLOTS];
        let share = course.iter().map(|loudness| loudness.share).sum::<f32>() / SMOOTHED_SLOTS as f32;
        let trim_db = course.iter().map(|loudness| loudness.trim_db).sum::<f32>() / SMOOTHED_SLOTS as f32;
        Loudness { share, trim_db: trim_db + lift_db, ..Loudness::default() }.level(a, b)
    }

    /// They are a quadratic B-spline, for the corners of straight lines this steep would be heard.
    fn draw_gains(&mut self, slot: usize, wanted: f32) {
        let knot_samples = self.slot_samples / KNOTS_PER_SLOT;
        for knot in 0..KNOTS_PER_SLOT {
            let start = slot * self.slot_samples + knot * knot_samples;
            let next_centre = LONGEST_REACH_SLOTS * self.slot_samples + start + 3 * knot_samples / 2;
            let heard = self.windows[1].level(&self.powers[2], next_centre);
            let level = lerp(self.wanted, wanted, (knot + 1) as f32 / KNOTS_PER_SLOT as f32);
            self.knots = [self.knots[1], self.knots[2], (level / heard).min(LARGEST_GAIN)];
            let [before, own, after] = self.knots;
            for (gain, at) in self.gains[start..][..knot_samples].iter_mut().zip(0_i32..) {
                let passed = at as f32 / knot_samples as f32;
                *gain = own + 0.5 * ((before - own) * (1.0 - passed).powi(2) + (after - own) * passed.powi(2));
            }
        }
        self.wanted = wanted;
    }

    fn draw_shares(&mut self, slot: usize, haste: f32) {
        let from = self.share;
        self.share = smaller(larger(haste, from - 1.0 / FADE_SLOTS), from + 1.0 / FADE_SLOTS);
        let slope = (self.share - from) / self.slot_samples as f32;
        for (share, at) in self.shares[slot * self.slot_samples..][..self.slot_samples].iter_mut().zip(0_i32..) {
            *share = from + slope * at as f32;
        }
    }
}

/// Nearly a Hann window. Two periods long, it hides the waveform, and shows all that is slower.
struct Window {
    /// The first of them are in use, and add up to `total`.
    weights: Buffer<f32>,
    reach_samples: usize,
    total: f32,
}

impl Window {
    fn new(longest_reach_samples: usize) -> Self {
        Self { weights: Buffer::filled(0.0, 2 * longest_reach_samples), reach_samples: 0, total: 1.0 }
    }

    /// To each side, as far as there is room.
    fn reach(&mut self, samples: usize) {
        let samples = samples.min(self.weights.len() / 2).max(1);
        if std::mem::replace(&mut self.reach_samples, samples) == samples {
            return;
        }
        let weights = &mut self.weights[..2 * samples];
        vectorised!(for (weight, at) in weights.iter_mut().zip(0_i32..) {
            *weight = smoothstep(0.0, 1.0, 1.0 - ((at as f32 + 0.5) / samples as f32 - 1.0).abs());
        });
        self.total = sum(weights);
    }

    /// The root mean square around this sample.
    fn level(&self, powers: &[f32], centre: usize) -> f32 {
        let around = &powers[centre - self.reach_samples..centre + self.reach_samples];
        (dot(around, &self.weights[..around.len()]) / self.total + TINY).sqrt()
    }
}
