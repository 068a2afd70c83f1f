//! Whether a sound is there to be heard, or only the hum and hiss of its rests.

use betwixt_dsp::simd::TINY;
use betwixt_dsp::{Framing, db_to_gain};

use crate::controls::sound::Factor;

/// A sound this far below the other (38 dB) has lost half its weight in the timbre.
const HALF_PRESENCE: f32 = 0.012;
/// This far below its own recent peak, a sound is resting.
const RESTING_DB: f32 = -35.0;
/// A note has to come this near to its own sound's recent peak, and to the other's.
const FAINTEST_NOTE_DB: [f32; 2] = [-32.0, -38.0];
/// Slow enough to outlast a rest, and fast enough to follow a fader.
const PEAK_FALL_DB_PER_SECOND: f32 = 1.0;

/// The two sounds' recent peaks.
#[derive(Clone, Copy, Default)]
pub struct Presence {
    peaks: [f32; 2],
}

impl Presence {
    /// Audio thread. Takes in one hop's levels.
    pub fn follow(&mut self, levels: [f32; 2], framing: &Framing) {
        let fall = db_to_gain(-PEAK_FALL_DB_PER_SECOND * framing.hop_seconds());
        self.peaks = std::array::from_fn(|side| levels[side].max(self.peaks[side] * fall).max(TINY));
    }

    /// The least level at which a side's pitch is a note.
    pub fn faintest_note(&self, side: usize) -> f32 {
        let [of_own, of_other] = FAINTEST_NOTE_DB.map(db_to_gain);
        f32::max(self.peaks[side] * of_own, self.peaks[1 - side] * of_other)
    }

    /// [`weighted_by_presence`], in which a sound that is resting counts as fainter still.
    pub fn weighted(&self, levels: [f32; 2], factor: Factor, loudness_share: f32) -> Factor {
        let [a, b] = [0, 1].map(|side| {
            let resting = self.peaks[side] * db_to_gain(RESTING_DB) / levels[side].max(TINY);
            levels[side] / (1.0 + resting.min(1e3).powi(4))
        });
        weighted_by_presence(a, b, factor, loudness_share)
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
