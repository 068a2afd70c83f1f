use std::ops::Range;

use pulp::bytemuck::{cast, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use crate::band::{has_vectors, load, mask, vectors};
use crate::{Buffer, Complex};

/// With four, the sidebands are only 45 dB down.
const TAPS: usize = 8;
const TAPS_BELOW: isize = TAPS as isize / 2 - 1;

/// Audio thread. In each channel, adds to `bins` of `target` what lies `shift_bins` lower in `source`, times `gain`.
///
/// The phase at the centre of the frame is kept, and so is the partial's course within the frame. Shifts by
/// whole bins alone would leave sidebands at the frame rate, so the spectrum is interpolated.
pub fn add_shifted(
    source: &[Buffer<Complex>],
    target: &mut [Buffer<Complex>],
    bins: Range<usize>,
    shift_bins: f32,
    gain: Complex,
) {
    Arch::new().dispatch(Shift { source, target, bins, shift_bins, gain });
}

struct Shift<'a> {
    source: &'a [Buffer<Complex>],
    target: &'a mut [Buffer<Complex>],
    bins: Range<usize>,
    shift_bins: f32,
    gain: Complex,
}

impl WithSimd for Shift<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let whole = (-self.shift_bins).floor();
        let taps = taps(-self.shift_bins - whole);
        let lowest_tap = whole as isize - TAPS_BELOW;
        let gain = if whole as isize % 2 == 0 { self.gain } else { -self.gain };
        let first = (self.bins.start as isize).max(-lowest_tap);
        for (source, target) in self.source.iter().zip(self.target) {
            let end =
                (self.bins.end.min(target.len()) as isize).min(source.len() as isize + 1 - TAPS as isize - lowest_tap);
            if first < end {
                interpolate(simd, (source, lowest_tap), target, first as usize..end as usize, taps, gain);
            }
        }
    }
}

/// Lagrange's polynomial. Phases refer to the start of the frame, so a lobe's bins alternate in sign, and that cancels
/// the alternation of its denominators.
#[inline(always)]
fn taps(fraction: f32) -> [f32; TAPS] {
    const DENOMINATORS: [f32; TAPS] = [5040.0, 720.0, 240.0, 144.0, 144.0, 240.0, 720.0, 5040.0];
    let mut taps = [0.0; TAPS];
    for (tap, weight) in taps.iter_mut().enumerate() {
        let distance = |step: usize| fraction + (TAPS_BELOW - ((tap + step) % TAPS) as isize) as f32;
        let [first, second] = [1, 4].map(|step| distance(step) * distance(step + 1) * distance(step + 2));
        *weight = first * second * (distance(7) * DENOMINATORS[tap].recip());
    }
    taps
}

/// Adds to each of `bins` the weighted sum of the source's bins from `offset` above it.
#[inline(always)]
fn interpolate<S: Simd>(
    simd: S,
    (source, offset): (&[Complex], isize),
    target: &mut [Complex],
    bins: Range<usize>,
    taps: [f32; TAPS],
    gain: Complex,
) {
    for (start, inside) in vectors::<S>(bins) {
        let near = source.get(start.wrapping_add_signed(offset)..).and_then(|near| near.get(..S::C32_LANES + TAPS - 1));
        if let (true, Some(near), Some(target)) =
            (has_vectors::<S>(), near, target.get_mut(start..start + S::C32_LANES))
        {
            // Two short chains of sums finish sooner than one long one.
            let mut sums = [simd.splat_f32s(0.0); 2];
            for (tap, weight) in taps.into_iter().enumerate() {
                sums[tap % 2] = simd.mul_add_e_f32s(load::<S>(&near[tap..]), simd.splat_f32s(weight), sums[tap % 2]);
            }
            // A complex gain would be spread over the lanes by way of memory, which stalls.
            let sum = simd.add_f32s(sums[0], sums[1]);
            let mask = mask(simd, start, &inside);
            let quarter_turned = cast(simd.swap_re_im_c32s(simd.conj_c32s(cast(sum))));
            let target = &mut S::as_mut_simd_f32s(cast_slice_mut(target)).0[0];
            *target = simd.mul_add_e_f32s(sum, simd.mul_f32s(mask, simd.splat_f32s(gain.re)), *target);
            *target = simd.mul_add_e_f32s(quarter_turned, simd.mul_f32s(mask, simd.splat_f32s(gain.im)), *target);
        } else {
            for bin in inside {
                let near = &source[bin.wrapping_add_signed(offset)..];
                target[bin] += near.iter().zip(taps).map(|(bin, tap)| bin * tap).sum::<Complex>() * gain;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_set_adds_what_the_portable_code_does_and_nothing_outside_the_band() {
        let mut random = fastrand::Rng::with_seed(3);
        for count in 1..40 {
            let source = [(0..46).map(|_| Complex::new(random.f32(), random.f32())).collect()];
            let bins = random.usize(..count)..count;
            let shift_bins = -3.0 - random.f32();
            let gain = Complex::new(0.3, -0.8);
            let added = |arch: Arch| {
                let mut target = [Buffer::filled(Complex::ONE, 42)];
                arch.dispatch(Shift { source: &source, target: &mut target, bins: bins.clone(), shift_bins, gain });
                target[0].to_vec()
            };
            for target in crate::simd::every_arch().map(added) {
                assert!(target.iter().zip(added(Arch::Scalar)).all(|(own, portable)| (own - portable).norm() < 1e-5));
                assert!(target.iter().enumerate().all(|(at, &bin)| (bin != Complex::ONE) == bins.contains(&at)));
            }
        }
    }
}
