//! The envelope that the hybrid is to have.

use betwixt_dsp::simd::{larger, pow, smaller, sum};
use betwixt_dsp::{GAMMATONES, Gammatones, PerGammatone, lerp, vectorised};

use super::envelope::LiveEnvelope;
use super::steering::Guidance;
use crate::controls::sound::Factor;
use crate::frames::envelope::{formant_sources_hz, level_at};
use crate::frames::loudness::{LOUDNESS_EXPONENT, LoudnessWeight};
use crate::frames::travel::travel_db;

/// Wide bands dilute the livelier sound's words or hits. So half-way, how the two differ from what is usual between them
/// is leaned toward it by this much more.
const EMPHASIS: f32 = 0.5;
const WIDEST_MOVEMENT_DB: f32 = 18.0;
/// Up to 3 kHz. What they move by together is a change of level, and not of shape.
const LEVEL_BANDS: usize = 16;
/// The bands blur a formant once as they measure it, and again as they draw it.
const FORMANT_OVERSHOOT: f32 = 1.2;
const USUAL_SECONDS: f32 = 0.5;

/// All but its constructor is for the audio thread.
pub struct Target {
    pub db: PerGammatone,
    /// A over B, and the loudness of the blocks that this is a mean of.
    usual_db: PerGammatone,
    weight: LoudnessWeight,
}

impl Target {
    pub fn new(block_seconds: f32) -> Self {
        Self {
            db: [0.0; _],
            usual_db: [0.0; _],
            weight: LoudnessWeight::new((-block_seconds / USUAL_SECONDS).exp(), 0.0),
        }
    }

    pub fn reset(&mut self) {
        self.usual_db = [0.0; _];
        self.weight.reset();
    }

    /// `shape` is B's share of it. The engine's colour gives way as far as Articulation leans.
    pub fn follow(&mut self, [a, b]: &[LiveEnvelope; 2], shape: Factor, articulation: f32, guidance: &Guidance) {
        let [_, pace] = self.weight.take_in(pow(a.rms() * b.rms(), LOUDNESS_EXPONENT));
        let emphasis = EMPHASIS * guidance.liveliness_of_a * 4.0 * shape.0 * (1.0 - shape.0);
        let colour_share = 1.0 - articulation.abs();
        let travel_db = travel_db([&a.db, &b.db], &guidance.distances, shape.0);
        vectorised!({
            let mut movements_db = [0.0; GAMMATONES];
            for (band, movement_db) in movements_db.iter_mut().enumerate() {
                *movement_db = a.db[band] - b.db[band] - self.usual_db[band];
                self.usual_db[band] += pace * *movement_db;
            }
            let of_level_db = sum(&movements_db[..LEVEL_BANDS]) / LEVEL_BANDS as f32;
            for (band, movement_db) in movements_db.iter().enumerate() {
                let movement_db = smaller(larger(movement_db - of_level_db, -WIDEST_MOVEMENT_DB), WIDEST_MOVEMENT_DB);
                let added_db =
                    emphasis * movement_db + colour_share * guidance.colour_db[band] + guidance.lean_db[band];
                self.db[band] = lerp(a.db[band], b.db[band], shape.0) + FORMANT_OVERSHOOT * travel_db[band] + added_db;
            }
        });
    }

    /// The morph shifts the formants of its long frames, which Live would hear too late.
    pub fn shift_formants(&mut self, semitones: f32, bank: &Gammatones) {
        if semitones == 0.0 {
            return;
        }
        let sources_hz = formant_sources_hz(bank.centres_hz, semitones);
        let shifted_db = sources_hz.map(|hz| level_at(&self.db, &bank.centres_hz, hz));
        self.db = std::array::from_fn(|band| lerp(self.db[band], shifted_db[band], FORMANT_OVERSHOOT));
    }
}
