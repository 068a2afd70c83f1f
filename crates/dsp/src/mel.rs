//! Slaney's mel scale: linear up to 1 kHz, logarithmic above.

use crate::simd::{dot, log2};

const HZ_PER_MEL: f32 = 200.0 / 3.0;
const KNEE_MEL: f32 = 15.0;
const KNEE_HZ: f32 = 1000.0;
/// 27 mels span a ratio of 6.4.
const LOG_STEP: f32 = 0.068_751_78;

#[inline(always)]
pub fn hz_to_mel(hz: f32) -> f32 {
    if hz < KNEE_HZ { hz / HZ_PER_MEL } else { KNEE_MEL + log2(hz / KNEE_HZ) * (std::f32::consts::LN_2 / LOG_STEP) }
}

pub fn mel_to_hz(mel: f32) -> f32 {
    if mel < KNEE_MEL { mel * HZ_PER_MEL } else { KNEE_HZ * ((mel - KNEE_MEL) * LOG_STEP).exp() }
}

/// Triangular filters of equal area, evenly spaced in mels from 0 Hz.
pub struct MelBank {
    /// Each filter's first bin and weights.
    filters: Vec<(usize, Vec<f32>)>,
    centres_hz: Vec<f32>,
}

impl MelBank {
    /// Filters above the Nyquist frequency give zero.
    pub fn new(bands: usize, top_hz: f32, sample_rate_hz: f32, fft_samples: usize) -> Self {
        let edge_hz = |index: usize| mel_to_hz(hz_to_mel(top_hz) * index as f32 / (bands + 1) as f32);
        let bin_hz = sample_rate_hz / fft_samples as f32;
        let first_bin_from = |hz: f32| ((hz / bin_hz).ceil() as usize).min(fft_samples / 2 + 1);
        let filter = |band: usize| {
            let [low, centre, high] = [band, band + 1, band + 2].map(edge_hz);
            let weight = |bin: usize| {
                let hz = bin as f32 * bin_hz;
                ((hz - low) / (centre - low)).min((high - hz) / (high - centre)).max(0.0) * 2.0 / (high - low)
            };
            (first_bin_from(low), (first_bin_from(low)..first_bin_from(high)).map(weight).collect())
        };
        Self { filters: (0..bands).map(filter).collect(), centres_hz: (1..=bands).map(edge_hz).collect() }
    }

    pub fn centres_hz(&self) -> &[f32] {
        &self.centres_hz
    }

    pub fn apply(&self, power: &[f32]) -> impl Iterator<Item = f32> {
        self.filters.iter().map(|(first, weights)| dot(weights, &power[*first..]))
    }
}
