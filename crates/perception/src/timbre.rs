//! McAdams's timbre space, as SoundMorpher uses it.

use betwixt_clips::Clip;
use betwixt_dsp::Spectrogram;
use betwixt_dsp::simd::{TINY, dot};
use serde::Serialize;

use crate::AmplitudeEnvelope;

const WINDOW_SAMPLES: usize = 2048;
/// An axis along which a series hardly moves is not stretched past this, or its noise would count as travel.
const LEAST_RANGES: [f32; 3] = [0.2, 100.0, 0.02];

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Timbre {
    /// Base 10, of seconds.
    pub log_attack_time: f32,
    pub centroid_hz: f32,
    /// One less the correlation of neighbouring spectra, averaged with loud frames counting most.
    pub flux: f32,
}

impl Timbre {
    pub fn of(sound: &Clip) -> Self {
        let bin_hz = sound.sample_rate_hz as f32 / WINDOW_SAMPLES as f32;
        let mut last = Vec::new();
        let mut sums = [0.0_f64; 4];
        Spectrogram::new(WINDOW_SAMPLES, WINDOW_SAMPLES, WINDOW_SAMPLES / 4).for_each_frame(&sound.channels, |power| {
            let now: Vec<f32> = power.iter().map(|power| power.sqrt()).collect();
            let moment = now.iter().enumerate().map(|(bin, magnitude)| bin as f32 * bin_hz * magnitude).sum();
            let weight = dot(&now, &now).sqrt() * dot(&last, &last).sqrt();
            let terms = [moment, now.iter().sum(), weight - dot(&last, &now), weight];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += f64::from(term));
            last = now;
        });
        let [centroid_hz, flux] = [0, 2].map(|at| (sums[at] / sums[at + 1].max(TINY.into())) as f32);
        let landmarks = AmplitudeEnvelope::new(&sound.channels, sound.sample_rate_hz).landmarks(sound.len());
        Self { log_attack_time: landmarks.log_attack_time(sound.sample_rate_hz), centroid_hz, flux }
    }

    /// With each axis scaled so that the series runs from -1 to 1 on it.
    pub(crate) fn path_length(series: &[Self]) -> f32 {
        let points: Vec<[f32; 3]> = series.iter().map(|it| [it.log_attack_time, it.centroid_hz, it.flux]).collect();
        let scales: [f32; 3] = std::array::from_fn(|axis| {
            let values = points.iter().map(|point| point[axis]);
            2.0 / (values.clone().fold(f32::MIN, f32::max) - values.fold(f32::MAX, f32::min)).max(LEAST_RANGES[axis])
        });
        let step = |[from, to]: &[[f32; 3]; 2]| {
            (0..3).map(|axis| ((to[axis] - from[axis]) * scales[axis]).powi(2)).sum::<f32>()
        };
        points.array_windows().map(|pair| step(pair).sqrt()).sum()
    }
}
