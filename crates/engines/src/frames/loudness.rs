//! How loud the hybrid is.

use betwixt_dsp::simd::pow;
use betwixt_dsp::{db_to_gain, lerp, smoothstep};

use crate::controls::sound::Factor;

/// Levels are interpolated at this power, which is close to how loudness grows with amplitude.
pub const LOUDNESS_EXPONENT: f32 = 0.6;

/// How the two sounds' levels make the hybrid's.
#[derive(Clone, Copy, Debug, Default)]
pub struct Loudness {
    /// B's share of the contour.
    pub share: f32,
    pub trim_db: f32,
    /// 0 where the output is one of the sounds, and has the right contour already.
    pub needs_watching: f32,
}

impl Loudness {
    /// `share` is the factor as the controls have leaned it.
    pub fn new(factor: Factor, Factor(share): Factor, trim_db: f32) -> Self {
        let from_an_end = factor.0.min(1.0 - factor.0).max((share - factor.0).abs());
        Self { share, trim_db, needs_watching: smoothstep(0.0, 0.02, from_an_end) }
    }

    /// Colonel and Keene's Eq. 7, on loudness in place of amplitude.
    pub fn level(&self, a: f32, b: f32) -> f32 {
        let [a, b] = [a, b].map(|level| pow(level, LOUDNESS_EXPONENT));
        pow(lerp(a, b, self.share), 1.0 / LOUDNESS_EXPONENT) * db_to_gain(self.trim_db)
    }
}

/// The weight of a running mean in which loud moments count for more, so that what a rest has left is soon forgotten.
#[derive(Clone, Copy)]
pub struct LoudnessWeight {
    /// The share that outlasts one moment.
    memory: f32,
    /// What even silence weighs, for a mean that takes silence in.
    floor: f32,
    total: f32,
}

impl LoudnessWeight {
    pub fn new(memory: f32, floor: f32) -> Self {
        Self { memory, floor, total: 0.0 }
    }

    pub fn reset(&mut self) {
        self.total = 0.0;
    }

    /// Returns the shares that the old mean and this moment have in the new mean.
    pub fn take_in(&mut self, loudness: f32) -> [f32; 2] {
        let earlier = self.memory * self.total;
        self.total = earlier + loudness + self.floor;
        [earlier / self.total, loudness / self.total]
    }
}
