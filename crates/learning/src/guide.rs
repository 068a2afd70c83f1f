//! What the diffusion model contributes to a curve: where its even hybrids lie, and their average spectra.

use betwixt_clips::Clip;
use betwixt_diffusion::{FrontEnd, Hybrid, Series};
use betwixt_dsp::db_to_gain;
use betwixt_engines::{Envelope, Factor, Position, envelope_place};

use crate::rounding::{rounded_factor, rounded_position};

/// Frames are averaged at this power of their amplitude, so that loud ones count most, but not alone.
const LOUDNESS_EXPONENT: f32 = 0.6;
/// The engine keeps playing live sound that the model has not heard, so a correction stays moderate.
const LARGEST_CORRECTION_DB: f32 = 9.0;
/// The correction is the mean over so many hybrids.
const MIDDLE_STEPS: usize = 3;

/// One shape, which rises to the middle and falls again. If each hybrid had its own, the changes between them would be steps.
pub(crate) struct Correction(Envelope);

impl Correction {
    pub fn at(&self, Position(position): Position) -> Envelope {
        self.0.map(|db| db * 4.0 * position * (1.0 - position))
    }
}

pub(crate) struct GuideStep {
    pub position: Position,
    pub factor: Factor,
    spectrum_db: Vec<f32>,
}

/// The model's hybrids of a pair, summed up.
pub struct HybridSummary {
    front_end: FrontEnd,
    pub(crate) steps: Vec<GuideStep>,
}

impl HybridSummary {
    /// An engine that plays the hybrids has each at its place, and not at its factor.
    pub fn new(series: &Series, is_played: bool) -> Self {
        let step = |hybrid: &Hybrid| GuideStep {
            position: Position(hybrid.proportion),
            factor: Factor(rounded_factor(if is_played { hybrid.proportion } else { hybrid.factor })),
            spectrum_db: average_spectrum_db(&hybrid.log_mel, series.front_end.bands),
        };
        let steps = series.hybrids[1..series.hybrids.len() - 1].iter().map(step).collect();
        Self { front_end: series.front_end.clone(), steps }
    }

    /// `play` gives the engine's sound at a position.
    pub(crate) fn correction<E>(&self, mut play: impl FnMut(Position) -> Result<Clip, E>) -> Result<Correction, E> {
        let mut steps: Vec<_> = self.steps.iter().collect();
        steps.sort_by(|one, other| (one.position.0 - 0.5).abs().total_cmp(&(other.position.0 - 0.5).abs()));
        steps.truncate(MIDDLE_STEPS);
        let mut mean_db = [0.0; _];
        for step in &steps {
            let gains_db = self.gains_db(step, &play(Position(rounded_position(step.position.0)))?);
            mean_db = std::array::from_fn(|point| mean_db[point] + gains_db[point] / steps.len() as f32);
        }
        Ok(Correction(mean_db))
    }

    /// The gains that take the engine's `sound` to a step's spectrum, level apart.
    fn gains_db(&self, step: &GuideStep, sound: &Clip) -> Envelope {
        let heard_db = average_spectrum_db(&self.front_end.log_mel(sound), self.front_end.bands);
        let wanted_db = difference(&step.spectrum_db, &heard_db);
        let level_db = weighted_mean(wanted_db.iter().zip(&heard_db).map(|(&db, &heard)| (db, loudness(heard))));
        let places: Vec<f32> = self.front_end.bank().centres_hz().iter().map(|&hz| envelope_place(hz)).collect();
        std::array::from_fn(|point| {
            let nearness = |place: f32| (1.0 - (place - point as f32).abs() / 1.5).max(0.0);
            let db = weighted_mean(wanted_db.iter().zip(&places).map(|(db, &place)| (db - level_db, nearness(place))));
            LARGEST_CORRECTION_DB * (db / LARGEST_CORRECTION_DB).tanh()
        })
    }
}

fn loudness(db: f32) -> f32 {
    db_to_gain(db * LOUDNESS_EXPONENT)
}

fn average_spectrum_db(log_mel: &[f32], bands: usize) -> Vec<f32> {
    let mean = |band: usize| weighted_mean(log_mel[band..].iter().step_by(bands).map(|&db| (loudness(db), 1.0)));
    (0..bands).map(|band| 20.0 * mean(band).log10() / LOUDNESS_EXPONENT).collect()
}

/// Of pairs of a value and its weight; 0 if nothing has weight.
fn weighted_mean(pairs: impl Iterator<Item = (f32, f32)>) -> f32 {
    let (sum, weights) =
        pairs.fold((0.0, 0.0), |(sum, weights), (value, weight)| (sum + value * weight, weights + weight));
    if weights > 0.0 { sum / weights } else { 0.0 }
}

fn difference(a: &[f32], b: &[f32]) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}
