use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};

use pulp::bytemuck::cast_slice_mut;
use pulp::{Arch, Scalar, Simd, WithSimd};
use rustfft::FftPlanner;

use crate::{Buffer, Complex};

/// A real FFT of an even size, with its working memory. Neither direction is normalised.
///
/// Pairs of samples go through a complex FFT of half the size. The `realfft` crate does the same, but sorts out the
/// result one bin at a time, which takes as long as the transform.
pub struct Fft {
    /// What [`Self::forward`] reads, and spoils, and what [`Self::inverse`] writes.
    pub samples: Buffer<f32>,
    plan: Arc<Plan>,
    paired: Buffer<Complex>,
    scratch: Buffer<Complex>,
    arch: Arch,
}

struct Plan {
    forward: Arc<dyn rustfft::Fft<f32>>,
    inverse: Arc<dyn rustfft::Fft<f32>>,
    /// For each bin, what the odd samples' share is turned by.
    turns: Buffer<Complex>,
}

impl Plan {
    /// Those for powers of two are made once, which spares memory and the processor's cache.
    fn shared(size: usize) -> Arc<Self> {
        static PLANS: [OnceLock<Arc<Plan>>; 18] = [const { OnceLock::new() }; _];
        let make = || {
            let mut planner = FftPlanner::new();
            let forward = planner.plan_fft_forward(size / 2);
            let inverse = planner.plan_fft_inverse(size / 2);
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
        let scratch = Buffer::filled(
            Complex::ZERO,
            plan.forward.get_outofplace_scratch_len().max(plan.inverse.get_outofplace_scratch_len()),
        );
        Self {
            samples: Buffer::filled(0.0, size),
            plan,
            paired: Buffer::filled(Complex::ZERO, size / 2 + 1),
            scratch,
            arch: Arch::new(),
        }
    }

    /// Audio thread.
    pub fn forward(&mut self, spectrum: &mut [Complex]) {
        let half = self.samples.len() / 2;
        let samples = cast_slice_mut(&mut self.samples);
        let paired = &mut self.paired[..half];
        self.plan.forward.process_outofplace_with_scratch(samples, paired, &mut self.scratch);
        self.paired[half] = self.paired[0];
        self.arch.dispatch(Sorting::<true> { from: &self.paired, turns: &self.plan.turns, to: &mut spectrum[..=half] });
    }

    /// Audio thread. The first and last bins of a real signal have no imaginary part, so theirs is dropped.
    pub fn inverse(&mut self, spectrum: &[Complex]) {
        let half = self.samples.len() / 2;
        self.arch.dispatch(Sorting::<false> {
            from: &spectrum[..=half],
            turns: &self.plan.turns,
            to: &mut self.paired,
        });
        self.paired[0] = Complex::new(spectrum[0].re + spectrum[half].re, spectrum[0].re - spectrum[half].re);
        let paired = &mut self.paired[..half];
        let samples = cast_slice_mut(&mut self.samples);
        self.plan.inverse.process_outofplace_with_scratch(paired, samples, &mut self.scratch);
    }
}

/// Between a real signal's spectrum and that of its pairs, either way. A bin and its mirror image share their work.
///
/// The vectors are spelt out, for the compiler would gather and scatter the mirror images one at a time.
struct Sorting<'a, const IS_FORWARD: bool> {
    from: &'a [Complex],
    turns: &'a [Complex],
    to: &'a mut [Complex],
}

impl<const IS_FORWARD: bool> Sorting<'_, IS_FORWARD> {
    const GAIN: f32 = if IS_FORWARD { 0.5 } else { 1.0 };

    /// Sorts as many whole vectors from each end as there are. Returns how many bins that is.
    #[inline(always)]
    fn sort<S: Simd>(simd: S, [low, high]: [&[Complex]; 2], turns: &[Complex], to: [&mut [Complex]; 2]) -> usize {
        let mirrored = |mut bins: S::c32s| {
            cast_slice_mut::<_, [f32; 2]>(std::slice::from_mut(&mut bins)).reverse();
            simd.conj_c32s(bins)
        };
        let scaled = |mut bins: S::c32s| {
            cast_slice_mut::<_, f32>(std::slice::from_mut(&mut bins)).iter_mut().for_each(|part| *part *= Self::GAIN);
            bins
        };
        let [lower, upper] = to;
        let low = S::as_simd_c32s(low).0;
        let high = S::as_rsimd_c32s(high).1;
        let targets = S::as_mut_simd_c32s(lower).0.iter_mut().zip(S::as_mut_rsimd_c32s(upper).1.iter_mut().rev());
        let sources = low.iter().zip(high.iter().rev()).zip(S::as_simd_c32s(turns).0);
        for ((lower, upper), ((&own, &image), &turn)) in targets.zip(sources) {
            let own = scaled(own);
            let image = scaled(mirrored(image));
            let turn = if IS_FORWARD { turn } else { simd.conj_c32s(turn) };
            let even = simd.add_c32s(own, image);
            let odd = simd.mul_e_c32s(simd.sub_c32s(own, image), turn);
            *lower = simd.add_c32s(even, odd);
            *upper = mirrored(simd.sub_c32s(even, odd));
        }
        low.len() * S::C32_LANES
    }
}

impl<const IS_FORWARD: bool> WithSimd for Sorting<'_, IS_FORWARD> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let count = self.from.len() / 2;
        let middle = self.from.len().div_ceil(2);
        // Where there is a middle bin, it is its own image.
        self.to[middle - 1] = self.from[middle - 1].conj() * (2.0 * Self::GAIN);
        let (lower, upper) = self.to.split_at_mut(middle);
        let low = &self.from[..count];
        let high = &self.from[middle..];
        let done = Self::sort(simd, [low, high], self.turns, [&mut lower[..count], upper]);
        let rest = [&low[done..], &high[..count - done]];
        let targets = [&mut lower[done..count], &mut upper[..count - done]];
        Self::sort(Scalar::new(), rest, &self.turns[done..], targets);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_transform_is_the_plain_sum_and_the_inverse_undoes_it_on_every_instruction_set() {
        let mut random = fastrand::Rng::with_seed(15);
        for (size, arch) in crate::simd::every_arch().flat_map(|arch| [2, 6, 64, 150].map(|size| (size, arch))) {
            let samples: Vec<f32> = (0..size).map(|_| random.f32() - 0.5).collect();
            let mut fft = Fft { arch, ..Fft::new(size) };
            let mut spectrum = Buffer::filled(Complex::ZERO, size / 2 + 1);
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
