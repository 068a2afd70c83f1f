//! Takes a steady DC offset out of a sound. In a rest it would be taken for the sound, and amplified.

use betwixt_dsp::{lerp, vectorised};

/// A kick gives a few long frames an offset too, but not as many as this in a row.
const FRAMES: usize = 8;
/// The share of the way to a new offset that is gone in a block.
const PACE: f32 = 0.125;

/// Of one channel.
#[derive(Clone, Copy, Default)]
pub struct Offset {
    found: [f32; FRAMES],
    now: f32,
}

impl Offset {
    /// Audio thread. `offset` is a long frame's.
    pub fn take_in(&mut self, offset: f32) {
        self.found.rotate_left(1);
        self.found[FRAMES - 1] = offset;
    }

    /// Audio thread.
    pub fn subtract(&mut self, input: &[f32], output: &mut [f32]) {
        let lowest = self.found.iter().copied().fold(f32::MAX, f32::min);
        let highest = self.found.iter().copied().fold(f32::MIN, f32::max);
        // What all of the frames have in common.
        let steady = lowest.max(0.0) + highest.min(0.0);
        let from = self.now;
        self.now = if (steady - from).abs() > 1e-6 { lerp(from, steady, PACE) } else { steady };
        let slope = (self.now - from) / input.len() as f32;
        vectorised!(for ((output, sample), at) in output.iter_mut().zip(input).zip(1_i32..) {
            *output = sample - (from + slope * at as f32);
        });
    }
}
