//! Linear prediction of an outline, and its line spectral frequencies. All of it suits the audio thread.

use std::f64::consts::PI;

use crate::simd::larger;
use crate::{OUTLINE_POINTS as POINTS, Outline, db_to_gain, lerp, power_to_db, smoothstep, vectorised};

/// 55 dB down. Without a floor, the poles would be spent on the depth of the valleys.
const FLOOR: f64 = 3e-6;
/// Half-way, a peak that is lower than the first of these starts to count as collapsed.
const COLLAPSE_DB: [f32; 2] = [6.0, 10.0];

/// Points worked out side by side. The last run passes the end of an outline.
const RUN: usize = 16;
const RUNS: usize = POINTS.div_ceil(RUN);
type Run = [f64; RUN];

/// Cosines and sines round the unit circle, at half an outline's steps.
static CIRCLE: [[f64; 2]; 4 * (POINTS - 1)] = {
    let mut circle = [[1.0, 0.0]; _];
    let mut at = 1;
    let x = PI / (2 * (POINTS - 1)) as f64;
    let [cos, sin] = [1.0 - x * x / 2.0 * (1.0 - x * x / 12.0), x - x * x * x / 6.0 * (1.0 - x * x / 20.0)];
    while at < circle.len() {
        let [re, im] = circle[at - 1];
        circle[at] = [re * cos - im * sin, re * sin + im * cos];
        at += 1;
    }
    circle
};
/// The same at an outline's points.
static TURNS: [[Run; 2]; RUNS] = {
    let mut turns = [[[0.0; RUN]; 2]; RUNS];
    let mut at = 0;
    while at < RUNS * RUN {
        turns[at / RUN][0][at % RUN] = CIRCLE[2 * at][0];
        turns[at / RUN][1][at % RUN] = CIRCLE[2 * at][1];
        at += 1;
    }
    turns
};

/// The polynomial `1 + coefficients[0] / z + ...`, whose inverse has an outline's shape.
#[derive(Clone, Copy)]
pub struct AllPole<const ORDER: usize> {
    pub coefficients: [f64; ORDER],
}

impl<const ORDER: usize> AllPole<ORDER> {
    /// Levinson's recursion. Also returns the reflection coefficients.
    pub fn fit(outline: &Outline) -> (Self, [f64; ORDER]) {
        let top_db = top_db(outline);
        let mut powers = [[0.0; RUN]; RUNS];
        vectorised!(for (power, db) in powers.as_flattened_mut().iter_mut().zip(outline) {
            *power = f64::from(db_to_gain(2.0 * (db - top_db))) + FLOOR;
        });
        [0, POINTS - 1].into_iter().for_each(|end| powers.as_flattened_mut()[end] *= 0.5);
        let mut total = [0.0; RUN];
        let mut sums = [[0.0; RUN]; ORDER];
        vectorised!(for (powers, [cosines, _]) in powers.iter().zip(&TURNS) {
            total = each(|at| total[at] + powers[at]);
            // Chebyshev's recurrence gives the power times the cosine of each multiple of the angle.
            let mut before = *powers;
            let mut now = each(|at| powers[at] * cosines[at]);
            for sums in &mut sums {
                *sums = each(|at| sums[at] + now[at]);
                (before, now) = (now, each(|at| 2.0 * cosines[at] * now[at] - before[at]));
            }
        });
        let (mut error, correlation): (f64, [f64; ORDER]) = (total.iter().sum(), sums.map(|sums| sums.iter().sum()));
        let mut filter = Self { coefficients: [0.0; ORDER] };
        let mut reflections = [0.0; ORDER];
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
        outline_of(&self.values().map(|[re, im]| each(|at| re[at] * re[at] + im[at] * im[at])))
    }

    /// Centred in time, the polynomial has a real part that is its even half and an imaginary part that is its
    /// odd half. The lines are where those cross zero, in turn. `ORDER` is even.
    pub fn lines(&self) -> Lines<ORDER> {
        let mut places = [(POINTS - 1) as f32; ORDER];
        let mut found = 0;
        let values = self.values();
        let mut last = [1.0; 2];
        for point in 0..POINTS - 1 {
            let [re, im] = &values[point / RUN];
            let [cos, sin] = CIRCLE[point * (ORDER + 1) % CIRCLE.len()];
            let re = re[point % RUN];
            let im = im[point % RUN];
            let value = [re * cos - im * sin, re * sin + im * cos];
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

    /// The real and imaginary parts at an outline's points, by Horner's rule.
    fn values(&self) -> [[Run; 2]; RUNS] {
        let mut values = [[[0.0; RUN]; 2]; RUNS];
        vectorised!(for (value, [cos, sin]) in values.iter_mut().zip(&TURNS) {
            let [mut re, mut im] = [[0.0; RUN]; 2];
            for coefficient in self.coefficients.iter().rev() {
                let sum = each(|at| re[at] + coefficient);
                re = each(|at| sum[at] * cos[at] + im[at] * sin[at]);
                im = each(|at| im[at] * cos[at] - sum[at] * sin[at]);
            }
            *value = [each(|at| re[at] + 1.0), im];
        });
        values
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
        let mut inverse_powers = [[0.0; RUN]; RUNS];
        vectorised!(for (inverse_powers, [cos, _]) in inverse_powers.iter_mut().zip(&TURNS) {
            let [mut even, mut odd] = [[1.0; RUN]; 2];
            for [of_even, of_odd] in cosines.as_chunks().0 {
                even = each(|at| even[at] * 2.0 * (cos[at] - of_even));
                odd = each(|at| odd[at] * 2.0 * (cos[at] - of_odd));
            }
            *inverse_powers =
                each(|at| 0.5 * ((1.0 + cos[at]) * even[at].powi(2) + (1.0 - cos[at]) * odd[at].powi(2)) + 1e-20);
        });
        outline_of(&inverse_powers)
    }

    /// `outline`, stretched so that what lay at these lines lies at `other`.
    fn carry(&self, outline: &Outline, other: &Self) -> Outline {
        let with_ends = |lines: &Self, index: usize| {
            index.checked_sub(1).map_or(0.0, |line| lines.0.get(line).copied().unwrap_or((POINTS - 1) as f32))
        };
        let mut carried = [outline[POINTS - 1]; POINTS];
        let mut filled = 0;
        for index in 0..=ORDER {
            let [low, high, from, to] =
                [(other, 0), (other, 1), (self, 0), (self, 1)].map(|(lines, up)| with_ends(lines, index + up));
            let slope = (to - from) / (high - low).max(1e-3);
            let end = (high.ceil() as usize).clamp(filled, POINTS);
            for (carried, point) in carried[filled..end].iter_mut().zip(filled as i32..) {
                let place = from + slope * (point as f32 - low);
                let whole = (place as i32).clamp(0, POINTS as i32 - 2);
                *carried = lerp(outline[whole as usize], outline[whole as usize + 1], place - whole as f32);
            }
            filled = end;
        }
        carried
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
    let tops = |tops: [f32; RUN], run: &[f32; RUN]| std::array::from_fn(|at| larger(run[at], tops[at]));
    outline.as_chunks().0.iter().fold([outline[POINTS - 1]; RUN], tops).into_iter().fold(f32::MIN, larger)
}

#[inline(always)]
fn each(value: impl Fn(usize) -> f64) -> Run {
    let mut run = [0.0; RUN];
    run.iter_mut().enumerate().for_each(|(at, own)| *own = value(at));
    run
}

fn outline_of(inverse_powers: &[Run; RUNS]) -> Outline {
    let mut outline = [0.0; POINTS];
    vectorised!(
        outline.iter_mut().zip(inverse_powers.as_flattened()).for_each(|(db, power)| *db = -power_to_db(*power as f32))
    );
    outline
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
