//! The filter that has a given gain at each frequency, and of all that do, answers soonest.

use std::f32::consts::LN_10;

use crate::{Bands, Complex, EnvelopeGrid, Fft, Regrid, smoothstep};

pub struct MinimumPhase {
    to_bins: Regrid,
    gains_db: Vec<f32>,
    /// Ends the response gently, and undoes the gain of the transforms.
    taper: Vec<f32>,
    fft: Fft,
}

impl MinimumPhase {
    /// A response has no more than `taps` samples.
    pub fn new(sample_rate_hz: f32, fft_samples: usize, taps: usize) -> Self {
        let bins = fft_samples / 2 + 1;
        let taper =
            |at: usize| (1.0 - smoothstep(0.5, 1.0, at as f32 / taps as f32)) / (fft_samples * fft_samples) as f32;
        Self {
            to_bins: EnvelopeGrid::to_bins(sample_rate_hz / fft_samples as f32, bins),
            gains_db: vec![0.0; bins],
            taper: (0..fft_samples).map(taper).collect(),
            fft: Fft::new(fft_samples),
        }
    }

    /// Audio thread. `response` is divided by the transform's size, ready to go between it and its inverse.
    pub fn design(&mut self, gains_db: &Bands, response: &mut [Complex]) {
        let size = self.taper.len();
        let half = self.taper.len() / 2;
        self.to_bins.apply(gains_db, &mut self.gains_db);
        response.iter_mut().zip(&self.gains_db).for_each(|(bin, db)| *bin = (db * (LN_10 / 20.0) / size as f32).into());
        // Folding the cepstrum onto its causal half gives the logarithm its phase.
        self.fft.inverse(response);
        self.fft.samples[1..half].iter_mut().for_each(|value| *value *= 2.0);
        self.fft.samples[half + 1..].fill(0.0);
        self.fft.forward(response);
        response.iter_mut().for_each(|bin| *bin = bin.exp());
        self.fft.inverse(response);
        self.fft.samples.iter_mut().zip(&self.taper).for_each(|(sample, weight)| *sample *= weight);
        self.fft.forward(response);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_filter_has_the_gains_and_most_of_its_answer_comes_within_a_millisecond() {
        let gains_db: Bands = std::array::from_fn(|band| 12.0 * (band as f32 / 6.0).sin());
        let mut response = vec![Complex::ZERO; 513];
        let mut fft = Fft::new(1024);
        MinimumPhase::new(48_000.0, 1024, 768).design(&gains_db, &mut response);
        for (bin, found) in response.iter().enumerate().skip(2) {
            let [wanted_db] = EnvelopeGrid::values_at(&gains_db, [bin as f32 * 48_000.0 / 1024.0]);
            assert!((20.0 * (1024.0 * found.norm()).log10() - wanted_db).abs() < 1.0, "bin {bin}");
        }
        fft.inverse(&response);
        let energy = |samples: &[f32]| crate::simd::dot(samples, samples);
        assert!(energy(&fft.samples[..48]) > 0.95 * energy(&fft.samples));
    }
}
