use betwixt_dsp::Spectrogram;
use betwixt_dsp::simd::peak;

use crate::{BINS, WINDOW_SAMPLES, normalise};

/// Normalising a frame this far below a sound's peak would teach the network dither.
const QUIETEST_SHARE_OF_PEAK: f32 = 1e-4;
const FULL_SCALE: f32 = u16::MAX as f32;

/// Normalised frames to train on, kept in 16 bits to halve the memory.
#[derive(Default)]
pub struct Frames(Vec<Box<[u16; BINS]>>);

impl Frames {
    /// Adds a sound at [`crate::SAMPLE_RATE_HZ`], without its silences.
    pub fn add(&mut self, channels: &[Vec<f32>]) {
        let loudest_sample = channels.iter().map(|channel| peak(channel)).fold(0.0, f32::max);
        // A sinusoid's bin is a quarter of the window's length times its amplitude.
        let quietest = loudest_sample * QUIETEST_SHARE_OF_PEAK * WINDOW_SAMPLES as f32 / 4.0;
        let mut normalised = [0.0; BINS];
        Spectrogram::new(WINDOW_SAMPLES, WINDOW_SAMPLES, WINDOW_SAMPLES / 4).for_each_frame(channels, |power| {
            let magnitudes: [f32; BINS] = std::array::from_fn(|bin| power[bin].sqrt());
            if peak(&magnitudes) > quietest {
                normalise(&magnitudes, &mut normalised);
                self.0.push(Box::new(normalised.map(|value| (value * FULL_SCALE + 0.5) as u16)));
            }
        });
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Takes out a tenth, in runs, because neighbouring frames overlap and would give each other away.
    pub fn hold_out(&mut self) -> Self {
        let run = (self.len() / 10).clamp(1, 32);
        let mut held_out = Self::default();
        for (index, frame) in std::mem::take(&mut self.0).into_iter().enumerate() {
            if index / run % 10 == 5 { &mut held_out } else { &mut *self }.0.push(frame);
        }
        held_out
    }

    pub(crate) fn frame(&self, index: usize) -> impl Iterator<Item = f32> {
        self.0[index].iter().map(|&value| f32::from(value) * (1.0 / FULL_SCALE))
    }
}
