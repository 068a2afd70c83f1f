//! Keeps chance matches from being heard.
//!
//! Any two envelopes have some best path, and between unrelated sounds it jumps about, which would warble. So a path is
//! followed at once only as far as it explains how the two differ. Where paths explain a little for a long time, as
//! between two people's voices, only what they keep saying counts. Where they explain nothing, nothing moves.

use betwixt_dsp::simd::TINY;
use betwixt_dsp::{Bands, lerp, smoothstep, vectorised};

/// The shares that outlast a hop: of what reaches back 50 ms, and of what reaches back half a second.
const SHORT_MEMORY: f32 = 0.6;
const LONG_MEMORY: f32 = 0.955;
/// Of the distance between unrelated sounds, paths take away up to the first of these by chance: in a moment, and in
/// the long run.
const EXPLAINED_NOW: [f32; 2] = [0.1, 0.22];
const EXPLAINED_FOR_LONG: [f32; 2] = [0.03, 0.08];
/// In bands squared. A mean shift within this is never told from chance.
const LEAST_VARIANCE: f32 = 0.05;

/// All of it is for the audio thread.
pub struct Steadiness {
    /// Of each band's shift.
    means: Bands,
    variances: Bands,
    /// Between the sounds as they lie, and once they are shifted.
    recent_distances: [f32; 2],
    lasting_distances: [f32; 2],
    hops: i32,
}

impl Steadiness {
    pub const NEW: Self =
        Self { means: [0.0; _], variances: [0.0; _], recent_distances: [0.0; 2], lasting_distances: [0.0; 2], hops: 0 };

    /// Takes in a path, so many `hops` after the last, and the `distances` that there are without it and with it.
    pub fn follow(&mut self, shifts: &Bands, distances: [f32; 2], hops: i32) {
        self.hops = self.hops.saturating_add(hops);
        // At first, all that there has been counts alike.
        let [fast, slow] =
            [SHORT_MEMORY, LONG_MEMORY].map(|memory| (1.0 - memory.powi(hops)).max(hops as f32 / self.hops as f32));
        self.recent_distances = [0, 1].map(|at| lerp(self.recent_distances[at], distances[at], fast));
        self.lasting_distances = [0, 1].map(|at| lerp(self.lasting_distances[at], distances[at], slow));
        vectorised!(for ((mean, variance), &shift) in self.means.iter_mut().zip(&mut self.variances).zip(shifts) {
            // The addends keep a decay out of the subnormal numbers.
            *mean = lerp(*mean, shift, slow) + 1e-12;
            *variance = lerp(*variance, (shift - *mean).powi(2) + 1e-12, slow);
        });
    }

    /// From 0 to 1: how far the last path is to be followed.
    pub fn trust(&self) -> f32 {
        trust_in(self.recent_distances, EXPLAINED_NOW)
    }

    /// The mean path, shrunk where it is small beside its spread.
    pub fn lasting_shifts(&self) -> Bands {
        let trust = trust_in(self.lasting_distances, EXPLAINED_FOR_LONG);
        let mut shifts = self.means;
        vectorised!(for (shift, variance) in shifts.iter_mut().zip(&self.variances) {
            *shift *= trust * shift.powi(2) / (shift.powi(2) + variance + LEAST_VARIANCE);
        });
        shifts
    }
}

fn trust_in([unmoved, moved]: [f32; 2], [doubted, trusted]: [f32; 2]) -> f32 {
    smoothstep(doubted, trusted, 1.0 - moved / (unmoved + TINY))
}
