//! Changes a pitch with no look-ahead, by reading the sound faster or slower and repeating or skipping whole periods.
//!
//! Two heads read one period apart. As they drift, the sound passes from one to the other, and the one that has fallen
//! silent starts again on the far side. What is shifted lags by about one period.

use crate::simd::larger;
use crate::{lerp, smoothstep, vectorised};

const LONGEST_DELAY_SECONDS: f32 = 0.15;
/// The interpolation reads this far past a head.
const LEAST_DELAY: f32 = 2.0;
const RATIOS: [f32; 2] = [0.125, 8.0];
const FADE_SECONDS: f32 = 0.008;
/// Of the filter that takes out what would fold over when the sound is read faster.
const LOW_PASS: [f32; 5] = [0.0625, 0.25, 0.375, 0.25, 0.0625];
/// Catmull and Rom's weights for four samples in stereo, from the oldest: what each power of the fraction adds.
const CUBIC: [[f32; 8]; 4] = [
    [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0],
    [0.0, 0.0, 0.5, 0.5, 0.0, 0.0, -0.5, -0.5],
    [-0.5, -0.5, 2.0, 2.0, -2.5, -2.5, 1.0, 1.0],
    [0.5, 0.5, -1.5, -1.5, 1.5, 1.5, -0.5, -0.5],
];
/// From here up, a float's lowest bit counts 1.
const WHOLE_NUMBERS: f32 = 8_388_608.0;

/// Delays are in samples.
#[derive(Clone, Copy)]
struct Heads {
    near: f32,
    spacing: f32,
    /// The delays of the near head between which it fades in.
    fade: [f32; 2],
}

impl Heads {
    fn advance(&mut self, ratio: f32, period: f32) {
        self.near += 1.0 - ratio;
        if self.near >= self.fade[1].max(period + LEAST_DELAY) {
            let near = self.near - period;
            *self = Self { near, spacing: period, fade: [near, (period + LEAST_DELAY).max(near + 0.5 * period)] };
        } else if self.near < self.fade[0] {
            let near = (self.near + self.spacing).max(LEAST_DELAY + 1.0);
            *self = Self { near, spacing: period, fade: [LEAST_DELAY, near] };
        }
    }
}

/// A head over one hop.
#[derive(Clone)]
struct HeadMotion {
    /// Once it is planned, only what they have over the whole ones.
    delays: Vec<f32>,
    whole_delays: Vec<u32>,
    gains: Vec<f32>,
}

pub struct Shifter {
    fade_step: f32,
    kept_samples: usize,
    /// Left and right side by side, so that a head reads both at once. It grows for a while before it is moved along.
    history: Vec<[f32; 2]>,
    /// Per channel, the hop with what the low-pass filter needs from before it.
    unfiltered: [Vec<f32>; 2],
    heads: Heads,
    courses: [HeadMotion; 2],
    /// For each sample, the terms of its interpolation.
    sums: Vec<[f32; 8]>,
    ratio: f32,
    period: f32,
    /// How much of the output is shifted.
    share: f32,
}

impl Shifter {
    pub fn new(sample_rate_hz: f32, hop_samples: usize) -> Self {
        let kept_samples = (LONGEST_DELAY_SECONDS * sample_rate_hz) as usize + hop_samples;
        let course = HeadMotion {
            delays: vec![0.0; hop_samples],
            gains: vec![0.0; hop_samples],
            whole_delays: vec![0; hop_samples],
        };
        let mut shifter = Self {
            fade_step: 1.0 / (FADE_SECONDS * sample_rate_hz),
            kept_samples,
            history: Vec::with_capacity(2 * kept_samples + hop_samples),
            unfiltered: [(); 2].map(|()| vec![0.0; hop_samples + LOW_PASS.len() - 1]),
            heads: Heads { near: 0.0, spacing: 0.0, fade: [0.0; 2] },
            courses: [course.clone(), course],
            sums: vec![[0.0; 8]; hop_samples],
            ratio: 1.0,
            period: 0.0,
            share: 0.0,
        };
        shifter.reset();
        shifter
    }

    pub fn reset(&mut self) {
        self.history.clear();
        self.history.resize(self.kept_samples, [0.0; 2]);
        self.unfiltered.iter_mut().for_each(|channel| channel.fill(0.0));
        self.share = 0.0;
    }

    /// Audio thread. Shifts a hop in place. A sound with no period, or a ratio of 1, is left as it is.
    pub fn shift(&mut self, ratio: f32, period_samples: Option<f32>, channels: &mut [&mut [f32]]) {
        self.remember([&*channels[0], &*channels[channels.len() - 1]]);
        let period = period_samples.filter(|_| ratio != 1.0);
        if period.is_none() && self.share == 0.0 {
            return;
        }
        self.plan(ratio.clamp(RATIOS[0], RATIOS[1]), period);
        let [near, far] = &self.courses;
        let first = self.history.len() - channels[0].len();
        let history = self.history.as_flattened();
        vectorised!(for (at, sums) in self.sums.iter_mut().enumerate() {
            let mut total = [0.0; 8];
            for course in [near, far] {
                let oldest = (first + at).saturating_sub(course.whole_delays[at] as usize + 2);
                let Some(around) = history[2 * oldest..].first_chunk::<8>() else { continue };
                let x = course.delays[at];
                let gain = course.gains[at];
                for lane in 0..8 {
                    let weight = CUBIC[0][lane] + x * (CUBIC[1][lane] + x * (CUBIC[2][lane] + x * CUBIC[3][lane]));
                    total[lane] += gain * weight * around[lane];
                }
            }
            *sums = total;
        });
        for (channel, samples) in channels.iter_mut().enumerate().take(2) {
            for ((sample, sums), (near, far)) in
                samples.iter_mut().zip(&self.sums).zip(near.gains.iter().zip(&far.gains))
            {
                let shifted = (sums[channel] + sums[channel + 4]) + (sums[channel + 2] + sums[channel + 6]);
                *sample = *sample * (1.0 - near - far) + shifted;
            }
        }
    }

    pub fn is_shifting(&self) -> bool {
        self.share > 0.0
    }

    fn remember(&mut self, channels: [&[f32]; 2]) {
        if self.history.len() > 2 * self.kept_samples {
            self.history.drain(..self.history.len() - self.kept_samples);
        }
        for (unfiltered, new) in self.unfiltered.iter_mut().zip(channels) {
            unfiltered.copy_within(new.len().., 0);
            unfiltered[LOW_PASS.len() - 1..].copy_from_slice(new);
        }
        let depth = if self.share > 0.0 { smoothstep(1.0, 2.0, self.ratio) } else { 0.0 };
        let taps: [f32; LOW_PASS.len()] =
            std::array::from_fn(|tap| lerp(f32::from(tap == LOW_PASS.len() / 2), LOW_PASS[tap], depth));
        let filtered =
            |near: &[f32; LOW_PASS.len()]| near.iter().zip(taps).fold(0.0, |sum, (sample, tap)| sum + sample * tap);
        let [left, right] = &self.unfiltered;
        let first = self.history.len();
        self.history.resize(first + channels[0].len(), [0.0; 2]);
        vectorised!(for (pair, (left, right)) in
            self.history[first..].iter_mut().zip(left.array_windows().zip(right.array_windows()))
        {
            *pair = [filtered(left), filtered(right)];
        });
    }

    fn plan(&mut self, ratio: f32, period: Option<f32>) {
        if let Some(period) = period.filter(|_| self.share == 0.0) {
            // One period back, with the low-pass filter's delay, it is in phase with the sound that it takes over from.
            let near = (period - (LOW_PASS.len() / 2) as f32).max(LEAST_DELAY + 1.0);
            self.heads = Heads { near, spacing: period, fade: [LEAST_DELAY, near] };
            self.ratio = ratio;
        }
        let from = self.ratio;
        let fade_step = if period.is_some() { self.fade_step } else { -self.fade_step };
        if let Some(period) = period {
            self.ratio = lerp(from, ratio, 0.4);
            self.period = period;
        }
        let [near, far] = &mut self.courses;
        let first_share = self.share;
        let slope = (self.ratio - from) / near.delays.len() as f32;
        let mut ratio = from;
        for ((near, far), (risen, rise)) in
            near.delays.iter_mut().zip(&mut far.delays).zip(near.gains.iter_mut().zip(&mut far.gains))
        {
            self.heads.advance(ratio, self.period);
            let Heads { near: delay, spacing, fade } = self.heads;
            *near = delay;
            *far = delay + spacing;
            *risen = delay - fade[0];
            *rise = fade[1] - fade[0];
            ratio += slope;
        }
        vectorised!(for ((near, far), at) in near.gains.iter_mut().zip(&mut far.gains).zip(1_i32..) {
            let weight = smoothstep(0.0, *far, *near);
            let share = smoothstep(0.0, 1.0, first_share + fade_step * at as f32);
            *near = weight * share;
            *far = (1.0 - weight) * share;
        });
        self.share = (first_share + fade_step * near.gains.len() as f32).clamp(0.0, 1.0);
        for HeadMotion { delays, whole_delays, .. } in &mut self.courses {
            vectorised!(for (delay, whole) in delays.iter_mut().zip(whole_delays) {
                let floor = delay.floor();
                // A conversion that cannot saturate, so that it is vectorised.
                *whole = (larger(floor, 0.0) + WHOLE_NUMBERS).to_bits() - WHOLE_NUMBERS.to_bits();
                *delay -= floor;
            });
        }
    }
}
