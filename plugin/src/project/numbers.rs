//! The kinds of continuous parameter.

use std::ops::RangeInclusive;

use nice_plug::prelude::{FloatParam, FloatRange, formatters};

pub fn number(name: &str, default: f32, range: RangeInclusive<f32>, decimals: usize) -> FloatParam {
    FloatParam::new(name, default, FloatRange::Linear { min: *range.start(), max: *range.end() })
        .with_value_to_string(formatters::v2s_f32_rounded(decimals))
}

pub fn percentage(name: &str, default: f32, least: f32) -> FloatParam {
    number(name, default, least..=1.0, 1)
        .with_unit(" %")
        .with_value_to_string(formatters::v2s_f32_percentage(1))
        .with_string_to_value(formatters::s2v_f32_percentage())
}

/// With more room for small values.
pub fn skewed(name: &str, default: f32, range: RangeInclusive<f32>, decimals: usize) -> FloatParam {
    FloatParam::new(name, default, FloatRange::Skewed { min: *range.start(), max: *range.end(), factor: 0.25 })
        .with_value_to_string(formatters::v2s_f32_rounded(decimals))
}

/// It is given in seconds.
pub fn milliseconds(name: &str, default: f32, range: RangeInclusive<f32>) -> FloatParam {
    let [default, least, most] = [default, *range.start(), *range.end()].map(|seconds| (1000.0 * seconds).round());
    skewed(name, default, least..=most, 0).with_unit(" ms")
}
