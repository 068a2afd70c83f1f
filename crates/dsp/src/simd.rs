//! Arithmetic in forms that the compiler can vectorise, for the instructions found at run time.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, PI, SQRT_2};

use crate::Complex;

/// The bound makes the closure `FnOnce` itself. Any other kind is called through a shim, which is not always inlined,
/// and is then compiled for the oldest instructions only.
#[doc(hidden)]
#[inline(always)]
pub fn dispatch<T>(body: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(body)
}

/// Compiles the enclosed loops once per instruction set, and runs the best that this processor has.
#[macro_export]
macro_rules! vectorised {
    ($body:expr) => {
        $crate::simd::dispatch(
            #[inline(always)]
            || $body,
        )
    };
}

/// Each instruction set that this processor can run.
#[cfg(test)]
pub(crate) fn every_arch() -> impl Iterator<Item = pulp::Arch> {
    #[cfg(target_arch = "x86_64")]
    let narrower = pulp::x86::V3::try_new().map(pulp::Arch::V3);
    #[cfg(not(target_arch = "x86_64"))]
    let narrower = None;
    [pulp::Arch::Scalar, pulp::Arch::new()].into_iter().chain(narrower)
}

/// Keeps divisions and logarithms finite, far below anything audible.
pub const TINY: f32 = 1e-30;
pub(crate) const LANES: usize = 16;
/// Adding this leaves the nearest whole number in the low bits of the sum.
const ROUNDER: f32 = 12_582_912.0;

/// Within 1e-6, plus rounding. Anything below [`TINY`] counts as that.
#[inline(always)]
pub fn log2(value: f32) -> f32 {
    const SQRT_HALF_BITS: i32 = 0x3f35_04f3;
    let bits = larger(value, TINY).to_bits() as i32;
    let exponent = (bits - SQRT_HALF_BITS) >> 23;
    let mantissa = f32::from_bits((bits - (exponent << 23)) as u32);
    // The series of 2 atanh(s) / ln 2.
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let s2 = s * s;
    exponent as f32 + s * (2.885_39 + s2 * (0.961_796_7 + s2 * (0.577_078 + s2 * 0.42)))
}

/// Within 0.01, for a positive normal number, and with no division.
#[inline(always)]
pub fn rough_log2(value: f32) -> f32 {
    let bits = value.to_bits() as i32;
    let fraction = (bits & 0x007f_ffff) as f32 * (1.0 / 8_388_608.0);
    ((bits >> 23) - 127) as f32 + fraction * (1.3466 - 0.3466 * fraction)
}

/// Within 1e-6 of its value, exact at whole numbers, and limited to exponents within 120 of zero.
#[inline(always)]
pub fn exp2(exponent: f32) -> f32 {
    let exponent = smaller(larger(exponent, -120.0), 120.0);
    let rounded = exponent + ROUNDER;
    let x = (exponent - (rounded - ROUNDER)) * std::f32::consts::LN_2;
    let series = 1.0 + x * (1.0 + x * (0.5 + x * (1.0 / 6.0 + x * (1.0 / 24.0 + x * (1.0 / 120.0 + x / 720.0)))));
    f32::from_bits(series.to_bits().wrapping_add(rounded.to_bits() << 23))
}

#[inline(always)]
pub fn pow(base: f32, exponent: f32) -> f32 {
    exp2(log2(base) * exponent)
}

/// For values within four million of zero.
#[inline(always)]
pub fn nearest_whole(value: f32) -> f32 {
    (value + ROUNDER) - ROUNDER
}

/// The point of the unit circle at an angle in turns, within 1e-6. Exactly 1 at whole turns.
#[inline(always)]
pub fn phasor(turns: f32) -> Complex {
    // The series at half the angle, which is then doubled.
    let x = PI * (turns - nearest_whole(turns));
    let series =
        |divisors: [f32; 6]| divisors.iter().rev().fold(1.0, |sum, divisor| 1.0 - x * x * (1.0 / divisor) * sum);
    let sine = x * series([6.0, 20.0, 42.0, 72.0, 110.0, 156.0]);
    let cosine = series([2.0, 12.0, 30.0, 56.0, 90.0, 132.0]);
    Complex::new(cosine * cosine - sine * sine, 2.0 * sine * cosine)
}

/// In radians, within 1e-6. Zero's is zero.
#[inline(always)]
pub fn angle(value: Complex) -> f32 {
    let x = value.re.abs();
    let y = value.im.abs();
    let short = smaller(x, y);
    let long = larger(larger(x, y), TINY);
    // The series of the arctangent, from whichever of 0 and 45 degrees is nearer.
    let is_steep = short > (SQRT_2 - 1.0) * long;
    let t = if is_steep { short - long } else { short } / if is_steep { short + long } else { long };
    let series = [13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0].iter().fold(0.0, |sum, odd| 1.0 / odd - t * t * sum);
    let in_octant = t * series + if is_steep { FRAC_PI_4 } else { 0.0 };
    let in_quadrant = if y > x { FRAC_PI_2 - in_octant } else { in_octant };
    if value.re < 0.0 { PI - in_quadrant } else { in_quadrant }.copysign(value.im)
}

/// One instruction, where `f32::max` takes several. A NaN as `value` gives `floor`.
#[inline(always)]
pub fn larger(value: f32, floor: f32) -> f32 {
    if value > floor { value } else { floor }
}

#[inline(always)]
pub fn smaller(value: f32, ceiling: f32) -> f32 {
    if value < ceiling { value } else { ceiling }
}

/// Floating-point sums are not reordered by the compiler, so the lanes are spelt out.
#[inline(always)]
fn fold_pairs(a: &[f32], b: &[f32], term: impl Fn(f32, f32) -> f32, join: impl Fn(f32, f32) -> f32) -> f32 {
    let length = a.len().min(b.len());
    let (a_chunks, a_rest) = a[..length].as_chunks::<LANES>();
    let (b_chunks, b_rest) = b[..length].as_chunks::<LANES>();
    let mut lanes = [0.0; LANES];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..LANES {
            lanes[lane] = join(term(a[lane], b[lane]), lanes[lane]);
        }
    }
    let mut result = join_lanes(lanes, &join);
    for (&a, &b) in a_rest.iter().zip(b_rest) {
        result = join(term(a, b), result);
    }
    result
}

/// By halves, which is a few vector operations.
#[inline(always)]
fn join_lanes(mut lanes: [f32; LANES], join: impl Fn(f32, f32) -> f32) -> f32 {
    for half in [8, 4, 2, 1] {
        for lane in 0..half {
            lanes[lane] = join(lanes[lane + half], lanes[lane]);
        }
    }
    lanes[0]
}

/// For use inside [`vectorised!`].
#[inline(always)]
pub fn sum(values: &[f32]) -> f32 {
    let (runs, rest) = values.as_chunks::<LANES>();
    let mut lanes = [0.0; LANES];
    for run in runs {
        lanes.iter_mut().zip(run).for_each(|(lane, value)| *lane += value);
    }
    join_lanes(lanes, |a, b| a + b) + rest.iter().sum::<f32>()
}

pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    vectorised!(fold_pairs(a, b, |a, b| a * b, |a, b| a + b))
}

pub fn squared_distance(a: &[f32], b: &[f32]) -> f32 {
    vectorised!(fold_pairs(a, b, |a, b| (a - b) * (a - b), |a, b| a + b))
}

/// The largest absolute value.
pub fn peak(values: &[f32]) -> f32 {
    vectorised!(fold_pairs(values, values, |value, _| value.abs(), larger))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fast_powers_match_the_standard_library() {
        for step in -2000..2000 {
            let exponent = step as f32 * 0.0137;
            let value = exponent.exp2();
            assert!((exp2(exponent) / value - 1.0).abs() < 1e-6, "{exponent}");
            assert!((log2(value) - exponent).abs() < 3e-6, "{exponent}");
            assert!((rough_log2(value) - exponent).abs() < 0.01, "{exponent}");
        }
        assert_eq!(exp2(0.0), 1.0);
        assert!(log2(0.0).is_finite() && exp2(1e9).is_finite() && exp2(-1e9) > 0.0);
    }

    #[test]
    fn fast_angles_match_the_standard_library() {
        for step in -3000..3000 {
            let turns = step as f32 * 0.000_713;
            let radians = std::f64::consts::TAU * f64::from(turns);
            let exact = Complex::new(radians.cos() as f32, radians.sin() as f32);
            assert!((phasor(turns) - exact).norm() < 1e-6, "{turns}");
            assert!((angle(exact * 1e-9) - exact.arg()).abs() < 1e-6, "{turns}");
        }
        assert_eq!((phasor(0.0), phasor(-3.0), angle(Complex::ZERO)), (Complex::ONE, Complex::ONE, 0.0));
    }

    #[test]
    fn every_instruction_set_gives_the_portable_powers_angles_and_sums_bit_for_bit() {
        let values: Vec<f32> =
            (0..999).map(|at| (at as f32 * 0.37).sin().abs() * 1.1_f32.powi(at % 200 - 100)).collect();
        let work = |arch: pulp::Arch| {
            arch.dispatch(
                #[inline(always)]
                || {
                    (
                        values.iter().map(|&value| [pow(value, 0.3), angle(phasor(value))]).collect::<Vec<_>>(),
                        fold_pairs(&values, &values[1..], |a, b| a * b, |a, b| a + b),
                    )
                },
            )
        };
        assert!(every_arch().all(|arch| work(arch) == work(pulp::Arch::Scalar)));
    }

    #[test]
    fn reductions_count_the_values_after_the_last_whole_vector() {
        let values: Vec<f32> = (1..=35).map(|value| -(value as f32)).collect();
        assert_eq!(peak(&values), 35.0);
        assert_eq!(sum(&values), -630.0);
        assert_eq!(dot(&values, &[1.0; 35]), -630.0);
        assert_eq!(squared_distance(&values, &[0.0; 35]), 14_910.0);
    }
}
