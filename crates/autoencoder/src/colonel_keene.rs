//! A frame as Colonel and Keene's network sees it: whole, partials and all.

use betwixt_dsp::simd::{TINY, peak, pow};
use betwixt_dsp::vectorised;

/// The rate and window that a model's bins belong to.
pub const SAMPLE_RATE_HZ: u32 = 44_100;
pub const WINDOW_SAMPLES: usize = 4096;
pub const BINS: usize = WINDOW_SAMPLES / 2 + 1;
/// The network sees magnitudes to this power, which keeps the quiet partials in the loss.
pub const COMPRESSION: f32 = 0.3;

/// Audio thread. Compressed, with a peak of 1.
pub fn normalise(magnitudes: &[f32], normalised: &mut [f32]) {
    let gain = 1.0 / peak(magnitudes).max(TINY);
    vectorised!(for (normalised, magnitude) in normalised.iter_mut().zip(magnitudes) {
        *normalised = pow(magnitude * gain, COMPRESSION);
    });
}
