//! Spectral envelopes: a frame's power, smoothed until its partials no longer show.

use crate::simd::{TINY, dot, peak};
use crate::{Framing, Regrid, db_to_gain, hz_to_mel, lerp, mel_to_hz, power_to_db, vectorised};

pub const ENVELOPE_BANDS: usize = 128;
const TOP_HZ: f32 = 20_000.0;
/// The smoothing reaches at least this far each way, and at least this many bands.
const LEAST_REACH_HZ: f32 = 150.0;
const LEAST_REACH_BANDS: f32 = 3.0;
/// 100 dB below the peak, an envelope describes rounding errors.
const FLOOR: f32 = 1e-10;

/// A value for each band.
pub type Bands = [f32; ENVELOPE_BANDS];

/// Bands evenly spaced in mels, and the way between them and a frame's bins.
pub struct EnvelopeGrid {
    bin_hz: f32,
    /// Each band's first bin, then the end of the last band.
    first_bins: [usize; ENVELOPE_BANDS + 1],
    edges_hz: [f32; ENVELOPE_BANDS + 1],
    centres_hz: Bands,
    to_bins: Regrid,
}

impl EnvelopeGrid {
    pub fn new(framing: &Framing) -> Self {
        let (bin_hz, bins) = (framing.bin_hz(), framing.bins());
        let hz_at = |place: f32| mel_to_hz(place * hz_to_mel(TOP_HZ) / ENVELOPE_BANDS as f32);
        let edges_hz = std::array::from_fn(|edge| hz_at(edge as f32));
        Self {
            bin_hz,
            first_bins: edges_hz.map(|hz| ((hz / bin_hz).ceil() as usize).min(bins)),
            edges_hz,
            centres_hz: std::array::from_fn(|band| hz_at(band as f32 + 0.5)),
            to_bins: Regrid::new(ENVELOPE_BANDS, (0..bins).map(|bin| place(bin as f32 * bin_hz))),
        }
    }

    pub fn edges_hz(&self) -> &[f32; ENVELOPE_BANDS + 1] {
        &self.edges_hz
    }

    pub fn centres_hz(&self) -> &Bands {
        &self.centres_hz
    }

    /// Audio thread. Power per bin, in dB. A triangle that reaches from one harmonic to the next draws
    /// straight lines between them. Below the fundamental there is nothing to go by, so the envelope is level.
    pub fn measure_db(&self, magnitudes: &[f32], pitch_hz: Option<f32>) -> Bands {
        let of_band = |band: usize| &magnitudes[self.first_bins[band]..self.first_bins[band + 1]];
        let energies: Bands = std::array::from_fn(|band| dot(of_band(band), of_band(band)));
        let counts: Bands = std::array::from_fn(|band| of_band(band).len() as f32);
        let pitch_hz = pitch_hz.unwrap_or(0.0);
        let powers: Bands = std::array::from_fn(|band| {
            let centre_hz = self.centres_hz[band].max(pitch_hz);
            let least_hz = LEAST_REACH_HZ.max(LEAST_REACH_BANDS * (self.edges_hz[band + 1] - self.edges_hz[band]));
            let reach_hz = least_hz.max(pitch_hz).max(2.0 * self.bin_hz);
            let first = self.centres_hz.partition_point(|&hz| hz <= centre_hz - reach_hz);
            let (mut energy, mut count) = (0.0, TINY);
            for near in (first..ENVELOPE_BANDS).take_while(|&near| self.centres_hz[near] < centre_hz + reach_hz) {
                let weight = reach_hz - (self.centres_hz[near] - centre_hz).abs();
                (energy, count) = (energy + weight * energies[near], count + weight * counts[near]);
            }
            energy / count
        });
        let floor = FLOOR * peak(&powers);
        vectorised!(powers.map(|power| power_to_db(power + floor)))
    }

    /// Audio thread. Turns gains in dB per band into plain gains per bin.
    pub fn spread(&self, gains_db: &Bands, gains: &mut [f32]) {
        self.to_bins.apply(&vectorised!(gains_db.map(db_to_gain)), gains);
    }

    /// Audio thread.
    pub fn value_at(values: &Bands, hz: f32) -> f32 {
        let place = place(hz).clamp(0.0, ENVELOPE_BANDS as f32 - 1.001);
        lerp(values[place as usize], values[place as usize + 1], place.fract())
    }
}

/// In bands, from the centre of the first.
fn place(hz: f32) -> f32 {
    hz_to_mel(hz) * (ENVELOPE_BANDS as f32 / hz_to_mel(TOP_HZ)) - 0.5
}
