//! The fourth step: the hybrid's envelope gets its final shape.

use betwixt_dsp::{EnvelopeGrid, Framing, Regrid, db_to_gain};

use crate::curve::{ENVELOPE_POINTS, Envelope, envelope_place};
use crate::frames::frame::Frame;

const LARGEST_FORMANT_GAIN_DB: f32 = 24.0;

pub struct Articulator {
    envelope_to_bins: Regrid,
    /// The last envelope that was leaned toward, and its gain in each bin.
    leaning: (Envelope, Vec<f32>),
    gains: Vec<f32>,
}

impl Articulator {
    pub fn new(framing: &Framing) -> Self {
        let places = (0..framing.bins()).map(|bin| envelope_place(bin as f32 * framing.bin_hz()));
        Self {
            envelope_to_bins: Regrid::new(ENVELOPE_POINTS, places),
            leaning: (Envelope::default(), vec![1.0; framing.bins()]),
            gains: vec![0.0; framing.bins()],
        }
    }

    /// Audio thread. Applies a curve's correction.
    pub fn lean(&mut self, envelope_db: &Envelope, hybrid: &mut Frame) {
        if envelope_db.iter().any(|&db| db != 0.0) {
            let (last_db, gains) = &mut self.leaning;
            if std::mem::replace(last_db, *envelope_db) != *envelope_db {
                self.envelope_to_bins.apply(&envelope_db.map(db_to_gain), gains);
            }
            hybrid.filter(gains);
        }
    }

    /// Audio thread.
    pub fn shift_formants(&mut self, semitones: f32, grid: &EnvelopeGrid, hybrid: &mut Frame) {
        if semitones != 0.0 {
            let ratio = (-semitones / 12.0).exp2();
            let envelope_db = grid.measure_db(&hybrid.magnitudes, hybrid.pitch_hz);
            let shifted_db = EnvelopeGrid::values_at(&envelope_db, grid.centres_hz().map(|hz| hz * ratio));
            let gains_db = std::array::from_fn(|band| {
                (shifted_db[band] - envelope_db[band]).clamp(-2.0 * LARGEST_FORMANT_GAIN_DB, LARGEST_FORMANT_GAIN_DB)
            });
            grid.spread(&gains_db, &mut self.gains);
            hybrid.filter(&self.gains);
        }
    }
}
