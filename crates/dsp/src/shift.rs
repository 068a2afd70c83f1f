use std::ops::Range;

use pulp::bytemuck::{cast, cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use crate::Complex;

/// With four, the sidebands are only 45 dB down.
const TAPS: usize = 8;
const TAPS_BELOW: isize = TAPS as isize / 2 - 1;

/// Audio thread. Adds to `bins` of `target` what lies `shift_bins` lower in `source`, times `gain`.
///
/// The phase at the centre of the frame is kept, and so is the partial's course within the frame. Shifts by
/// whole bins alone would leave sidebands at the frame rate, so the spectrum is interpolated.
pub fn add_shifted(source: &[Complex], target: &mut [Complex], bins: Range<usize>, shift_bins: f32, gain: Complex) {
    let (whole, x) = ((-shift_bins).floor() as isize, -shift_bins - (-shift_bins).floor());
    let lowest_tap = whole - TAPS_BELOW;
    let first = (bins.start as isize).max(-lowest_tap);
    let end = (bins.end.min(target.len()) as isize).min(source.len() as isize + 1 - TAPS as isize - lowest_tap);
    if first >= end {
        return;
    }
    // Lagrange's polynomial. Phases refer to the start of the frame, so a lobe's bins alternate in sign, and
    // that cancels the alternation of its denominators.
    let taps: [f32; TAPS] = std::array::from_fn(|tap| {
        const DENOMINATORS: [f32; TAPS] = [5040.0, 720.0, 240.0, 144.0, 144.0, 240.0, 720.0, 5040.0];
        let others = (0..TAPS).filter(|&other| other != tap);
        others.map(|other| x + TAPS_BELOW as f32 - other as f32).product::<f32>() / DENOMINATORS[tap]
    });
    let gain = if whole % 2 == 0 { gain } else { -gain };
    let target = &mut target[first as usize..end as usize];
    let source = &source[(first + lowest_tap) as usize..][..target.len() + TAPS - 1];
    Arch::new().dispatch(Interpolation { source: cast_slice(source), target: cast_slice_mut(target), taps, gain });
}

/// Bands are a few vectors long, so a loop left to the compiler would spend its time on the bins left over.
struct Interpolation<'a> {
    source: &'a [f32],
    target: &'a mut [f32],
    taps: [f32; TAPS],
    gain: Complex,
}

impl WithSimd for Interpolation<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        if S::F32_LANES != 2 * S::C32_LANES {
            let (source, target): (&[Complex], &mut [Complex]) = (cast_slice(self.source), cast_slice_mut(self.target));
            for (bin, near) in target.iter_mut().zip(source.array_windows::<TAPS>()) {
                *bin += near.iter().zip(self.taps).map(|(bin, tap)| bin * tap).sum::<Complex>() * self.gain;
            }
            return;
        }
        for (index, target) in self.target.chunks_mut(S::F32_LANES).enumerate() {
            let mut sum = simd.splat_f32s(0.0);
            for (tap, weight) in self.taps.into_iter().enumerate() {
                let near = simd.partial_load_f32s(&self.source[index * S::F32_LANES + 2 * tap..][..target.len()]);
                sum = simd.mul_add_e_f32s(near, simd.splat_f32s(weight), sum);
            }
            let added =
                simd.mul_add_e_c32s(cast(sum), simd.splat_c32s(self.gain), cast(simd.partial_load_f32s(target)));
            simd.partial_store_f32s(target, cast(added));
        }
    }
}
