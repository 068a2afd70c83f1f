//! Linear prediction of an outline, and its line spectral frequencies. All of it suits the audio thread.

use std::f64::consts::PI;

use rustfft::num_complex::Complex64;

use crate::simd::larger;
use crate::{OUTLINE_POINTS as POINTS, Outline, db_to_gain, lerp, power_to_db, smoothstep};

/// 55 dB down. Without a floor, the poles would be spent on the depth of the valleys.
const FLOOR: f64 = 3e-6;
/// Half-way, a peak that is lower than the first of these starts to count as collapsed.
const COLLAPSE_DB: [f32; 2] = [6.0, 10.0];

/// The polynomial `1 + coefficients[0] / z + ...`, whose inverse has an outline's shape.
#[derive(Clone, Copy)]
pub struct AllPole<const ORDER: usize> {
    pub coefficients: [f64; ORDER],
}

impl<const ORDER: usize> AllPole<ORDER> {
    /// Levinson's recursion. Also returns the reflection coefficients.
    pub fn fit(outline: &Outline) -> (Self, [f64; ORDER]) {
        let top_db = top_db(outline);
        let (mut error, mut correlation) = (0.0, [0.0; ORDER]);
        for (point, (db, turn)) in outline.iter().zip(turns(1.0)).enumerate() {
            let share = if point % (POINTS - 1) == 0 { 0.5 } else { 1.0 };
            let power = share * (f64::from(db_to_gain(2.0 * (db - top_db))) + FLOOR);
            error += power;
            let mut cosines = (1.0, turn.re);
            for lag in &mut correlation {
                *lag += power * cosines.1;
                cosines = (cosines.1, 2.0 * turn.re * cosines.1 - cosines.0);
            }
        }
        let (mut filter, mut reflections) = (Self { coefficients: [0.0; ORDER] }, [0.0; ORDER]);
        for order in 0..ORDER {
            let predicted: f64 = (0..order).map(|at| filter.coefficients[at] * correlation[order - 1 - at]).sum();
            reflections[order] = -(correlation[order] + predicted) / error;
            error *= 1.0 - reflections[order].powi(2);
            filter.add_stage(order, reflections[order]);
        }
        (filter, reflections)
    }

    pub fn from_reflections(reflections: [f64; ORDER]) -> Self {
        let mut filter = Self { coefficients: [0.0; ORDER] };
        reflections.into_iter().enumerate().for_each(|(order, reflection)| filter.add_stage(order, reflection));
        filter
    }

    pub fn response_db(&self) -> Outline {
        outline_of(turns(-1.0).map(|delay| self.at(delay).norm_sqr()))
    }

    /// Centred in time, the polynomial has a real part that is its even half and an imaginary part that is its
    /// odd half. The lines are where those cross zero, in turn. `ORDER` is even.
    pub fn lines(&self) -> Lines<ORDER> {
        let (mut places, mut found) = ([(POINTS - 1) as f32; ORDER], 0);
        let centred = turns(-1.0).zip(turns((ORDER + 1) as f64 / 2.0)).map(|(delay, advance)| self.at(delay) * advance);
        let mut last = [1.0; 2];
        for (point, value) in centred.map(|value| [value.re, value.im]).enumerate().take(POINTS - 1) {
            for half in 0..2 {
                if found < ORDER && last[half] * value[half] < 0.0 && point > 0 {
                    places[found] = point as f32 - (value[half] / (value[half] - last[half])) as f32;
                    found += 1;
                }
            }
            last = value;
        }
        places.sort_unstable_by(f32::total_cmp);
        Lines(places)
    }

    fn add_stage(&mut self, order: usize, reflection: f64) {
        let earlier = self.coefficients;
        (0..order).for_each(|at| self.coefficients[at] += reflection * earlier[order - 1 - at]);
        self.coefficients[order] = reflection;
    }

    fn at(&self, delay: Complex64) -> Complex64 {
        self.coefficients.iter().rev().fold(Complex64::ZERO, |sum, coefficient| (sum + coefficient) * delay) + 1.0
    }
}

/// Line spectral frequencies, in an outline's steps, rising. Two that are close make a formant.
#[derive(Clone, Copy)]
pub struct Lines<const ORDER: usize>([f32; ORDER]);

impl<const ORDER: usize> Lines<ORDER> {
    pub fn lerp(&self, other: &Self, share: f32) -> Self {
        Self(std::array::from_fn(|line| lerp(self.0[line], other.0[line], share)))
    }

    pub fn response_db(&self) -> Outline {
        let cosines = self.0.map(|place| (f64::from(place) * PI / (POINTS - 1) as f64).cos());
        outline_of(turns(1.0).map(|turn| {
            let half =
                |first: usize| cosines[first..].iter().step_by(2).map(|line| 2.0 * (turn.re - line)).product::<f64>();
            0.5 * ((1.0 + turn.re) * half(0).powi(2) + (1.0 - turn.re) * half(1).powi(2)) + 1e-20
        }))
    }

    /// `outline`, stretched so that what lay at these lines lies at `other`.
    fn carry(&self, outline: &Outline, other: &Self) -> Outline {
        let with_ends = |lines: &Self, index: usize| {
            index.checked_sub(1).map_or(0.0, |line| lines.0.get(line).copied().unwrap_or((POINTS - 1) as f32))
        };
        std::array::from_fn(|point| {
            let below = other.0.partition_point(|&place| place <= point as f32);
            let (low, high) = (with_ends(other, below), with_ends(other, below + 1));
            let share = (point as f32 - low) / (high - low).max(1e-3);
            let place = lerp(with_ends(self, below), with_ends(self, below + 1), share);
            let whole = (place as usize).min(POINTS - 2);
            lerp(outline[whole], outline[whole + 1], place - whole as f32)
        })
    }
}

/// The outline between two others, with its formants between theirs.
///
/// Lines pair up by their order. Sixteen follow a vowel's three formants, but formants far apart then get different
/// lines, and the peak between them collapses. Where it does, six take over.
pub fn morph_by_lines(outlines: &[Outline; 2], share: f32) -> Outline {
    let (fine, collapse_db) = morph_by::<16>(outlines, share);
    let coarseness =
        smoothstep(COLLAPSE_DB[0], COLLAPSE_DB[1], collapse_db / (4.0 * share * (1.0 - share)).max(0.1).sqrt());
    if coarseness == 0.0 {
        return fine;
    }
    let (coarse, _) = morph_by::<6>(outlines, share);
    std::array::from_fn(|point| lerp(fine[point], coarse[point], coarseness))
}

/// What the lines are too few to draw is kept, and moves along with them. Also returns how much lower the highest
/// peak is than those at the ends.
fn morph_by<const ORDER: usize>(outlines: &[Outline; 2], share: f32) -> (Outline, f32) {
    let lines = outlines.each_ref().map(|outline| AllPole::<ORDER>::fit(outline).0.lines());
    let between = lines[0].lerp(&lines[1], share);
    let [(of_a, top_a_db), (of_b, top_b_db)] = [0, 1].map(|side| {
        let drawn = lines[side].response_db();
        (
            lines[side].carry(&std::array::from_fn(|point| outlines[side][point] - drawn[point]), &between),
            top_db(&drawn),
        )
    });
    let drawn = between.response_db();
    let morphed = std::array::from_fn(|point| drawn[point] + lerp(of_a[point], of_b[point], share));
    (morphed, lerp(top_a_db, top_b_db, share) - top_db(&drawn))
}

fn top_db(outline: &Outline) -> f32 {
    outline.iter().fold(f32::MIN, |top, &db| larger(db, top))
}

/// The unit circle at an outline's points, gone round `speed` times as fast.
fn turns(speed: f64) -> impl Iterator<Item = Complex64> {
    let step = Complex64::cis(speed * PI / (POINTS - 1) as f64);
    std::iter::successors(Some(Complex64::ONE), move |turn| Some(turn * step))
}

fn outline_of(mut inverse_powers: impl Iterator<Item = f64>) -> Outline {
    let powers: Outline = std::array::from_fn(|_| inverse_powers.next().unwrap_or(1.0) as f32);
    crate::vectorised!(powers.map(|power| -power_to_db(power)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_near(outline: &Outline, expected: &Outline, db: f32) {
        assert!(outline.iter().zip(expected).all(|(a, b)| (a - b).abs() < db), "{outline:?}");
    }

    #[test]
    fn a_filter_is_found_again_from_its_response_and_its_lines_draw_the_same_curve() {
        let mut random = fastrand::Rng::with_seed(10);
        for _ in 0..20 {
            let reflections = [(); 6].map(|()| 0.8 * (random.f64() - 0.5));
            let response = AllPole::from_reflections(reflections).response_db();
            let (found, found_reflections) = AllPole::<6>::fit(&response);
            assert!(reflections.iter().zip(found_reflections).all(|(a, b)| (a - b).abs() < 0.01));
            assert_near(&found.lines().response_db(), &response, 0.3);
        }
    }

    #[test]
    fn the_ends_of_a_morph_keep_all_their_detail() {
        let outlines =
            [7.0, 23.0].map(|period| std::array::from_fn(|at| 9.0 * (at as f32 / period).sin() - 0.15 * at as f32));
        for end in [0, 1] {
            assert_near(&morph_by_lines(&outlines, end as f32), &outlines[end], 0.01);
        }
    }
}
