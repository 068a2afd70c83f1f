//! Keeps chance matches from being heard.
//!
//! Any two envelopes have some best path, and between unrelated sounds it jumps about, which would warble. So a path is
//! followed at once only as far as it explains how the two differ. Otherwise only what it keeps saying counts.

use betwixt_dsp::simd::TINY;
use betwixt_dsp::{Bands, lerp, smoothstep, vectorised};

/// The share of the mean and the spread that outlasts a hop: they reach back half a second.
const MEMORY: f32 = 0.955;
/// The same for the distances.
const DISTANCE_MEMORY: f32 = 0.6;
/// Of the distance between unrelated sounds, a path takes away up to the first of these by chance.
const EXPLAINED: [f32; 2] = [0.12, 0.24];
/// In bands squared. A mean shift within this is never told from chance.
const LEAST_VARIANCE: f32 = 0.05;

/// All of it is for the audio thread.
pub struct Steadiness {
    means: Bands,
    variances: Bands,
    /// Between the sounds as they lie, and once they are shifted.
    distances: [f32; 2],
    hops: i32,
}

impl Steadiness {
    pub const NEW: Self = Self { means: [0.0; _], variances: [0.0; _], distances: [0.0; 2], hops: 0 };

    /// Takes in a path, so many `hops` after the last, and the `distances` that there are without it and with it.
    pub fn follow(&mut self, shifts: &Bands, distances: [f32; 2], hops: i32) {
        self.hops = self.hops.saturating_add(hops);
        // At first, all that there has been counts alike.
        let pace = |memory: f32| (1.0 - memory.powi(hops)).max(hops as f32 / self.hops as f32);
        self.distances = [0, 1].map(|at| lerp(self.distances[at], distances[at], pace(DISTANCE_MEMORY)));
        let pace = pace(MEMORY);
        vectorised!(for ((mean, variance), &shift) in self.means.iter_mut().zip(&mut self.variances).zip(shifts) {
            // The addends keep a decay out of the subnormal numbers.
            *mean = lerp(*mean, shift, pace) + 1e-12;
            *variance = lerp(*variance, (shift - *mean).powi(2) + 1e-12, pace);
        });
    }

    /// From 0 to 1.
    pub fn trust(&self) -> f32 {
        let [unmoved, moved] = self.distances;
        smoothstep(EXPLAINED[0], EXPLAINED[1], 1.0 - moved / (unmoved + TINY))
    }

    /// The mean path, shrunk where it is small beside its spread.
    pub fn lasting_shifts(&self) -> Bands {
        let mut shifts = self.means;
        vectorised!(for (shift, variance) in shifts.iter_mut().zip(&self.variances) {
            *shift *= shift.powi(2) / (shift.powi(2) + variance + LEAST_VARIANCE);
        });
        shifts
    }
}
