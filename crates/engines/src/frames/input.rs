//! Makes whatever a host or a file sends safe to work with.

use betwixt_dsp::simd::peak;

/// 60 dB over full scale. Beyond it a sample is no sound, and within it every square and product stays finite.
pub const LOUDEST_SAMPLE: f32 = 1000.0;
/// Some programs write floats on the scale of 16-bit integers, and no loudspeaker is at stake in a file.
pub const LOUDEST_IN_A_FILE: f32 = 65_536.0;
/// A spike is no more samples than this, 12 dB over both full scale and all the rest of its hop.
const SPIKE_SAMPLES: usize = 8;
const SPIKE_RATIO: f32 = 4.0;

/// Audio thread. A sample that the chain can work with, whatever the host sent.
#[inline(always)]
pub fn playable(sample: f32) -> f32 {
    silenced_beyond(sample, LOUDEST_SAMPLE)
}

/// Silence in place of a sample that is louder than `loudest`, or no number.
#[inline(always)]
pub fn silenced_beyond(sample: f32, loudest: f32) -> f32 {
    if sample.abs() <= loudest { sample } else { 0.0 }
}

/// Audio thread. A long frame would spread a spike's energy into a burst, so it is cut down to a click.
pub fn cut_spikes(hop: &mut [f32]) {
    if peak(hop) <= SPIKE_RATIO {
        return;
    }
    // From the highest down.
    let mut highest = [1.0_f32; SPIKE_SAMPLES + 1];
    for sample in &*hop {
        let mut height = sample.abs();
        for kept in &mut highest {
            if height > *kept {
                std::mem::swap(kept, &mut height);
            }
        }
    }
    let usual = highest[SPIKE_SAMPLES];
    for spike in hop.iter_mut().filter(|sample| sample.abs() > SPIKE_RATIO * usual) {
        *spike = usual.copysign(*spike);
    }
}
