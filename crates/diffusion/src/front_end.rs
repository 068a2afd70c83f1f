use betwixt_clips::{Clip, SAMPLE_RATES_HZ};
use betwixt_dsp::simd::{TINY, peak};
use betwixt_dsp::{MelBank, Spectrogram, power_to_db};
use serde::Deserialize;

/// A sound that outlasts the window is represented by this many stretches, spread over its length.
const EXCERPTS: usize = 4;

/// How a pack wants to see sound.
#[derive(Clone, Debug, Deserialize)]
pub struct FrontEnd {
    pub sample_rate_hz: u32,
    pub fft_samples: usize,
    pub hop_samples: usize,
    pub bands: usize,
    pub top_hz: f32,
    pub window_frames: usize,
    pub floor_db: f32,
}

impl FrontEnd {
    pub(crate) fn is_possible(&self) -> bool {
        SAMPLE_RATES_HZ.contains(&self.sample_rate_hz)
            && (64..=65_536).contains(&self.fft_samples)
            && self.fft_samples.is_multiple_of(2)
            && (16..=self.fft_samples).contains(&self.hop_samples)
            && (2..=1024).contains(&self.bands)
            && (100.0..=self.sample_rate_hz as f32 / 2.0).contains(&self.top_hz)
            && (EXCERPTS..=16_384).contains(&self.window_frames)
            && (-200.0..0.0).contains(&self.floor_db)
    }

    pub fn bank(&self) -> MelBank {
        MelBank::new(self.bands, self.top_hz, self.sample_rate_hz as f32, self.fft_samples)
    }

    /// One window of frames, each of `bands` values in dB below the window's peak. A short sound loops.
    pub fn log_mel(&self, sound: &Clip) -> Vec<f32> {
        let (bank, mut powers) = (self.bank(), Vec::new());
        Spectrogram::new(self.fft_samples, self.fft_samples, self.hop_samples)
            .for_each_frame(&sound.resampled(self.sample_rate_hz).channels, |power| powers.extend(bank.apply(power)));
        let frames = powers.len() / self.bands;
        let skipped = frames.saturating_sub(self.window_frames) / (EXCERPTS - 1);
        let frame = |at: usize| {
            &powers[(at + at * EXCERPTS / self.window_frames * skipped) % frames * self.bands..][..self.bands]
        };
        let window: Vec<f32> = (0..self.window_frames).flat_map(frame).copied().collect();
        let reference = peak(&window).max(TINY);
        window.iter().map(|power| power_to_db(power / reference).max(self.floor_db)).collect()
    }
}
