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
    let (source, target) = (&source[(first + lowest_tap) as usize..], &mut target[first as usize..]);
    Arch::new().dispatch(Interpolation { source, target, count: (end - first) as usize, taps, gain });
}

/// Bands are a few vectors long, so a loop left to the compiler would spend its time on the bins left over. Masked
/// loads and stores are slow on AMD's processors, so the last vector is whole, and adds zeros past the band.
struct Interpolation<'a> {
    /// Both go on past the band.
    source: &'a [Complex],
    target: &'a mut [Complex],
    count: usize,
    taps: [f32; TAPS],
    gain: Complex,
}

impl WithSimd for Interpolation<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        static ONES_THEN_ZEROS: [[f32; 16]; 2] = [[1.0; 16], [0.0; 16]];
        let (lanes, mut done) = (S::C32_LANES, 0);
        let load = |values: &[f32]| S::as_simd_f32s(&values[..S::F32_LANES]).0[0];
        let room = self.target.len().min(self.source.len() + 1 - TAPS);
        while S::F32_LANES == 2 * lanes && done < self.count && done + lanes <= room {
            let (near, mut sum) = (cast_slice(&self.source[done..done + lanes + TAPS - 1]), simd.splat_f32s(0.0));
            for (tap, weight) in self.taps.into_iter().enumerate() {
                sum = simd.mul_add_e_f32s(load(&near[2 * tap..]), simd.splat_f32s(weight), sum);
            }
            let sum =
                simd.mul_f32s(sum, load(&ONES_THEN_ZEROS.as_flattened()[16 - 2 * lanes.min(self.count - done)..]));
            let target = &mut S::as_mut_simd_f32s(cast_slice_mut(&mut self.target[done..done + lanes])).0[0];
            *target = cast(simd.mul_add_e_c32s(cast(sum), simd.splat_c32s(self.gain), cast(*target)));
            done += lanes;
        }
        for (bin, near) in self.target[..self.count].iter_mut().zip(self.source.array_windows::<TAPS>()).skip(done) {
            *bin += near.iter().zip(self.taps).map(|(bin, tap)| bin * tap).sum::<Complex>() * self.gain;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_set_adds_what_the_portable_code_does_and_nothing_past_the_band() {
        let mut random = fastrand::Rng::with_seed(3);
        for count in 1..40 {
            let source: Vec<_> = (0..46).map(|_| Complex::new(random.f32(), random.f32())).collect();
            let (taps, gain) = (std::array::from_fn(|_| random.f32()), Complex::new(0.3, -0.8));
            let added = |arch: Arch| {
                let mut target = [Complex::ONE; 42];
                arch.dispatch(Interpolation { source: &source, target: &mut target, count, taps, gain });
                target
            };
            for target in crate::simd::every_arch().map(added) {
                assert!(target.iter().zip(added(Arch::Scalar)).all(|(own, portable)| (own - portable).norm() < 1e-5));
                assert!(target[count..].iter().all(|&bin| bin == Complex::ONE));
            }
        }
    }
}
