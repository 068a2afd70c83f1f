//! Holds the output to the loudness contour from moment to moment.
//!
//! A frame sets the level of a whole window, which smears an attack over 90 ms and lets sound arrive before
//! it. So the finished output is compared with the sources every millisecond or two, and corrected where it
//! strays. Small differences are left alone, for they are the ripple of low notes, and following it distorts.

use betwixt_dsp::simd::{TINY, dot, larger, peak, smaller};
use betwixt_dsp::{db_to_gain, power_to_db, vectorised};

use crate::frames::loudness::Loudness;

const MEMORY_SECONDS: f32 = 0.02;
const LEFT_ALONE_DB: f32 = 3.0;
const LARGEST_BOOST_DB: f32 = 6.0;
/// No sample passes full scale, or the sounds' own peak if that is higher, by more than 12 dB.
const HEADROOM: f32 = 4.0;

pub struct Contour {
    block_samples: usize,
    /// The gain opens this far before an attack.
    look_ahead_samples: usize,
    decay: f32,
    /// Of A, B and the output, each fading with time.
    energies: [f32; 3],
    gain: f32,
    /// No sample of the finished hop is higher.
    pub ceiling: f32,
    /// Per channel, the finished hop.
    output: Vec<Vec<f32>>,
}

impl Contour {
    /// The sizes are of a hop, of the blocks that it is measured in, and of the look-ahead.
    pub fn new(
        sample_rate_hz: f32,
        channels: usize,
        [hop_samples, block_samples, look_ahead_samples]: [usize; 3],
    ) -> Self {
        Self {
            block_samples,
            look_ahead_samples,
            decay: (-(block_samples as f32) / sample_rate_hz / MEMORY_SECONDS).exp(),
            energies: [0.0; 3],
            gain: 1.0,
            ceiling: HEADROOM,
            output: vec![vec![0.0; hop_samples]; channels],
        }
    }

    pub fn reset(&mut self) {
        self.energies = [0.0; 3];
        self.gain = 1.0;
        self.output.iter_mut().for_each(|channel| channel.fill(0.0));
    }

    pub fn finished(&mut self, channel: usize) -> &mut [f32] {
        &mut self.output[channel]
    }

    /// Audio thread. `samples_into_hop` is counted in a long hop, which holds a whole number of these.
    pub fn write(&self, channel: usize, samples_into_hop: usize, samples: &mut [f32]) {
        let finished = &self.output[channel];
        samples.copy_from_slice(&finished[samples_into_hop % finished.len()..][..samples.len()]);
    }

    /// Audio thread. In the next block, a difference of this much power is not worth correcting.
    pub fn allow(&mut self, power: f32) {
        let energy = power * (self.block_samples * self.output.len()) as f32;
        self.energies.iter_mut().for_each(|own| *own += energy);
    }

    /// Audio thread. `sounds` gives a channel of A, B or the hybrid from the start of the hop on, with the look-ahead.
    /// `loudness` is that of each frame that the hop is made of.
    pub fn shape<'a>(&mut self, sounds: impl Fn(usize, usize) -> &'a [f32], loudness: &[Loudness]) {
        let size = self.block_samples;
        let channels = self.output.len();
        let frames = loudness.len() as f32;
        let watching = loudness.iter().map(|loudness| loudness.needs_watching).sum::<f32>() / frames;
        let peaks = (0..2).flat_map(|side| (0..channels).map(move |channel| (side, channel)));
        let ceiling = HEADROOM * peaks.map(|(side, channel)| peak(sounds(side, channel))).fold(1.0, f32::max);
        self.ceiling = ceiling;
        for start in (0..self.output[0].len()).step_by(size) {
            self.energies = std::array::from_fn(|sound| {
                let ahead =
                    (0..channels).map(|channel| &sounds(sound, channel)[start + self.look_ahead_samples..][..size]);
                self.energies[sound] * self.decay + ahead.map(|block| dot(block, block)).sum::<f32>() + TINY
            });
            let [a, b, heard] = self.energies;
            let wanted = loudness.iter().map(|loudness| loudness.level(a.sqrt(), b.sqrt())).sum::<f32>() / frames;
            let stray_db = power_to_db(wanted * wanted) - power_to_db(heard);
            let correction_db = (stray_db - stray_db.clamp(-LEFT_ALONE_DB, LEFT_ALONE_DB)).min(LARGEST_BOOST_DB);
            let from = self.gain;
            let to = db_to_gain(correction_db * watching);
            let slope = (to - from) / size as f32;
            for (channel, output) in self.output.iter_mut().enumerate() {
                let samples = output[start..][..size].iter_mut().zip(&sounds(2, channel)[start..]);
                vectorised!(for ((output, sample), at) in samples.zip(0_i32..) {
                    *output = smaller(larger(sample * (from + slope * at as f32), -ceiling), ceiling);
                });
            }
            self.gain = to;
        }
    }
}
