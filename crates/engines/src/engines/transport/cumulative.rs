//! The thesis's morph as published (its sections 4.1 and 4.3).

use betwixt_dsp::simd::{exp2, larger, log2};
use betwixt_dsp::{lerp, vectorised};

use crate::controls::sound::Factor;

/// Stretches of equal mass whose places are worked out side by side.
const RUN: usize = 64;

/// Audio thread. `a`, `b` and `hybrid` hold the mass in each cell between `edges`, spread evenly within it.
///
/// One walk along both finds the places `x` and `y` below which they have the same share of their mass. The
/// hybrid has that share below their weighted geometric mean, and the weighted mean of their totals.
pub fn interpolate(a: &[f32], b: &[f32], edges: &[f32], factor: Factor, hybrid: &mut [f32]) {
    hybrid.fill(0.0);
    let (Some(mut in_a), Some(mut in_b)) = (MassCursor::new(a, edges), MassCursor::new(b, edges)) else { return };
    let total = lerp(in_a.total as f32, in_b.total as f32, factor.0);
    let mut cell = 0;
    let mut count = RUN;
    while count == RUN {
        // Where each stretch starts and ends, in A and in B.
        let mut shares = [0.0; RUN];
        let mut places = [[[1.0; RUN]; 2]; 2];
        count = 0;
        while count < RUN && in_a.find_mass() && in_b.find_mass() {
            let share = in_a.left.min(in_b.left);
            for (walk, [starts, ends]) in [&mut in_a, &mut in_b].into_iter().zip(&mut places) {
                starts[count] = walk.place();
                walk.left -= share;
                ends[count] = walk.place();
            }
            shares[count] = share as f32;
            count += 1;
        }
        let [in_hybrid, of_b] = &mut places;
        vectorised!(for (x, y) in in_hybrid.as_flattened_mut().iter_mut().zip(of_b.as_flattened()) {
            *x = exp2(lerp(log2(*x), log2(*y), factor.0));
        });
        for ((share, &from), &to) in shares[..count].iter().zip(&in_hybrid[0]).zip(&in_hybrid[1]) {
            let mut mass = share * total;
            let mut from = from;
            while cell + 1 < hybrid.len() && edges[cell + 1] < to {
                let end = larger(edges[cell + 1], from);
                let inside = if end > from { mass * (end - from) / (to - from) } else { 0.0 };
                hybrid[cell] += inside;
                mass = larger(mass - inside, 0.0);
                from = end;
                cell += 1;
            }
            hybrid[cell] += mass;
        }
    }
}

/// Shares are doubles, for the faintest cell has a ten-billionth of the mass of the loudest.
struct MassCursor<'a> {
    masses: &'a [f32],
    edges: &'a [f32],
    total: f64,
    cell: usize,
    /// This cell's share of the total.
    whole: f64,
    /// What is still ahead of that.
    left: f64,
}

impl<'a> MassCursor<'a> {
    fn new(masses: &'a [f32], edges: &'a [f32]) -> Option<Self> {
        let total: f64 = masses.iter().copied().map(f64::from).sum();
        let whole = f64::from(masses[0]) / total;
        total.is_normal().then_some(Self { masses, edges, total, cell: 0, whole, left: whole })
    }

    /// Steps over what is used up or empty. False at the end.
    fn find_mass(&mut self) -> bool {
        while self.left <= 0.0 && self.cell + 1 < self.masses.len() {
            self.cell += 1;
            self.whole = f64::from(self.masses[self.cell]) * self.total.recip();
            self.left = self.whole;
        }
        self.left > 0.0
    }

    fn place(&self) -> f32 {
        lerp(self.edges[self.cell + 1], self.edges[self.cell], (self.left / self.whole) as f32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Half-way between two sets of partials, each a frequency and a mass, in cells of 1 Hz.
    fn middle(a: &[(usize, f32)], b: &[(usize, f32)]) -> Vec<f32> {
        let spectrum = |partials: &[(usize, f32)]| {
            (0..1000)
                .map(|hz| partials.iter().find(|partial| partial.0 == hz).map_or(0.0, |partial| partial.1))
                .collect::<Vec<_>>()
        };
        let edges = (0..=1000).map(|hz| (hz as f32 - 0.5).max(0.0)).collect::<Vec<_>>();
        let mut hybrid = vec![0.0; 1000];
        interpolate(&spectrum(a), &spectrum(b), &edges, Factor(0.5), &mut hybrid);
        hybrid
    }

    fn assert_partials(hybrid: &[f32], expected: &[(usize, f32)]) {
        for &(hz, mass) in expected {
            let found: f32 = hybrid[hz - 1..=hz + 1].iter().sum();
            assert!((found - mass).abs() < 1e-4, "{found} at {hz} Hz");
        }
        assert!((hybrid.iter().sum::<f32>() - expected.iter().map(|partial| partial.1).sum::<f32>()).abs() < 1e-4);
    }

    #[test]
    fn two_octaves_meet_at_one_with_the_mean_of_their_totals() {
        assert_partials(&middle(&[(80, 1.0)], &[(320, 3.0)]), &[(160, 2.0)]);
    }

    #[test]
    fn a_fifth_stays_a_fifth() {
        assert_partials(&middle(&[(50, 1.0), (75, 1.0)], &[(100, 1.0), (150, 1.0)]), &[(71, 1.0), (106, 1.0)]);
    }

    #[test]
    fn the_plain_method_has_the_faults_that_the_thesis_reports() {
        assert_partials(&middle(&[(80, 2.0)], &[(320, 1.0), (480, 1.0)]), &[(160, 1.0), (196, 1.0)]);
        let with_a_stray = middle(&[(200, 3.0), (400, 1.0)], &[(200, 1.0), (400, 3.0)]);
        assert_partials(&with_a_stray, &[(200, 1.0), (283, 2.0), (400, 1.0)]);
    }
}
