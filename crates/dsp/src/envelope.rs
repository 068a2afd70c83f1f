//! Spectral envelopes: a frame's power, smoothed until its partials no longer show.

use crate::simd::{TINY, larger, peak, smaller};
use crate::{Framing, Regrid, db_to_gain, hz_to_mel, lerp, mel_to_hz, power_to_db, vectorised};

pub const ENVELOPE_BANDS: usize = 128;
const TOP_HZ: f32 = 20_000.0;
/// The smoothing reaches at least this far each way, and at least this many bands.
const LEAST_REACH_HZ: f32 = 150.0;
const LEAST_REACH_BANDS: f32 = 3.0;
/// The same for a fine envelope.
const FINE_REACH_HZ: f32 = 100.0;
const FINE_REACH_BANDS: f32 = 1.5;
/// 100 dB below the peak, an envelope describes rounding errors.
const FLOOR: f32 = 1e-10;
/// Bands worked out side by side.
const RUN: usize = 16;

/// A value for each band.
pub type Bands = [f32; ENVELOPE_BANDS];

/// Bands evenly spaced in mels, and the way between them and a frame's bins.
pub struct EnvelopeGrid {
    /// Each band's first bin, then the end of the last band.
    first_bins: [usize; ENVELOPE_BANDS + 1],
    edges_hz: [f32; ENVELOPE_BANDS + 1],
    centres_hz: Bands,
    least_reaches_hz: Bands,
    to_bins: Regrid,
}

impl EnvelopeGrid {
    pub fn new(framing: &Framing) -> Self {
        Self::with_reach(framing, LEAST_REACH_HZ, LEAST_REACH_BANDS)
    }

    /// The same bands, smoothed less widely where the harmonics allow that.
    pub fn fine(framing: &Framing) -> Self {
        Self::with_reach(framing, FINE_REACH_HZ, FINE_REACH_BANDS)
    }

    fn with_reach(framing: &Framing, reach_hz: f32, reach_bands: f32) -> Self {
        let bin_hz = framing.bin_hz();
        let bins = framing.bins();
        let hz_at = |place: f32| mel_to_hz(place * hz_to_mel(TOP_HZ) / ENVELOPE_BANDS as f32);
        let edges_hz: [f32; ENVELOPE_BANDS + 1] = std::array::from_fn(|edge| hz_at(edge as f32));
        Self {
            least_reaches_hz: std::array::from_fn(|band| {
                (reach_bands * (edges_hz[band + 1] - edges_hz[band])).max(reach_hz).max(2.0 * bin_hz)
            }),
            first_bins: edges_hz.map(|hz| ((hz / bin_hz).ceil() as usize).min(bins)),
            edges_hz,
            centres_hz: std::array::from_fn(|band| hz_at(band as f32 + 0.5)),
            to_bins: Self::to_bins(bin_hz, bins),
        }
    }

    /// From the bands to the bins of any transform.
    pub fn to_bins(bin_hz: f32, bins: usize) -> Regrid {
        Regrid::new(ENVELOPE_BANDS, (0..bins).map(|bin| place(bin as f32 * bin_hz)))
    }

    /// In bands, from the centre of the first.
    pub fn place_of(hz: f32) -> f32 {
        place(hz)
    }

    pub fn edges_hz(&self) -> &[f32; ENVELOPE_BANDS + 1] {
        &self.edges_hz
    }

    /// The bins that these bands hold.
    pub fn bins(&self, bands: std::ops::Range<usize>) -> std::ops::Range<usize> {
        self.first_bins[bands.start]..self.first_bins[bands.end]
    }

    pub fn centres_hz(&self) -> &Bands {
        &self.centres_hz
    }

    /// Audio thread. Power per bin, in dB. A triangle that reaches from one harmonic to the next draws
    /// straight lines between them. Below the fundamental there is nothing to go by, so the envelope is level.
    pub fn measure_db(&self, magnitudes: &[f32], pitch_hz: Option<f32>) -> Bands {
        let energies: Bands = std::array::from_fn(|band| {
            let (fours, rest) = magnitudes[self.first_bins[band]..self.first_bins[band + 1]].as_chunks::<4>();
            let sums =
                fours.iter().fold([0.0; 4], |sums, four| std::array::from_fn(|at| sums[at] + four[at] * four[at]));
            rest.iter().fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, value| sum + value * value)
        });
        let pitch_hz = pitch_hz.unwrap_or(0.0);
        let reaches_hz = self.least_reaches_hz.map(|hz| larger(hz, pitch_hz));
        let centres_hz = self.centres_hz.map(|hz| larger(hz, pitch_hz));
        let reaches_hz = reaches_hz.as_chunks::<RUN>().0;
        let centres_hz = centres_hz.as_chunks::<RUN>().0;
        let mut powers: Bands = [0.0; _];
        vectorised!(for (powers, (centres_hz, reaches_hz)) in
            powers.as_chunks_mut::<RUN>().0.iter_mut().zip(centres_hz.iter().zip(reaches_hz))
        {
            let [first, end] = [centres_hz[0] - reaches_hz[0], centres_hz[RUN - 1] + reaches_hz[RUN - 1]]
                .map(|edge_hz| self.centres_hz.partition_point(|&hz| hz < edge_hz));
            let mut sums = [0.0; RUN];
            let mut counts = [TINY; RUN];
            for (near, energy) in energies.iter().enumerate().take(end).skip(first) {
                let hz = self.centres_hz[near];
                let count = (self.first_bins[near + 1] - self.first_bins[near]) as f32;
                for at in 0..RUN {
                    let weight = larger(reaches_hz[at] - (hz - centres_hz[at]).abs(), 0.0);
                    sums[at] += weight * energy;
                    counts[at] += weight * count;
                }
            }
            (0..RUN).for_each(|at| powers[at] = sums[at] / counts[at]);
        });
        let floor = FLOOR * peak(&powers);
        vectorised!(powers.iter_mut().for_each(|power| *power = power_to_db(*power + floor)));
        powers
    }

    /// Audio thread. Turns gains in dB per band into plain gains per bin.
    pub fn spread(&self, gains_db: &Bands, gains: &mut [f32]) {
        let mut per_band = *gains_db;
        vectorised!(per_band.iter_mut().for_each(|gain| *gain = db_to_gain(*gain)));
        self.to_bins.apply(&per_band, gains);
    }

    /// Audio thread.
    #[inline(always)]
    pub fn values_at<const COUNT: usize>(values: &Bands, mut hz: [f32; COUNT]) -> [f32; COUNT] {
        hz.iter_mut().for_each(|hz| *hz = smaller(larger(place(*hz), 0.0), ENVELOPE_BANDS as f32 - 1.001));
        for place in &mut hz {
            let below = *place as u8;
            *place = lerp(values[usize::from(below)], values[usize::from(below) + 1], *place - f32::from(below));
        }
        hz
    }
}

/// In bands, from the centre of the first.
#[inline(always)]
fn place(hz: f32) -> f32 {
    hz_to_mel(hz) * (ENVELOPE_BANDS as f32 / hz_to_mel(TOP_HZ)) - 0.5
}
