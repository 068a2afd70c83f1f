//! Which of two sounds moves the more. That one has the words or the hits, and the other has the notes.

use betwixt_dsp::Framing;

use crate::loudness::LOUDNESS_EXPONENT;

const MEMORY_SECONDS: f32 = 1.5;
/// A change per hop, as a share of the loudness. Sounds that move less than this are all alike in being steady.
const STEADY: f32 = 0.02;
/// The odds are the ratio of the two fluctuations to this power, within a limit.
const EXPONENT: f32 = 2.5;
pub const LONGEST_ODDS: f32 = 8.0;

/// Of each sound. The sums fade with time.
#[derive(Clone, Copy, Default)]
pub struct Fluctuation {
    last: [f32; 2],
    loudness_sums: [f32; 2],
    change_sums: [f32; 2],
}

impl Fluctuation {
    /// Audio thread. Takes in one hop's levels, and returns the odds that B is to have in the fine structure.
    pub fn follow(&mut self, levels: [f32; 2], framing: &Framing) -> f32 {
        let memory = 1.0 - framing.hop_seconds() / MEMORY_SECONDS;
        let [a, b] = [0, 1].map(|side| {
            let loudness = levels[side].powf(LOUDNESS_EXPONENT);
            let change = (loudness - std::mem::replace(&mut self.last[side], loudness)).abs();
            self.loudness_sums[side] = memory * self.loudness_sums[side] + loudness + 1e-12;
            self.change_sums[side] = memory * self.change_sums[side] + change + 1e-14;
            self.change_sums[side] / self.loudness_sums[side] + STEADY
        });
        (a / b).powf(EXPONENT).clamp(1.0 / LONGEST_ODDS, LONGEST_ODDS)
    }
}
