use std::sync::Arc;

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::Complex;

/// A real FFT of an even size, with its working memory. Neither direction is normalised.
pub struct Fft {
    /// What [`Self::forward`] reads, and spoils, and what [`Self::inverse`] writes.
    pub samples: Vec<f32>,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    spectrum: Vec<Complex>,
    scratch: Vec<Complex>,
}

impl Fft {
    pub fn new(size: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        let scratch = vec![Complex::ZERO; forward.get_scratch_len().max(inverse.get_scratch_len())];
        Self { samples: vec![0.0; size], spectrum: inverse.make_input_vec(), forward, inverse, scratch }
    }

    /// Audio thread.
    pub fn forward(&mut self, spectrum: &mut [Complex]) {
        let outcome = self.forward.process_with_scratch(&mut self.samples, spectrum, &mut self.scratch);
        debug_assert!(outcome.is_ok());
    }

    /// Audio thread. The first and last bins of a real signal have no imaginary part, so theirs is dropped.
    pub fn inverse(&mut self, spectrum: &[Complex]) {
        self.spectrum.copy_from_slice(spectrum);
        for edge in [0, spectrum.len() - 1] {
            self.spectrum[edge].im = 0.0;
        }
        let outcome = self.inverse.process_with_scratch(&mut self.spectrum, &mut self.samples, &mut self.scratch);
        debug_assert!(outcome.is_ok());
    }
}
