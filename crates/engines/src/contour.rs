//! Holds the output to the loudness contour from moment to moment.
//!
//! A frame sets the level of a whole window, which smears an attack over 90 ms and lets sound arrive before
//! it. So the finished output is compared with the sources every millisecond or two, and corrected where it
//! strays. Small differences are left alone, for they are the ripple of low notes, and following it distorts.

use std::ops::Range;

use betwixt_dsp::simd::{TINY, dot, peak, pow};
use betwixt_dsp::{Analyser, Framing, GriffinLim, db_to_gain, lerp, power_to_db, smoothstep};

use crate::Factor;

/// Levels are interpolated at this power, which is close to how loudness grows with amplitude.
const LOUDNESS_EXPONENT: f32 = 0.6;
const BLOCKS_PER_HOP: usize = 16;
/// The gain opens this far before an attack: 3 ms.
const LOOK_AHEAD_BLOCKS: usize = 2;
const MEMORY_SECONDS: f32 = 0.02;
const LEFT_ALONE_DB: f32 = 3.0;
const LARGEST_BOOST_DB: f32 = 6.0;
/// No sample passes full scale, or the sounds' own peak if that is higher, by more than 12 dB.
const HEADROOM: f32 = 4.0;
const OVERLAPPING_FRAMES: usize = 4;

/// How the two sounds' levels make the hybrid's.
#[derive(Clone, Copy, Debug, Default)]
pub struct Loudness {
    /// B's share of the contour.
    pub share: f32,
    pub trim_db: f32,
    /// 0 where the output is one of the sounds, and has the right contour already.
    pub needs_watching: f32,
}

impl Loudness {
    pub fn new(factor: Factor, dynamics: f32, trim_db: f32) -> Self {
        let share = lerp(factor.0, if dynamics > 0.0 { 1.0 } else { 0.0 }, dynamics.abs());
        let from_an_end = factor.0.min(1.0 - factor.0).max((share - factor.0).abs());
        Self { share, trim_db, needs_watching: smoothstep(0.0, 0.02, from_an_end) }
    }

    /// Colonel and Keene's Eq. 7, on loudness in place of amplitude.
    pub fn level(&self, a: f32, b: f32) -> f32 {
        let [a, b] = [a, b].map(|level| pow(level, LOUDNESS_EXPONENT));
        pow(lerp(a, b, self.share), 1.0 / LOUDNESS_EXPONENT) * db_to_gain(self.trim_db)
    }
}

pub struct Contour {
    block_samples: usize,
    decay: f32,
    /// Of the frames that the finished hop is made of.
    recent: Option<[Loudness; OVERLAPPING_FRAMES]>,
    /// Of A, B and the output, each fading with time.
    energies: [f32; 3],
    gain: f32,
    /// Per channel, the finished hop.
    output: Vec<Vec<f32>>,
}

impl Contour {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        Self {
            block_samples: framing.hop_samples / BLOCKS_PER_HOP,
            decay: (-framing.hop_seconds() / BLOCKS_PER_HOP as f32 / MEMORY_SECONDS).exp(),
            recent: None,
            energies: [0.0; 3],
            gain: 1.0,
            output: vec![vec![0.0; framing.hop_samples]; channels],
        }
    }

    pub fn reset(&mut self) {
        (self.recent, self.energies, self.gain) = (None, [0.0; 3], 1.0);
        self.output.iter_mut().for_each(|channel| channel.fill(0.0));
    }

    pub fn finished(&mut self, channel: usize) -> &mut [f32] {
        &mut self.output[channel]
    }

    /// Audio thread. Follows each frame that is added to `synthesiser`.
    pub fn shape(&mut self, sources: &[Analyser; 2], synthesiser: &GriffinLim, loudness: Loudness) {
        let recent = self.recent.get_or_insert([loudness; OVERLAPPING_FRAMES]);
        recent.rotate_left(1);
        recent[OVERLAPPING_FRAMES - 1] = loudness;
        let recent = *recent;
        let watching = recent.iter().map(|loudness| loudness.needs_watching).sum::<f32>() / OVERLAPPING_FRAMES as f32;

        let (size, channels) = (self.block_samples, self.output.len());
        let peaks =
            sources.iter().flat_map(|source| (0..channels).map(|channel| peak(source.in_step_with_output(channel))));
        let ceiling = HEADROOM * peaks.fold(1.0, f32::max);
        for block in 0..BLOCKS_PER_HOP {
            let ahead = (block + LOOK_AHEAD_BLOCKS) * size..(block + LOOK_AHEAD_BLOCKS + 1) * size;
            let energies = [
                energy(channels, &ahead, |channel| sources[0].in_step_with_output(channel)),
                energy(channels, &ahead, |channel| sources[1].in_step_with_output(channel)),
                energy(channels, &ahead, |channel| synthesiser.output(channel)),
            ];
            self.energies = std::array::from_fn(|at| self.energies[at] * self.decay + energies[at] + TINY);
            let [a, b, heard] = self.energies;
            let wanted = recent.iter().map(|loudness| loudness.level(a.sqrt(), b.sqrt())).sum::<f32>()
                / OVERLAPPING_FRAMES as f32;
            let stray_db = power_to_db(wanted * wanted) - power_to_db(heard);
            let correction_db = (stray_db - stray_db.clamp(-LEFT_ALONE_DB, LEFT_ALONE_DB)).min(LARGEST_BOOST_DB);
            let (from, to) = (self.gain, db_to_gain(correction_db * watching));
            for (channel, output) in self.output.iter_mut().enumerate() {
                let samples =
                    output[block * size..][..size].iter_mut().zip(&synthesiser.output(channel)[block * size..]);
                for (at, (output, sample)) in samples.enumerate() {
                    *output = (sample * (from + (to - from) * (at as f32 / size as f32))).clamp(-ceiling, ceiling);
                }
            }
            self.gain = to;
        }
    }
}

fn energy<'a>(channels: usize, samples: &Range<usize>, of_channel: impl Fn(usize) -> &'a [f32]) -> f32 {
    (0..channels).map(|channel| &of_channel(channel)[samples.clone()]).map(|block| dot(block, block)).sum()
}
