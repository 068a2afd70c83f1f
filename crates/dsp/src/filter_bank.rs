//! Weighted sums of a power spectrum, in bands of hearing.

use crate::simd::{LANES, sum_of_lanes};
use crate::{Buffer, vectorised};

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
        let runs = powers.as_chunks::<LANES>().0;
        vectorised!(for (band, (first, weights)) in bands.iter_mut().zip(&self.filters) {
            let mut sums = [0.0; LANES];
            for (weights, powers) in weights.iter().zip(&runs[*first..]) {
                for lane in 0..LANES {
                    sums[lane] += weights[lane] * powers[lane];
                }
            }
            *band = sum_of_lanes(sums);
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_band_is_the_weighted_sum_of_its_bins() {
        let filter = |bins: std::ops::Range<usize>| (0..65).map(|bin| 0.5 * f32::from(bins.contains(&bin))).collect();
        let powers: Vec<f32> = (0..65).map(|bin| bin as f32).collect();
        let mut bands = [9.0; 3];
        FilterBank::new([filter(3..5), filter(15..50), filter(0..0)]).apply(&powers, &mut bands);
        assert_eq!(bands, [3.5, 560.0, 0.0]);
    }

    #[test]
    fn a_kilohertz_lies_between_the_fifteenth_and_the_sixteenth_band() {
        assert!((hz_to_erbs(1000.0) - 15.6).abs() < 0.1);
    }
}
