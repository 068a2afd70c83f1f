//! A convolutional layer along the bands of an envelope.

use pulp::{Simd, WithSimd};

use crate::dense::Kernel;
use crate::envelope::{Bands, ENVELOPE_BANDS};

/// The furthest that a tap may lie from its band.
const MARGIN: usize = 32;
/// Outputs computed together. With two vectors of bands for each, their sums fill half of the AVX2 registers.
const PANEL: usize = 4;

/// A value for each band, with zeros beyond both ends.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Channel([f32; MARGIN + ENVELOPE_BANDS + MARGIN]);

impl Channel {
    pub const ZERO: Self = Self([0.0; _]);

    #[inline(always)]
    pub fn bands(&self) -> &[f32] {
        self.shifted(0)
    }

    #[inline(always)]
    pub fn bands_mut(&mut self) -> &mut [f32] {
        &mut self.0[MARGIN..][..ENVELOPE_BANDS]
    }

    pub fn set(&mut self, bands: &Bands) {
        self.bands_mut().copy_from_slice(bands);
    }

    /// For each band, the value that lies `offset` bands above it.
    #[inline(always)]
    pub fn shifted(&self, offset: isize) -> &[f32] {
        &self.0[MARGIN.wrapping_add_signed(offset)..][..ENVELOPE_BANDS]
    }

    /// So many values, from the band `first` on, which may lie below the lowest.
    #[inline(always)]
    pub fn run<const LENGTH: usize>(&self, first: isize) -> &[f32] {
        &self.0[MARGIN.wrapping_add_signed(first)..][..LENGTH]
    }

    #[inline(always)]
    pub fn run_mut<const LENGTH: usize>(&mut self, first: isize) -> &mut [f32] {
        &mut self.0[MARGIN.wrapping_add_signed(first)..][..LENGTH]
    }
}

/// Audio thread. Adds to `outputs`, which come in fours. Each tap has one of the `offsets`, and `weights` holds, for each
/// input and each of its taps, the weight in every output.
pub fn add_convolution(
    kernel: Kernel,
    weights: &[f32],
    offsets: &[isize],
    inputs: &[Channel],
    outputs: &mut [Channel],
) {
    kernel.0.dispatch(Convolution { weights, offsets, inputs, outputs });
}

struct Convolution<'a> {
    weights: &'a [f32],
    offsets: &'a [isize],
    inputs: &'a [Channel],
    outputs: &'a mut [Channel],
}

impl WithSimd for Convolution<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        // Wide vectors come with twice as many registers.
        if S::F32_LANES >= 16 { self.add::<S, 4>(simd) } else { self.add::<S, 2>(simd) }
    }
}

impl Convolution<'_> {
    #[inline(always)]
    fn add<S: Simd, const VECTORS: usize>(self, simd: S) {
        let width = self.outputs.len();
        let run_bands = VECTORS * S::F32_LANES;
        for (panel, outputs) in self.outputs.as_chunks_mut::<PANEL>().0.iter_mut().enumerate() {
            for first in (0..ENVELOPE_BANDS).step_by(run_bands) {
                let mut sums = [[simd.splat_f32s(0.0); VECTORS]; PANEL];
                for (tap, &offset) in self.offsets.iter().enumerate() {
                    let start = (MARGIN + first).wrapping_add_signed(offset);
                    let of_inputs = self.weights.chunks_exact(self.offsets.len() * width);
                    for (input, weights) in self.inputs.iter().zip(of_inputs) {
                        let values = &S::as_simd_f32s(&input.0[start..][..run_bands]).0[..VECTORS];
                        let weights = &weights[tap * width + panel * PANEL..][..PANEL];
                        for (sums, &weight) in sums.iter_mut().zip(weights) {
                            for (sum, &value) in sums.iter_mut().zip(values) {
                                *sum = simd.mul_add_e_f32s(simd.splat_f32s(weight), value, *sum);
                            }
                        }
                    }
                }
                for (output, sums) in outputs.iter_mut().zip(sums) {
                    let values = S::as_mut_simd_f32s(&mut output.bands_mut()[first..][..run_bands]).0;
                    values.iter_mut().zip(sums).for_each(|(value, sum)| *value = simd.add_f32s(*value, sum));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::every_arch;

    #[test]
    fn each_instruction_set_gives_the_plain_sums() {
        let mut random = fastrand::Rng::with_seed(1);
        let offsets = [-32, 0, 5];
        let mut inputs = [Channel::ZERO; 3];
        inputs.iter_mut().for_each(|input| input.set(&std::array::from_fn(|_| random.f32() - 0.5)));
        let weights: Vec<f32> = (0..3 * 3 * 8).map(|_| random.f32() - 0.5).collect();
        let plain_sum = |output: usize, band: usize| -> f32 {
            let value = |tap: usize| inputs[tap / 3].bands().get(band.wrapping_add_signed(offsets[tap % 3]));
            (0..9).map(|tap| weights[tap * 8 + output] * value(tap).unwrap_or(&0.0)).sum()
        };
        for arch in every_arch() {
            let mut outputs = [Channel::ZERO; 8];
            add_convolution(Kernel(arch), &weights, &offsets, &inputs, &mut outputs);
            for (output, found) in outputs.iter().enumerate() {
                for (band, found) in found.bands().iter().enumerate() {
                    assert!((found - plain_sum(output, band)).abs() < 1e-5, "{arch:?}");
                }
            }
        }
    }
}
