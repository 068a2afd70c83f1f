use betwixt_dsp::simd::{dot, peak};
use betwixt_dsp::{Framing, PitchTracker, Polyphony, Spectrogram};

use crate::architecture::Architecture;
use crate::colonel_keene::{BINS, SAMPLE_RATE_HZ, WINDOW_SAMPLES, normalise};
use crate::source_filter::{FEATURES, FILTER_BANDS, SourceFilter};

/// Normalising a frame this far below a sound's peak would teach the network dither.
const QUIETEST_SHARE_OF_PEAK: f32 = 1e-4;
const FULL_SCALE: f32 = u16::MAX as f32;

/// Frames as a network sees them, to train on. They are kept in 16 bits to halve the memory.
pub struct Frames {
    architecture: Architecture,
    rows: Vec<Box<[u16]>>,
}

impl Default for Frames {
    fn default() -> Self {
        Self::new(Architecture::ColonelKeene)
    }
}

impl Frames {
    pub fn new(architecture: Architecture) -> Self {
        Self { architecture, rows: Vec::new() }
    }

    /// Adds a sound at [`SAMPLE_RATE_HZ`], without its silences.
    pub fn add(&mut self, channels: &[Vec<f32>]) {
        let framing = Framing::studio(SAMPLE_RATE_HZ as f32);
        let loudest_sample = channels.iter().map(|channel| peak(channel)).fold(0.0, f32::max);
        // A sinusoid's bin is a quarter of its amplitude.
        let quietest = loudest_sample * QUIETEST_SHARE_OF_PEAK / 4.0;
        let mut tracker = PitchTracker::new(&framing);
        let mut polyphony = Polyphony::default();
        let mut source_filter = SourceFilter::new(framing.bin_hz(), BINS);
        Spectrogram::new(WINDOW_SAMPLES, WINDOW_SAMPLES, framing.hop_samples).for_each_frame(channels, |power| {
            let magnitudes: [f32; BINS] = std::array::from_fn(|bin| power[bin].sqrt() / WINDOW_SAMPLES as f32);
            let mut normalised = [0.0; BINS];
            let mut features = [0.0; FEATURES];
            let seen: &[f32] = if self.architecture == Architecture::SourceFilter {
                let pitch_hz = tracker.track(&magnitudes);
                polyphony.follow(tracker.foreign_share(), dot(&magnitudes, &magnitudes).sqrt(), framing.hop_seconds());
                source_filter.separate(&magnitudes, pitch_hz.filter(|_| !polyphony.is_found), &mut features);
                &features
            } else {
                normalise(&magnitudes, &mut normalised);
                &normalised
            };
            if peak(&magnitudes) > quietest {
                self.rows.push(seen.iter().map(|value| (value * FULL_SCALE + 0.5) as u16).collect());
            }
        });
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Takes out a tenth, in runs, because neighbouring frames overlap and would give each other away.
    pub fn hold_out(&mut self) -> Self {
        let run = (self.len() / 10).clamp(1, 32);
        let mut held_out = Self::new(self.architecture);
        for (index, frame) in std::mem::take(&mut self.rows).into_iter().enumerate() {
            if index / run % 10 == 5 { &mut held_out } else { &mut *self }.rows.push(frame);
        }
        held_out
    }

    pub(crate) fn architecture(&self) -> Architecture {
        self.architecture
    }

    pub(crate) fn frame(&self, index: usize) -> impl Iterator<Item = f32> {
        self.rows[index].iter().map(|&value| f32::from(value) * (1.0 / FULL_SCALE))
    }

    /// Of source-filter frames: whether it has valleys.
    pub(crate) fn is_a_note(&self, index: usize) -> bool {
        self.rows[index][FILTER_BANDS..].iter().any(|&valley| valley < u16::MAX)
    }
}
