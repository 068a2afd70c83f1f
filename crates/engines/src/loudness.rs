//! How loud the hybrid is, and how much say each sound has in it.

use betwixt_dsp::simd::{TINY, pow};
use betwixt_dsp::{db_to_gain, lerp, smoothstep};

use crate::controls::Factor;

/// Levels are interpolated at this power, which is close to how loudness grows with amplitude.
const LOUDNESS_EXPONENT: f32 = 0.6;
/// A sound this far below the other (45 dB) has lost half its say in the timbre.
const HALF_PRESENCE: f32 = 0.0056;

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
    pub fn new(factor: Factor, dynamics: f32, trim_db: f32) -> Self {
        let share = lerp(factor.0, if dynamics > 0.0 { 1.0 } else { 0.0 }, dynamics.abs());
        let from_an_end = factor.0.min(1.0 - factor.0).max((share - factor.0).abs());
        Self { share, trim_db, needs_watching: smoothstep(0.0, 0.02, from_an_end) }
    }

    /// Colonel and Keene's Eq. 7, on loudness in place of amplitude.
    pub fn level(&self, a: f32, b: f32) -> f32 {
        let [a, b] = [a, b].map(|level| pow(level, LOUDNESS_EXPONENT));
        pow(lerp(a, b, self.share), 1.0 / LOUDNESS_EXPONENT) * db_to_gain(self.trim_db)
    }
}

/// A silent sound has no timbre to give, so the factor leans toward the other. The ends stay where they are,
/// unless Dynamics asks for loudness there that only the other sound has.
pub fn weighted_by_presence(a: f32, b: f32, factor: Factor, loudness_share: f32) -> Factor {
    let [a, b] = [(a, b), (b, a)].map(|(own, other)| own / (own + HALF_PRESENCE * other).max(TINY));
    let of_a = a * (1.0 - factor.0 + (1.0 - loudness_share) * (1.0 - b).powi(4));
    let of_b = b * (factor.0 + loudness_share * (1.0 - a).powi(4));
    Factor(of_b / (of_a + of_b).max(TINY))
}
