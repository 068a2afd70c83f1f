use crate::{Complex, Fft, hann, vectorised};

/// Power spectra of a whole sound, through a Hann window. Not for the audio thread.
pub struct Spectrogram {
    window: Vec<f32>,
    hop_samples: usize,
    fft: Fft,
}

impl Spectrogram {
    /// The window is padded with zeros to `fft_samples`.
    pub fn new(window_samples: usize, fft_samples: usize, hop_samples: usize) -> Self {
        Self { window: hann(window_samples), hop_samples, fft: Fft::new(fft_samples) }
    }

    /// Frames are centred on multiples of the hop, with silence beyond both ends. Channels' powers are added.
    pub fn for_each_frame(&mut self, channels: &[impl AsRef<[f32]>], mut visit: impl FnMut(&[f32])) {
        let length = channels.first().map_or(0, |channel| channel.as_ref().len());
        let bins = self.fft.samples.len() / 2 + 1;
        let half = self.window.len() / 2;
        let mut spectrum = vec![Complex::ZERO; bins];
        let mut power = vec![0.0; bins];
        for centre in (0..=length).step_by(self.hop_samples) {
            power.fill(0.0);
            for channel in channels {
                let samples = &channel.as_ref()[centre.saturating_sub(half)..];
                let missing = half.saturating_sub(centre);
                self.fft.samples.fill(0.0);
                let weighted = samples.iter().zip(&self.window[missing..]);
                vectorised!(for (windowed, (sample, weight)) in self.fft.samples[missing..].iter_mut().zip(weighted) {
                    *windowed = sample * weight;
                });
                self.fft.forward(&mut spectrum);
                vectorised!(power.iter_mut().zip(&spectrum).for_each(|(power, bin)| *power += bin.norm_sqr()));
            }
            visit(&power);
        }
    }
}
