//! Work on one harmonic's bins.
//!
//! Such a band is a few vectors long, so a loop left to the compiler would spend its time on the bins left over. Masked
//! loads and stores are slow on AMD's processors, so every vector is whole, and what lies outside the band is weighted
//! by zero. The vectors lie on one grid, for a load that straddles the last band's store has to wait for it.

use std::ops::Range;

use pulp::bytemuck::{cast, cast_slice};
use pulp::{Arch, Simd, WithSimd};

use crate::{Buffer, Complex};

/// The first vector of `bins`.
#[inline(always)]
pub(crate) fn load<S: Simd>(bins: &[Complex]) -> S::f32s {
    S::as_simd_f32s(&cast_slice(bins)[..S::F32_LANES]).0[0]
}

/// Whether a vector holds whole complex numbers, as the portable code's does not.
pub(crate) const fn has_vectors<S: Simd>() -> bool {
    S::F32_LANES == 2 * S::C32_LANES
}

/// The first bin of each vector that touches the band, and the part of the band that is in it.
#[inline(always)]
pub(crate) fn vectors<S: Simd>(bins: Range<usize>) -> impl Iterator<Item = (usize, Range<usize>)> {
    let starts = (bins.start / S::C32_LANES..bins.end.div_ceil(S::C32_LANES)).map(|index| index * S::C32_LANES);
    starts.map(move |start| (start, bins.start.max(start)..bins.end.min(start + S::C32_LANES)))
}

/// For the vector at `start`: 1 in the bins that are `inside`, and 0 in the others.
#[inline(always)]
pub(crate) fn mask<S: Simd>(simd: S, start: usize, inside: &Range<usize>) -> S::f32s {
    static STEPS: [[Complex; 8]; 3] = [[Complex::ZERO; 8], [Complex::new(1.0, 1.0); 8], [Complex::ZERO; 8]];
    let steps = STEPS.as_flattened();
    simd.mul_f32s(load::<S>(&steps[8 - (inside.start - start)..]), load::<S>(&steps[16 - (inside.end - start)..]))
}

/// Two spectra within a band, summed over their channels.
#[derive(Clone, Copy, Debug, Default)]
pub struct Comparison {
    /// Of the first and the conjugate of the second.
    pub product: Complex,
    pub powers: [f32; 2],
}

/// Audio thread.
pub fn compare(spectra: [&[Buffer<Complex>]; 2], bins: Range<usize>) -> Comparison {
    Arch::new().dispatch(Comparing { spectra, bins })
}

struct Comparing<'a> {
    spectra: [&'a [Buffer<Complex>]; 2],
    bins: Range<usize>,
}

impl WithSimd for Comparing<'_> {
    type Output = Comparison;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Comparison {
        let [mut product, mut of_a, mut of_b] = [simd.splat_f32s(0.0); 3];
        let mut rest = Comparison::default();
        for (start, inside) in vectors::<S>(self.bins) {
            for (a, b) in self.spectra[0].iter().zip(self.spectra[1]) {
                if has_vectors::<S>() && start + S::C32_LANES <= a.len() {
                    let mask = mask(simd, start, &inside);
                    let a = simd.mul_f32s(load::<S>(&a[start..]), mask);
                    let b = simd.mul_f32s(load::<S>(&b[start..]), mask);
                    product = cast(simd.conj_mul_add_e_c32s(cast(b), cast(a), cast(product)));
                    of_a = simd.mul_add_e_f32s(a, a, of_a);
                    of_b = simd.mul_add_e_f32s(b, b, of_b);
                } else {
                    for (a, b) in a[inside.clone()].iter().zip(&b[inside.clone()]) {
                        rest.product += a * b.conj();
                        rest.powers = [rest.powers[0] + a.norm_sqr(), rest.powers[1] + b.norm_sqr()];
                    }
                }
            }
        }
        if has_vectors::<S>() {
            rest.product += simd.reduce_sum_c32s(cast(product));
            rest.powers = [rest.powers[0] + simd.reduce_sum_f32s(of_a), rest.powers[1] + simd.reduce_sum_f32s(of_b)];
        }
        rest
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_set_compares_the_bins_of_the_band_and_no_others() {
        let mut random = fastrand::Rng::with_seed(21);
        let mut channel = || (0..33).map(|_| Complex::new(random.f32(), random.f32())).collect::<Buffer<_>>();
        let a = [channel(), channel()];
        let b = [channel(), channel()];
        for bins in (0..=33).flat_map(|end| (0..=end).map(move |start| start..end)) {
            let sum = |x: &[Buffer<Complex>; 2], y: &[Buffer<Complex>; 2]| -> Complex {
                bins.clone().map(|at| x[0][at] * y[0][at].conj() + x[1][at] * y[1][at].conj()).sum()
            };
            for arch in crate::simd::every_arch() {
                let Comparison { product, powers } = arch.dispatch(Comparing { spectra: [&a, &b], bins: bins.clone() });
                let errors = [product - sum(&a, &b), powers[0] - sum(&a, &a), powers[1] - sum(&b, &b)];
                assert!(errors.iter().all(|error| error.norm() < 1e-4), "{bins:?} on {arch:?}");
            }
        }
    }
}
