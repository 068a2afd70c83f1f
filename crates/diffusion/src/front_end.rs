use betwixt_clips::{Clip, SAMPLE_RATES_HZ};
use betwixt_dsp::simd::{TINY, peak};
use betwixt_dsp::{MelBank, Spectrogram, power_to_db};
use serde::Deserialize;

/// What [`Scale::Magnitude`] brings a sound's peak to.
const PEAK: f32 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Scale {
    /// Mel bands of the channels' power, in dB below each window's peak.
    PowerBelowPeak,
    /// AudioLDM2's: mel bands of the magnitudes of the sound in mono, in dB.
    Magnitude,
}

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
    pub scale: Scale,
}

impl FrontEnd {
    pub(crate) fn is_possible(&self) -> bool {
        SAMPLE_RATES_HZ.contains(&self.sample_rate_hz)
            && (64..=65_536).contains(&self.fft_samples)
            && self.fft_samples.is_multiple_of(2)
            && (16..=self.fft_samples).contains(&self.hop_samples)
            && (2..=1024).contains(&self.bands)
            && (100.0..=self.sample_rate_hz as f32 / 2.0).contains(&self.top_hz)
            && (8..=16_384).contains(&self.window_frames)
            && (-200.0..0.0).contains(&self.floor_db)
    }

    pub fn bank(&self) -> MelBank {
        MelBank::new(self.bands, self.top_hz, self.sample_rate_hz as f32, self.fft_samples)
    }

    pub fn frame_seconds(&self) -> f32 {
        self.hop_samples as f32 / self.sample_rate_hz as f32
    }

    /// The whole sound, as frames of `bands` values in dB.
    pub fn log_mel(&self, sound: &Clip) -> Vec<f32> {
        let bank = self.bank();
        let mut log_mel = Vec::new();
        let mut spectrogram = Spectrogram::new(self.fft_samples, self.fft_samples, self.hop_samples);
        let sound = sound.resampled(self.sample_rate_hz);
        if self.scale == Scale::PowerBelowPeak {
            spectrogram.for_each_frame(&sound.channels, |power| log_mel.extend(bank.apply(power).map(power_to_db)));
            let floor_db = top_db(&log_mel) + self.floor_db;
            return log_mel.into_iter().map(|db| db.max(floor_db)).collect();
        }
        let extra_frames = (self.fft_samples / 2).div_ceil(self.hop_samples);
        let samples = mirrored(&levelled(&sound.with_channels(1).channels[0]), extra_frames * self.hop_samples);
        spectrogram.for_each_frame(&[samples], |power| {
            let magnitudes: Vec<f32> = power.iter().map(|power| power.sqrt()).collect();
            log_mel.extend(bank.apply(&magnitudes).map(|magnitude| (2.0 * power_to_db(magnitude)).max(self.floor_db)));
        });
        log_mel[extra_frames * self.bands..log_mel.len() - extra_frames * self.bands].to_vec()
    }

    /// The first frame of each of the windows that cover so many frames. They overlap by a quarter or more.
    pub(crate) fn window_starts(&self, frames: usize) -> Vec<usize> {
        let beyond = frames.saturating_sub(self.window_frames);
        let gaps = beyond.div_ceil(self.window_frames * 3 / 4);
        (0..=gaps).map(|index| index * beyond / gaps.max(1)).collect()
    }

    /// One window as the encoder takes it, and how many dB it was lowered by. A short sound loops.
    pub fn window(&self, log_mel: &[f32], first_frame: usize) -> (Vec<f32>, f32) {
        let values = log_mel[first_frame * self.bands..].iter().cycle().take(self.window_frames * self.bands);
        let window: Vec<f32> = values.copied().collect();
        let offset_db = if self.scale == Scale::PowerBelowPeak { top_db(&window) } else { 0.0 };
        (window.iter().map(|db| (db - offset_db).max(self.floor_db)).collect(), offset_db)
    }
}

pub(crate) fn top_db(log_mel: &[f32]) -> f32 {
    log_mel.iter().copied().fold(f32::MIN, f32::max)
}

fn levelled(samples: &[f32]) -> Vec<f32> {
    let mean = samples.iter().copied().map(f64::from).sum::<f64>() / samples.len() as f64;
    let centred: Vec<f32> = samples.iter().map(|sample| sample - mean as f32).collect();
    let gain = PEAK / peak(&centred).max(TINY);
    centred.into_iter().map(|sample| sample * gain).collect()
}

/// With `extra` samples at each end, reflected about it.
fn mirrored(samples: &[f32], extra: usize) -> Vec<f32> {
    let last = samples.len() - 1;
    (0..=last + 2 * extra).map(|at| samples[last.abs_diff(last.abs_diff(at.abs_diff(extra))).min(last)]).collect()
}
