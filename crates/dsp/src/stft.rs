use crate::{Buffer, Complex, Fft, Framing, vectorised};

/// The analysis half of the streaming STFT, for one sound.
///
/// Spectra are divided by the window's length, so a sound has the same magnitudes at every sample rate.
pub struct Analyser {
    window: Buffer<f32>,
    hop_samples: usize,
    synthesis_samples: usize,
    /// Per channel, the window that was analysed last, then the hop that is being filled.
    history: Vec<Buffer<f32>>,
    fft: Fft,
}

impl Analyser {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        let size = framing.window_samples();
        Self {
            window: framing.analysis.iter().map(|weight| weight / size as f32).collect(),
            hop_samples: framing.hop_samples,
            synthesis_samples: framing.synthesis_samples(),
            history: vec![Buffer::filled(0.0, size + framing.hop_samples); channels],
            fft: Fft::new(size),
        }
    }

    /// Audio thread.
    pub fn reset(&mut self) {
        self.history.iter_mut().for_each(|channel| channel.fill(0.0));
    }

    /// Audio thread. Where the caller writes the next hop of input.
    pub fn incoming(&mut self, channel: usize) -> &mut [f32] {
        &mut self.history[channel][self.window.len()..]
    }

    /// Audio thread. What has been written there.
    pub fn arrived(&self, channel: usize) -> &[f32] {
        &self.history[channel][self.window.len()..]
    }

    /// Audio thread. The whole of the window that is analysed next, for a caller that rewrites the past.
    pub fn next_window(&mut self, channel: usize) -> &mut [f32] {
        &mut self.history[channel][self.hop_samples..]
    }

    /// Audio thread. The window that was analysed last.
    pub fn last_window(&self, channel: usize) -> &[f32] {
        &self.history[channel][..self.window.len()]
    }

    /// Audio thread. The input from the moment at which [`crate::GriffinLim::output`] starts.
    pub fn in_step_with_output(&self, channel: usize) -> &[f32] {
        &self.history[channel][self.window.len() - self.synthesis_samples..self.window.len()]
    }

    pub fn channels(&self) -> usize {
        self.history.len()
    }

    /// Audio thread. For each channel, the window that was analysed last, and then the incoming hop.
    pub fn histories(&self) -> impl ExactSizeIterator<Item = &[f32]> {
        self.history.iter().map(|channel| &channel[..])
    }

    /// Audio thread. Makes room for the next hop, with no transform.
    pub fn skip(&mut self) {
        self.history.iter_mut().for_each(|channel| channel.copy_within(self.hop_samples.., 0));
    }

    /// Audio thread. Transforms the window that ends with the incoming hop, and makes room for the next.
    pub fn analyse(&mut self, spectra: &mut [Buffer<Complex>]) {
        for (history, spectrum) in self.history.iter_mut().zip(spectra) {
            history.copy_within(self.hop_samples.., 0);
            vectorised!(
                for ((windowed, sample), weight) in self.fft.samples.iter_mut().zip(&*history).zip(&self.window) {
                    *windowed = sample * weight;
                }
            );
            self.fft.forward(spectrum);
        }
    }
}
