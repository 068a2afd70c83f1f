//! After synthesis, short frames give each band of hearing its loudness from moment to moment.
//!
//! A long frame resolves partials, but smears a consonant or a hit over 90 ms. So the two sounds are measured in frames
//! a quarter as long too. Their mean there, coloured as the engine coloured the long frames, is what the hybrid is
//! filtered to.
//!
//! The newest short frames reach past the finished output, into what the long frames so far have given of it. That
//! stands in for the rest, so this adds no latency.

use betwixt_dsp::{Analyser, Buffer, Complex, Fft, Framing, GriffinLim, hann, lerp, vectorised};

use super::band_targets::BandTargets;
use super::bands::{BandLevels, SHORT_FRAMES};
use crate::frames::frame::add_offset;

pub struct Transients {
    hop_samples: usize,
    /// Where the finished output starts in a long window.
    lead_samples: usize,
    window: Buffer<f32>,
    /// For each short frame of a long hop: the window, scaled up by what the output still lacks.
    hybrid_windows: [Buffer<f32>; SHORT_FRAMES],
    synthesis: Buffer<f32>,
    fft: Fft,
    spectra: Vec<Buffer<Complex>>,
    powers: Buffer<f32>,
    gains: Buffer<f32>,
    /// Per channel, the hop that was finished last, then what is still being added to.
    output: Vec<Buffer<f32>>,
}

impl Transients {
    pub fn new(framing: &Framing, channels: usize, griffin_lim: &GriffinLim) -> Self {
        let size = framing.hop_samples;
        let hop_samples = size / SHORT_FRAMES;
        let window: Buffer<f32> = hann(size).iter().map(|weight| weight / size as f32).collect();
        let completed = |index: usize| {
            let to_come = &griffin_lim.still_to_come()[index * hop_samples..];
            window.iter().zip(to_come).map(|(weight, to_come)| weight / (1.0 - to_come)).collect()
        };
        Self {
            hop_samples,
            lead_samples: framing.window_samples() - framing.synthesis_samples(),
            hybrid_windows: std::array::from_fn(completed),
            window,
            // Four squared Hann windows overlap to one and a half.
            synthesis: hann(size).iter().map(|weight| weight / 1.5).collect(),
            fft: Fft::new(size),
            spectra: vec![Buffer::filled(Complex::ZERO, size / 2 + 1); channels],
            powers: Buffer::filled(0.0, size / 2 + 1),
            gains: Buffer::filled(0.0, size / 2 + 1),
            output: vec![Buffer::filled(0.0, size); channels],
        }
    }

    pub fn hop_samples(&self) -> usize {
        self.hop_samples
    }

    /// Audio thread.
    pub fn reset(&mut self) {
        self.output.iter_mut().for_each(|channel| channel.fill(0.0));
    }

    pub fn output(&self, channel: usize) -> &[f32] {
        &self.output[channel]
    }

    /// Audio thread. A sound's samples under a short frame. Half-way through them, the analyser moves on by a long hop.
    pub fn source<'a>(&self, index: usize, analyser: &'a Analyser, channel: usize) -> &'a [f32] {
        let size = self.window.len();
        &analyser.last_window(channel)[(self.lead_samples + index * self.hop_samples) % size..][..size]
    }

    /// Audio thread. Finishes a short hop. `index` counts those since `hybrid` had its last frame.
    pub fn add_frame(&mut self, index: usize, sources: &[Analyser; 2], hybrid: &GriffinLim, targets: &BandTargets) {
        let [of_a, of_b] = [0, 1].map(|side| {
            for channel in 0..self.spectra.len() {
                let samples = self.source(index, &sources[side], channel);
                transform(samples, &self.window, &mut self.fft, &mut self.spectra[channel]);
            }
            self.measure(targets.offsets(side), targets)
        });
        for (channel, spectrum) in self.spectra.iter_mut().enumerate() {
            let samples = &hybrid.output(channel)[index * self.hop_samples..];
            transform(samples, &self.hybrid_windows[index], &mut self.fft, spectrum);
        }
        let heard = self.measure(targets.offsets(2), targets);
        targets.gains(index as f32 / SHORT_FRAMES as f32, [of_a, of_b, heard], &mut self.gains);

        for ((spectrum, output), offset) in self.spectra.iter_mut().zip(&mut self.output).zip(targets.offsets(2)) {
            vectorised!(spectrum.iter_mut().zip(&self.gains).for_each(|(bin, gain)| *bin *= gain));
            add_offset(spectrum, offset);
            self.fft.inverse(spectrum);
            output.copy_within(self.hop_samples.., 0);
            output[self.window.len() - self.hop_samples..].fill(0.0);
            vectorised!(for ((sum, sample), weight) in output.iter_mut().zip(&self.fft.samples).zip(&self.synthesis) {
                *sum += sample * weight;
            });
        }
    }

    /// Takes the DC offsets out of the spectra, for those are no sound, and must not be amplified.
    fn measure(&mut self, offsets: [f32; 2], targets: &BandTargets) -> BandLevels {
        self.spectra.iter_mut().zip(offsets).for_each(|(spectrum, offset)| add_offset(spectrum, -offset));
        let left = &self.spectra[0];
        let right = &self.spectra[self.spectra.len() - 1];
        vectorised!(for (power, (left, right)) in self.powers.iter_mut().zip(left.iter().zip(right)) {
            *power = lerp(left.norm_sqr(), right.norm_sqr(), 0.5);
        });
        targets.bands.levels(&targets.bands.of_short_frame(&self.powers))
    }
}

fn transform(samples: &[f32], window: &[f32], fft: &mut Fft, spectrum: &mut [Complex]) {
    vectorised!(for (windowed, (sample, weight)) in fft.samples.iter_mut().zip(samples.iter().zip(window)) {
        *windowed = sample * weight;
    });
    fft.forward(spectrum);
}
