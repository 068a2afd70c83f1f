//! A frame as the encoder of places sees it.

use betwixt_dsp::simd::{dot, larger, peak};
use betwixt_dsp::{Bands, ENVELOPE_BANDS, EnvelopeGrid, Framing, lerp, power_to_db, smoothstep, value_at, vectorised};

/// So many are measured one by one.
pub const HARMONICS: usize = 36;
/// 100 dB below the strongest, a harmonic is only rounding errors.
const FLOOR: f32 = 1e-10;

#[derive(Clone, Copy)]
pub struct Envelope {
    /// As if the frame's level were 1.
    pub(crate) db: Bands,
    /// Between two harmonics, an envelope is only a line.
    pub(crate) pitch_hz: Option<f32>,
}

impl Envelope {
    pub fn db(&self) -> &Bands {
        &self.db
    }
}

/// It is finer than the usual envelope, so that a formant's detail goes with it. A note's runs in straight lines in dB
/// from one harmonic to the next. In power, a strong harmonic would hide a valley beside it.
pub struct EnvelopeMeter {
    grid: EnvelopeGrid,
    bin_hz: f32,
}

impl EnvelopeMeter {
    pub fn new(framing: &Framing) -> Self {
        Self { grid: EnvelopeGrid::fine(framing), bin_hz: framing.bin_hz() }
    }

    /// Audio thread.
    pub fn measure(&self, magnitudes: &[f32], pitch_hz: Option<f32>) -> Envelope {
        let mut db = self.grid.measure_db(magnitudes, pitch_hz);
        if let Some(pitch_hz) = pitch_hz {
            let harmonics_db = harmonics_db(magnitudes, pitch_hz / self.bin_hz);
            db = through_harmonics(&db, &harmonics_db, self.grid.centres_hz(), pitch_hz);
        }
        let level_db = power_to_db(dot(magnitudes, magnitudes));
        Envelope { db: db.map(|db| db - level_db), pitch_hz }
    }
}

/// The power per bin around each.
fn harmonics_db(magnitudes: &[f32], pitch_bins: f32) -> [f32; HARMONICS] {
    let edge = |index: usize| ((((index as f32) + 0.5) * pitch_bins).ceil() as usize).min(magnitudes.len());
    vectorised!({
        let powers: [f32; HARMONICS] = std::array::from_fn(|index| {
            let around = &magnitudes[edge(index)..edge(index + 1)];
            dot(around, around) / pitch_bins
        });
        let floor = FLOOR * peak(&powers);
        powers.map(|power| power_to_db(power + floor))
    })
}

/// Audio thread. Lines through the harmonics, which give way to `smooth_db` where a band holds more than one.
pub(crate) fn through_harmonics(
    smooth_db: &Bands,
    harmonics_db: &[f32; HARMONICS],
    centres_hz: &Bands,
    pitch_hz: f32,
) -> Bands {
    let indices = centres_hz.map(|hz| hz / pitch_hz - 1.0);
    let mut db = values_at(harmonics_db, &indices);
    vectorised!(for ((db, smooth_db), index) in db.iter_mut().zip(smooth_db).zip(indices) {
        *db = lerp(*db, *smooth_db, smoothstep(0.5 * HARMONICS as f32, HARMONICS as f32, index));
    });
    db
}

/// Audio thread. With its peak at 0, and nothing more than `range_db` below that.
pub(crate) fn below_peak_db(db: &Bands, range_db: f32) -> Bands {
    let top_db = db.iter().copied().fold(f32::MIN, larger);
    db.map(|db| larger(db - top_db, -range_db))
}

/// Audio thread. The values at these `places`, by straight lines between them.
pub(crate) fn values_at<const COUNT: usize>(values: &[f32; COUNT], places: &Bands) -> Bands {
    let mut found = [0.0; ENVELOPE_BANDS];
    vectorised!(found.iter_mut().zip(places).for_each(|(found, &place)| *found = value_at(values, place)));
    found
}
