//! Filters each sound with no delay of its own, adds the two, and fades from each frame's filters to the next.

use betwixt_dsp::{Bands, Buffer, Complex, Fft, Framing, MinimumPhase, vectorised};

use super::buffering::{HOPS_PER_FRAME, RecentSamples};

pub struct Filters {
    designer: MinimumPhase,
    /// The older pair and the newer.
    responses: [[Buffer<Complex>; 2]; 2],
    /// Per channel.
    hops_since_aimed: Vec<usize>,
    inputs: [RecentSamples; 2],
    spectra: [Buffer<Complex>; 2],
    sum: Buffer<Complex>,
    fft: Fft,
}

impl Filters {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        let size = framing.hop_samples;
        let bins = || Buffer::filled(Complex::ZERO, size / 2 + 1);
        let mut filters = Self {
            designer: MinimumPhase::new(framing.sample_rate_hz, size, size - size / HOPS_PER_FRAME),
            responses: [[bins(), bins()], [bins(), bins()]],
            hops_since_aimed: vec![0; channels],
            inputs: [(); 2].map(|()| RecentSamples::new(channels, size)),
            spectra: [bins(), bins()],
            sum: bins(),
            fft: Fft::new(size),
        };
        filters.reset();
        filters
    }

    pub fn reset(&mut self) {
        let unchanged = Complex::from(1.0 / self.fft.samples.len() as f32);
        self.responses.as_flattened_mut().iter_mut().for_each(|response| response.fill(unchanged));
        self.inputs.iter_mut().for_each(RecentSamples::reset);
        self.hops_since_aimed.fill(0);
    }

    /// Audio thread. Once in each frame.
    pub fn aim(&mut self, gains_db: &[Bands; 2]) {
        self.responses.swap(0, 1);
        self.responses[1]
            .iter_mut()
            .zip(gains_db)
            .for_each(|(response, gains_db)| self.designer.design(gains_db, response));
        self.hops_since_aimed.fill(0);
    }

    /// Audio thread. `fill` is given each side, and a hop to put its sound in.
    pub fn run(&mut self, channel: usize, fill: impl Fn(usize, &mut [f32]), output: &mut [f32]) {
        let hop = output.len();
        let size = self.fft.samples.len();
        for (side, (input, spectrum)) in self.inputs.iter_mut().zip(&mut self.spectra).enumerate() {
            fill(side, input.advance(channel, hop));
            self.fft.samples.copy_from_slice(&input.0[channel]);
            self.fft.forward(spectrum);
        }
        let first = (self.hops_since_aimed[channel] % HOPS_PER_FRAME * hop) as i32;
        let per_sample = 1.0 / size as f32;
        self.hops_since_aimed[channel] += 1;
        for (is_newer, [for_a, for_b]) in [false, true].into_iter().zip(&self.responses) {
            let of_a = self.spectra[0].iter().zip(for_a);
            let of_b = self.spectra[1].iter().zip(for_b);
            vectorised!(self.sum.iter_mut().zip(of_a.zip(of_b)).for_each(|(sum, (a, b))| *sum = a.0 * a.1 + b.0 * b.1));
            self.fft.inverse(&self.sum);
            let filtered = &self.fft.samples[size - hop..];
            if !is_newer {
                output.copy_from_slice(filtered);
                continue;
            }
            vectorised!(for ((output, newer), at) in output.iter_mut().zip(filtered).zip(first..) {
                let share = at as f32 * per_sample;
                *output += (newer - *output) * share * share * (3.0 - 2.0 * share);
            });
        }
    }
}
