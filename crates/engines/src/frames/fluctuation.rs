//! Which of two sounds moves the more. That one has the words or the hits, and the other has the notes.

use betwixt_dsp::Framing;

use crate::frames::loudness::LOUDNESS_EXPONENT;

const MEMORY_SECONDS: f32 = 1.5;
/// A change per hop, as a share of the loudness. Sounds that move less than this are all alike in being steady.
const STEADY: f32 = 0.02;
/// B's weight over A's is the ratio of the two fluctuations to this power, within a limit.
const EXPONENT: f32 = 2.5;
pub const LARGEST_WEIGHT_RATIO: f32 = 8.0;

/// Of each sound. The sums fade with time.
#[derive(Clone, Copy, Default)]
pub struct Fluctuation {
    last: [f32; 2],
    loudness_sums: [f32; 2],
    change_sums: [f32; 2],
}

impl Fluctuation {
    /// Audio thread. Takes in one hop's levels, and returns B's weight in the fine structure, over A's.
    pub fn follow(&mut self, levels: [f32; 2], framing: &Framing) -> f32 {
        let memory = 1.0 - framing.hop_seconds() / MEMORY_SECONDS;
        let [a, b] = [0, 1].map(|side| {
            let loudness = levels[side].powf(LOUDNESS_EXPONENT);
            let change = (loudness - self.last[side]).abs();
            self.last[side] = loudness;
            self.loudness_sums[side] = memory * self.loudness_sums[side] + loudness + 1e-12;
            self.change_sums[side] = memory * self.change_sums[side] + change + 1e-14;
            self.change_sums[side] / self.loudness_sums[side] + STEADY
        });
        (a / b).powf(EXPONENT).clamp(1.0 / LARGEST_WEIGHT_RATIO, LARGEST_WEIGHT_RATIO)
    }
}
