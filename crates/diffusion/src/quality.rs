//! How well the model has done with a pair, measured on its own log-mel windows.

use betwixt_dsp::db_to_gain;

use crate::front_end::top_db;

/// Of the amplitude. Loud bands count most, but not alone.
const LOUDNESS_EXPONENT: f32 = 0.6;
/// To each side of a band, for the level around it.
const NEAR_BANDS: usize = 3;

#[derive(Clone, Copy, Debug)]
pub struct Quality {
    /// Of the two ends against the sounds, weighted by loudness.
    pub reconstruction_error_db: f32,
    /// How far the middle hybrid's bands stand out from their neighbours, as a share of how far the sounds' do.
    pub clarity: f32,
    /// The largest step over the mean step by Hearing, if that was searched by: at even factors, and at the model's own.
    pub lurches: Option<[f32; 2]>,
}

impl Quality {
    pub(crate) fn new(sounds: [&[f32]; 2], hybrids: &[Vec<f32>], bands: usize, lurches: Option<[f32; 2]>) -> Self {
        let ends = [&hybrids[0], &hybrids[hybrids.len() - 1]];
        let error_db = |side: usize| mean_by_loudness(sounds[side], |at| (ends[side][at] - sounds[side][at]).abs());
        let of_sounds_db = 0.5 * (contrast_db(sounds[0], bands) + contrast_db(sounds[1], bands));
        Self {
            reconstruction_error_db: 0.5 * (error_db(0) + error_db(1)),
            clarity: contrast_db(&hybrids[hybrids.len() / 2], bands) / of_sounds_db.max(0.1),
            lurches,
        }
    }
}

fn contrast_db(log_mel: &[f32], bands: usize) -> f32 {
    mean_by_loudness(log_mel, |at| {
        let frame = &log_mel[at - at % bands..][..bands];
        let near = &frame[(at % bands).saturating_sub(NEAR_BANDS)..bands.min(at % bands + NEAR_BANDS + 1)];
        (log_mel[at] - near.iter().sum::<f32>() / near.len() as f32).abs()
    })
}

fn mean_by_loudness(log_mel: &[f32], value: impl Fn(usize) -> f32) -> f32 {
    let top_db = top_db(log_mel);
    let weights = log_mel.iter().map(|db| db_to_gain((db - top_db) * LOUDNESS_EXPONENT));
    weights.clone().enumerate().map(|(at, weight)| weight * value(at)).sum::<f32>() / weights.sum::<f32>()
}
