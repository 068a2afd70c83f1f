use std::ops::Range;

use crate::{Complex, vectorised};

/// Audio thread. Adds to `bins` of `target` what lies `shift_bins` lower in `source`, times `gain`.
///
/// The phase at the centre of the frame is kept, and so is the partial's course within the frame. Shifts by
/// whole bins alone would leave sidebands at the frame rate, so the spectrum is interpolated.
pub fn add_shifted(source: &[Complex], target: &mut [Complex], bins: Range<usize>, shift_bins: f32, gain: Complex) {
    let (whole, x) = ((-shift_bins).floor() as isize, -shift_bins - (-shift_bins).floor());
    let first = (bins.start as isize).max(1 - whole);
    let end = (bins.end.min(target.len()) as isize).min(source.len() as isize - 2 - whole);
    if first >= end {
        return;
    }
    // Lagrange's cubic. Phases refer to the start of the frame, so a lobe's bins alternate in sign.
    let taps = [
        x * (x - 1.0) * (x - 2.0) / 6.0,
        (x + 1.0) * (x - 1.0) * (x - 2.0) / 2.0,
        (x + 1.0) * x * (x - 2.0) / 2.0,
        (x + 1.0) * x * (x - 1.0) / 6.0,
    ];
    let gain = if whole % 2 == 0 { gain } else { -gain };
    let target = &mut target[first as usize..end as usize];
    let source = &source[(first + whole - 1) as usize..][..target.len() + 3];
    vectorised!(for (at, bin) in target.iter_mut().enumerate() {
        *bin += (source[at] * taps[0] + source[at + 1] * taps[1] + source[at + 2] * taps[2] + source[at + 3] * taps[3])
            * gain;
    });
}
