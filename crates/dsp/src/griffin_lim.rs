//! The synthesis half of the streaming STFT: Griffin-Lim and overlap-add.
//!
//! Colonel and Keene iterate on batches and crossfade between them. Here each frame is iterated against the
//! output so far, so there is no seam and no look-ahead.

use crate::simd::{TINY, larger, smaller};
use crate::{Buffer, Complex, Fft, Framing, vectorised};

/// A disagreement below this share of the power within a few bins is let be. A moved partial is never quite
/// consistent at the frame's edges, where the synthesis window hides it; chasing that would add sidebands.
const TOLERANCE: f32 = 0.007;
const NEIGHBOURS: usize = 4;

pub struct GriffinLim {
    hop_samples: usize,
    /// Padded in front to the length of the analysis window.
    synthesis: Buffer<f32>,
    analysis: Buffer<f32>,
    both_windows: Buffer<f32>,
    /// The share of each sample that later frames will supply.
    still_to_come: Buffer<f32>,
    /// The re-analysed window as it would be without the frame that is being iterated.
    surroundings: Buffer<f32>,
    synthesis_samples: usize,
    /// Per channel, the overlap-added output under the current window.
    output: Vec<Buffer<f32>>,
    /// The sum of the channels, as it is being turned.
    guess: Buffer<Complex>,
    heard: Buffer<Complex>,
    /// How far all iterations so far have turned each bin.
    turn: Buffer<Complex>,
    /// Per bin, with room for neighbours at both ends.
    powers: Buffer<f32>,
    /// Per bin, the disagreement that is let be.
    slacks: Buffer<f32>,
    fft: Fft,
}

impl GriffinLim {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        let size = framing.window_samples();
        let hop_samples = framing.hop_samples;
        let padding = std::iter::repeat_n(0.0, size - framing.synthesis_samples());
        let synthesis: Buffer<f32> = padding.chain(framing.synthesis.iter().copied()).collect();
        let supplied = |at: usize| (at..size).step_by(hop_samples).map(|at| framing.analysis[at] * synthesis[at]);
        let still_to_come = (0..size).map(|at| 1.0 - supplied(at).sum::<f32>()).collect();
        Self {
            hop_samples,
            both_windows: synthesis.iter().zip(&framing.analysis).map(|(a, b)| a * b).collect(),
            synthesis,
            analysis: framing.analysis.iter().copied().collect(),
            still_to_come,
            surroundings: Buffer::filled(0.0, size),
            guess: Buffer::filled(Complex::ZERO, framing.bins()),
            synthesis_samples: framing.synthesis_samples(),
            output: vec![Buffer::filled(0.0, size); channels],
            heard: Buffer::filled(Complex::ZERO, framing.bins()),
            turn: Buffer::filled(Complex::ZERO, framing.bins()),
            powers: Buffer::filled(0.0, framing.bins() + 2 * NEIGHBOURS),
            slacks: Buffer::filled(0.0, framing.bins()),
            fft: Fft::new(size),
        }
    }

    /// Audio thread.
    pub fn reset(&mut self) {
        self.output.iter_mut().for_each(|channel| channel.fill(0.0));
    }

    /// Audio thread. The hop that the last frame completed, then what is still being added to.
    pub fn output(&self, channel: usize) -> &[f32] {
        &self.output[channel][self.synthesis.len() - self.synthesis_samples..]
    }

    /// For each sample of [`Self::output`], the share that later frames will supply.
    pub fn still_to_come(&self) -> &[f32] {
        &self.still_to_come[self.synthesis.len() - self.synthesis_samples..]
    }

    /// Audio thread. Adds a frame, whose phases are the starting guess and are refined in place.
    pub fn add_frame(&mut self, spectra: &mut [Buffer<Complex>], iterations: u32) {
        for output in &mut self.output {
            output.copy_within(self.hop_samples.., 0);
            output[self.synthesis.len() - self.hop_samples..].fill(0.0);
        }
        if iterations > 0 {
            self.start_iterating(spectra);
            (0..iterations).for_each(|iteration| self.iterate(iteration == 0));
            for spectrum in &mut *spectra {
                vectorised!(spectrum.iter_mut().zip(&self.turn).for_each(|(bin, turn)| *bin *= turn));
            }
        }
        for (output, spectrum) in self.output.iter_mut().zip(&*spectra) {
            self.fft.inverse(spectrum);
            vectorised!(for ((sum, sample), weight) in output.iter_mut().zip(&self.fft.samples).zip(&self.synthesis) {
                *sum += sample * weight;
            });
        }
    }

    /// All channels turn together, which keeps the phase differences that place a sound between speakers. So their
    /// sum stands for them. What cancels in it keeps its starting phase.
    fn start_iterating(&mut self, spectra: &[Buffer<Complex>]) {
        let left = &spectra[0];
        let right = &spectra[spectra.len() - 1];
        let share = 0.5;
        let bins = self.guess.iter_mut().zip(&mut self.powers[NEIGHBOURS..]).zip(left.iter().zip(right));
        vectorised!(for ((guess, power), (left, right)) in bins {
            *guess = (left + right) * share;
            *power = (left.norm_sqr() + right.norm_sqr()) * share;
        });
        // There and back, the FFT multiplies by its size.
        let tolerance = TOLERANCE * self.analysis.len() as f32;
        vectorised!(for (slack, near) in
            self.slacks.iter_mut().zip(self.powers.array_windows::<{ 2 * NEIGHBOURS + 1 }>())
        {
            *slack = tolerance * near.iter().sum::<f32>();
        });
        self.turn.fill(Complex::ONE);
    }

    /// Re-analyses the output as it would be with this frame, and turns each bin toward what was found.
    ///
    /// Later frames start from the same source of phase as this one did, so the starting guess stands in for
    /// them. Fitted to the past alone, a frame would drift away from them, and further with each iteration.
    fn iterate(&mut self, is_first: bool) {
        self.fft.inverse(&self.guess);
        let size = self.analysis.len();
        let samples = &mut self.fft.samples[..size];
        let surroundings = &mut self.surroundings[..size];
        let [analysis, both_windows, to_come, left, right] = [
            &self.analysis,
            &self.both_windows,
            &self.still_to_come,
            &self.output[0],
            &self.output[self.output.len() - 1],
        ]
        .map(|row| &row[..size]);
        if is_first {
            vectorised!(for at in 0..size {
                surroundings[at] = 0.5 * (left[at] + right[at]) * analysis[at] + samples[at] * to_come[at];
            });
        }
        vectorised!(for at in 0..size {
            samples[at] = surroundings[at] + samples[at] * both_windows[at];
        });
        self.fft.forward(&mut self.heard);
        let bins = self.guess.iter_mut().zip(&mut self.turn).zip(self.heard.iter().zip(&self.slacks));
        vectorised!(for ((guess, total), (heard, &slack)) in bins {
            let lead = heard * guess.conj();
            // A bin too faint to have a direction stays as it is.
            let turn = Complex::new(lead.re + slack + 1e-14, lead.im - smaller(larger(lead.im, -slack), slack));
            let turn = turn * (1.0 / larger(turn.norm_sqr(), TINY).sqrt());
            *guess *= turn;
            *total *= turn;
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Analyser;

    fn assert_transparent(framing: &Framing, iterations: u32) {
        let mut random = fastrand::Rng::with_seed(2);
        let input: Vec<f32> = (0..16_384).map(|_| random.f32() - 0.5).collect();
        let mut analyser = Analyser::new(framing, 1);
        let mut synthesiser = GriffinLim::new(framing, 1);
        let mut spectra = [Buffer::filled(Complex::ZERO, framing.bins())];
        let mut output = Vec::<f32>::new();
        for hop in input.chunks_exact(framing.hop_samples) {
            output.extend(&synthesiser.output(0)[..hop.len()]);
            analyser.incoming(0).copy_from_slice(hop);
            analyser.analyse(&mut spectra);
            synthesiser.add_frame(&mut spectra, iterations);
        }
        for (heard, sent) in output[framing.synthesis_samples()..].iter().zip(&input) {
            assert!((heard - sent).abs() < 1e-4, "{heard} for {sent} with {iterations} iterations");
        }
    }

    #[test]
    fn unchanged_frames_give_back_the_input_however_often_they_are_iterated() {
        for iterations in [0, 1, 8] {
            assert_transparent(&Framing::studio(48_000.0), iterations);
        }
    }
}
