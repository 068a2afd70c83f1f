use std::f64::consts::TAU;

/// The periodic Hann window.
pub fn hann(length: usize) -> Vec<f32> {
    (0..length).map(|at| (0.5 - 0.5 * (TAU * at as f64 / length as f64).cos()) as f32).collect()
}

/// How a stream is cut into frames and put together again.
///
/// The synthesis window covers the newest end of the analysis window. What it leaves out of the oldest end is time
/// in which a frame can be worked on without adding to the latency.
#[derive(Clone, Debug)]
pub struct Framing {
    pub sample_rate_hz: f32,
    pub hop_samples: usize,
    pub(crate) analysis: Vec<f32>,
    pub(crate) synthesis: Vec<f32>,
}

impl Framing {
    /// Colonel and Keene's 4096 samples with a hop of 1024 at 44.1 and 48 kHz. At other rates, the power of
    /// two that is nearest in duration.
    pub fn studio(sample_rate_hz: f32) -> Self {
        let octaves = (sample_rate_hz / 46_000.0).log2().round().clamp(-4.0, 4.0);
        let window_samples = (4096.0 * octaves.exp2()) as usize;
        let half = window_samples / 2;
        let rise = window_samples / 2 - window_samples / 8;
        let synthesis = [&hann(2 * rise)[..rise], &hann(window_samples)[half..]].concat();
        Self::new(sample_rate_hz, hann(window_samples), synthesis, window_samples / 4)
    }

    /// Frames as long as this one's hop.
    pub fn short(&self) -> Self {
        Self::new(self.sample_rate_hz, hann(self.hop_samples), hann(self.hop_samples), self.hop_samples / 4)
    }

    /// Scales `synthesis` so that unchanged frames add up to the input.
    fn new(sample_rate_hz: f32, analysis: Vec<f32>, mut synthesis: Vec<f32>, hop_samples: usize) -> Self {
        let covered = &analysis[analysis.len() - synthesis.len()..];
        for first in 0..hop_samples {
            let overlapping = (first..covered.len()).step_by(hop_samples);
            let sum: f32 = overlapping.clone().map(|at| covered[at] * synthesis[at]).sum();
            overlapping.for_each(|at| synthesis[at] /= sum);
        }
        Self { sample_rate_hz, hop_samples, analysis, synthesis }
    }

    pub fn window_samples(&self) -> usize {
        self.analysis.len()
    }

    pub fn synthesis_samples(&self) -> usize {
        self.synthesis.len()
    }

    pub fn bins(&self) -> usize {
        self.window_samples() / 2 + 1
    }

    pub fn bin_hz(&self) -> f32 {
        self.sample_rate_hz / self.window_samples() as f32
    }

    pub fn hop_seconds(&self) -> f32 {
        self.hop_samples as f32 / self.sample_rate_hz
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_window_follows_the_sample_rate() {
        for (rate, window) in [(8e3, 512), (22_050.0, 2048), (44_100.0, 4096), (48e3, 4096), (96e3, 8192)] {
            let framing = Framing::studio(rate);
            assert_eq!((framing.window_samples(), framing.hop_samples), (window, window / 4));
        }
    }
}
