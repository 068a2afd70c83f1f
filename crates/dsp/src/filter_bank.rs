//! Weighted sums of a power spectrum, in bands of hearing.

use pulp::{Arch, Simd, WithSimd};

use crate::Buffer;
use crate::simd::LANES;

/// The corner of Glasberg and Moore's scale of equivalent rectangular bandwidths.
const CORNER_HZ: f32 = 229.0;
const ERBS_PER_NEPER: f32 = 9.26;

/// How many of the ear's bands lie below a frequency.
pub fn hz_to_erbs(hz: f32) -> f32 {
    ERBS_PER_NEPER * (hz / CORNER_HZ).ln_1p()
}

pub struct FilterBank {
    /// Each filter's first run of bins, and its weights from there on in whole runs.
    filters: Vec<(usize, Buffer<[f32; LANES]>)>,
}

impl FilterBank {
    /// Each filter has a weight for every bin. The bins after the last whole run, such as Nyquist's, are left out.
    pub fn new(filters: impl IntoIterator<Item = Vec<f32>>) -> Self {
        let trimmed = |weights: Vec<f32>| {
            let runs = weights.as_chunks::<LANES>().0;
            let is_used = |run: &[f32; LANES]| run.iter().any(|&weight| weight != 0.0);
            let first = runs.iter().position(is_used).unwrap_or(0);
            let end = runs.iter().rposition(is_used).map_or(0, |last| last + 1);
            (first, runs[first..end].iter().copied().collect())
        };
        Self { filters: filters.into_iter().map(trimmed).collect() }
    }

    /// Audio thread.
    pub fn apply(&self, powers: &[f32], bands: &mut [f32]) {
        Arch::new().dispatch(Filtering { bank: self, powers, bands });
    }
}

/// The vectors are spelt out, for the compiler would add up each one's lanes one at a time.
struct Filtering<'a> {
    bank: &'a FilterBank,
    powers: &'a [f32],
    bands: &'a mut [f32],
}

impl WithSimd for Filtering<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for (band, (first, weights)) in self.bands.iter_mut().zip(&self.bank.filters) {
            let powers = S::as_simd_f32s(&self.powers[first * LANES..]).0;
            let mut sums = simd.splat_f32s(0.0);
            for (&weights, &powers) in S::as_simd_f32s(weights.as_flattened()).0.iter().zip(powers) {
                sums = simd.mul_add_e_f32s(weights, powers, sums);
            }
            *band = simd.reduce_sum_f32s(sums);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_band_is_the_weighted_sum_of_its_bins_on_every_instruction_set() {
        let filter = |bins: std::ops::Range<usize>| (0..65).map(|bin| 0.5 * f32::from(bins.contains(&bin))).collect();
        let powers: Vec<f32> = (0..65).map(|bin| bin as f32).collect();
        let bank = FilterBank::new([filter(3..5), filter(15..50), filter(0..0)]);
        for arch in crate::simd::every_arch() {
            let mut bands = [9.0; 3];
            arch.dispatch(Filtering { bank: &bank, powers: &powers, bands: &mut bands });
            assert_eq!(bands, [3.5, 560.0, 0.0]);
        }
    }

    #[test]
    fn a_kilohertz_lies_between_the_fifteenth_and_the_sixteenth_band() {
        assert!((hz_to_erbs(1000.0) - 15.6).abs() < 0.1);
    }
}
