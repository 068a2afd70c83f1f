//! Keeps a curve the same on every system.
//!
//! Maths libraries round differently. A factor that differs in its last bit glides to a pitch that drifts out of phase
//! within seconds, and a search that builds on its own probes makes more of that at each step. So what it finds is
//! rounded, by far more than systems differ and far less than can be heard.

const POSITION_STEPS: f32 = 512.0;
const FACTOR_BITS: u32 = 7;

pub fn rounded_position(position: f32) -> f32 {
    (position * POSITION_STEPS).round() / POSITION_STEPS
}

/// By its distance from the nearer end, for there much can happen within a millionth.
pub fn rounded_factor(factor: f32) -> f32 {
    const DROPPED_BITS: u32 = f32::MANTISSA_DIGITS - FACTOR_BITS;
    let rounded = |distance: f32| {
        f32::from_bits((distance.to_bits() + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS << DROPPED_BITS)
    };
    if factor <= 0.5 { rounded(factor) } else { 1.0 - rounded(1.0 - factor) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbouring_factors_become_one_and_none_moves_by_a_hundredth_of_its_way_to_an_end() {
        for factor in [0.0_f32, 1e-6, 0.003, 0.31, 0.5, 0.77, 0.9993, 1.0] {
            assert!((rounded_factor(factor) - factor).abs() <= 0.01 * factor.min(1.0 - factor), "{factor}");
        }
        for factor in [1e-6_f32, 0.31, 0.5, 0.77] {
            assert_eq!(rounded_factor(factor * 1.000_001), rounded_factor(factor * 0.999_999));
        }
    }
}
