use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};

use pulp::bytemuck::cast_slice_mut;
use rustfft::FftPlanner;

use crate::{Complex, vectorised};

/// A real FFT of an even size, with its working memory. Neither direction is normalised.
///
/// Pairs of samples go through a complex FFT of half the size. The `realfft` crate does the same, but sorts out the
/// result one bin at a time, which takes as long as the transform.
pub struct Fft {
    /// What [`Self::forward`] reads, and spoils, and what [`Self::inverse`] writes.
    pub samples: Vec<f32>,
    plan: Arc<Plan>,
    paired: Vec<Complex>,
    scratch: Vec<Complex>,
}

struct Plan {
    forward: Arc<dyn rustfft::Fft<f32>>,
    inverse: Arc<dyn rustfft::Fft<f32>>,
    /// For each bin, what the odd samples' share is turned by.
    turns: Vec<Complex>,
}

impl Plan {
    /// Those for powers of two are made once, which spares memory and the processor's cache.
    fn shared(size: usize) -> Arc<Self> {
        static PLANS: [OnceLock<Arc<Plan>>; 18] = [const { OnceLock::new() }; _];
        let make = || {
            let mut planner = FftPlanner::new();
            let (forward, inverse) = (planner.plan_fft_forward(size / 2), planner.plan_fft_inverse(size / 2));
            let angles = (0..=size / 2).map(|bin| TAU * bin as f64 / size as f64);
            let turns = angles.map(|angle| Complex::new(-angle.sin() as f32, -angle.cos() as f32)).collect();
            Arc::new(Self { forward, inverse, turns })
        };
        let place = PLANS.get(size.trailing_zeros() as usize).filter(|_| size.is_power_of_two());
        place.map_or_else(make, |place| place.get_or_init(make).clone())
    }
}

impl Fft {
    pub fn new(size: usize) -> Self {
        let plan = Plan::shared(size);
        let scratch = vec![
            Complex::ZERO;
            plan.forward.get_outofplace_scratch_len().max(plan.inverse.get_outofplace_scratch_len())
        ];
        Self { samples: vec![0.0; size], plan, paired: vec![Complex::ZERO; size / 2 + 1], scratch }
    }

    /// Audio thread.
    pub fn forward(&mut self, spectrum: &mut [Complex]) {
        let half = self.samples.len() / 2;
        let (samples, paired) = (cast_slice_mut(&mut self.samples), &mut self.paired[..half]);
        self.plan.forward.process_outofplace_with_scratch(samples, paired, &mut self.scratch);
        self.paired[half] = self.paired[0];
        sort_out(&self.paired, &self.plan.turns, 0.5, &mut spectrum[..=half], |turn| *turn);
    }

    /// Audio thread. The first and last bins of a real signal have no imaginary part, so theirs is dropped.
    pub fn inverse(&mut self, spectrum: &[Complex]) {
        let half = self.samples.len() / 2;
        sort_out(&spectrum[..=half], &self.plan.turns, 1.0, &mut self.paired, Complex::conj);
        self.paired[0] = Complex::new(spectrum[0].re + spectrum[half].re, spectrum[0].re - spectrum[half].re);
        let (paired, samples) = (&mut self.paired[..half], cast_slice_mut(&mut self.samples));
        self.plan.inverse.process_outofplace_with_scratch(paired, samples, &mut self.scratch);
    }
}

/// Between a real signal's spectrum and that of its pairs, either way. A bin and its mirror image share their work.
#[inline(always)]
fn sort_out(from: &[Complex], turns: &[Complex], gain: f32, to: &mut [Complex], turned: impl Fn(&Complex) -> Complex) {
    let (count, middle) = (from.len() / 2, from.len().div_ceil(2));
    // Where there is a middle bin, it is its own image.
    to[middle - 1] = from[middle - 1].conj() * (2.0 * gain);
    let (lower, upper) = to.split_at_mut(middle);
    let sources = from[..count].iter().zip(from[middle..].iter().rev()).zip(turns);
    vectorised!(
        for ((low, high), ((own, mirrored), turn)) in lower.iter_mut().zip(upper.iter_mut().rev()).zip(sources) {
            let (even, odd) = ((own + mirrored.conj()) * gain, (own - mirrored.conj()) * turned(turn) * gain);
            (*low, *high) = (even + odd, (even - odd).conj());
        }
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_transform_is_the_plain_sum_and_the_inverse_undoes_it() {
        let mut random = fastrand::Rng::with_seed(15);
        for size in [2, 6, 64, 150] {
            let samples: Vec<f32> = (0..size).map(|_| random.f32() - 0.5).collect();
            let (mut fft, mut spectrum) = (Fft::new(size), vec![Complex::ZERO; size / 2 + 1]);
            fft.samples.copy_from_slice(&samples);
            fft.forward(&mut spectrum);
            for (bin, found) in spectrum.iter().enumerate() {
                let turned =
                    |(at, sample)| Complex::cis(-(TAU * (at * bin % size) as f64 / size as f64) as f32) * sample;
                assert!((samples.iter().copied().enumerate().map(turned).sum::<Complex>() - found).norm() < 1e-4);
            }
            fft.inverse(&spectrum);
            assert!(fft.samples.iter().zip(&samples).all(|(back, sample)| (back / size as f32 - sample).abs() < 1e-5));
        }
    }
}
