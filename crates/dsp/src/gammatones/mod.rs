//! Complex bands that add up to the sound again, 1.5 ms later.
//!
//! Each is a gammatone filter of the third order: one complex pole, three times over.

mod design;
mod kernels;

use pulp::Arch;

pub use self::design::GAMMATONES;
use self::design::{Design, LEAST_DELAY_SAMPLES};
pub use self::kernels::{ComplexPerGammatone, Measures, PerGammatone};
use self::kernels::{Joining, Measuring, STRIDE, Stages, Tables, Tabulating};
use crate::simd::LANES;
use crate::{Buffer, Framing, vectorised};

pub struct Gammatones {
    pub centres_hz: PerGammatone,
    pub widths_hz: PerGammatone,
    pub delay_samples: usize,
    zero: f32,
    weights: ComplexPerGammatone,
    power_scales: PerGammatone,
    /// They are laid out for this one's vectors.
    arch: Arch,
    tables: Tables,
    totals: Buffer<f32>,
}

/// Two signals on their way through the bank.
#[derive(Clone)]
pub struct BandPair {
    last_samples: [f32; 2],
    /// The last block, past the zero.
    samples: [Vec<f32>; 2],
    /// Before it, and after.
    stages: [[Stages; 2]; 2],
}

impl BandPair {
    pub fn new(block_samples: usize) -> Self {
        let samples = [(); 2].map(|()| vec![0.0; block_samples]);
        Self { last_samples: [0.0; 2], samples, stages: [[[[[0.0; _]; 2]; _]; 2]; 2] }
    }

    /// Audio thread.
    pub fn reset(&mut self) {
        self.last_samples = [0.0; 2];
        self.stages[1] = [[[[0.0; _]; 2]; _]; 2];
    }

    /// Audio thread. As if it had had the other's samples so far.
    pub fn go_on_from(&mut self, other: &Self) {
        self.last_samples = other.last_samples;
        self.stages[1] = other.stages[1];
    }
}

impl Gammatones {
    pub fn new(framing: &Framing, block_samples: usize) -> Self {
        Self::with_arch(Arch::new(), framing, block_samples)
    }

    fn with_arch(arch: Arch, framing: &Framing, block_samples: usize) -> Self {
        let delay_samples = LEAST_DELAY_SAMPLES.max(framing.window_samples() / LEAST_DELAY_SAMPLES);
        let design = Design::new(delay_samples, framing.sample_rate_hz);
        let in_hz = |cycles: f64| cycles as f32 * framing.sample_rate_hz;
        Self {
            centres_hz: design.centres.map(in_hz),
            widths_hz: design.widths.map(in_hz),
            delay_samples,
            zero: design.zero as f32,
            weights: [design.weights.map(|it| it.re as f32), design.weights.map(|it| it.im as f32)],
            power_scales: std::array::from_fn(|band| {
                design.power_scale(band) as f32 / block_samples.div_ceil(STRIDE) as f32
            }),
            arch,
            tables: arch.dispatch(Tabulating { poles: &design.poles, block_samples }),
            totals: Buffer::filled(0.0, block_samples * LANES),
        }
    }

    /// Audio thread. Takes in the next block of each signal. Each band has its share of that block's mean.
    pub fn measure(&self, blocks: [&[f32]; 2], pair: &mut BandPair) -> Measures {
        for ((samples, last), block) in pair.samples.iter_mut().zip(&mut pair.last_samples).zip(blocks) {
            samples[0] = block[0] - self.zero * std::mem::replace(last, block[block.len() - 1]);
            let steps = samples[1..].iter_mut().zip(block[1..].iter().zip(block));
            vectorised!(steps.for_each(|(sample, (now, before))| *sample = now - self.zero * before));
        }
        let [from, to] = &mut pair.stages;
        *from = *to;
        let samples = pair.samples.each_ref().map(Vec::as_slice);
        let mut measures = self.arch.dispatch(Measuring { tables: &self.tables, samples, from, to });
        vectorised!(for row in measures.powers.iter_mut().chain(&mut measures.products) {
            row.iter_mut().zip(&self.power_scales).for_each(|(sum, scale)| *sum *= scale);
        });
        measures
    }

    /// Audio thread. Adds up the bands of that block. Over it, each signal's gains go from its first to its second.
    pub fn join(&mut self, pair: &BandPair, gains: &[[ComplexPerGammatone; 2]; 2], output: &mut [f32]) {
        let mut weighted = [[[[0.0; GAMMATONES]; 2]; 2]; 2];
        let [weights_re, weights_im] = &self.weights;
        vectorised!(
            for ([re, im], [own_re, own_im]) in weighted.as_flattened_mut().iter_mut().zip(gains.as_flattened()) {
                for band in 0..GAMMATONES {
                    re[band] = own_re[band] * weights_re[band] - own_im[band] * weights_im[band];
                    im[band] = own_re[band] * weights_im[band] + own_im[band] * weights_re[band];
                }
            }
        );
        let samples = pair.samples.each_ref().map(Vec::as_slice);
        let Self { tables, totals, arch, .. } = self;
        arch.dispatch(Joining { tables, samples, from: &pair.stages[0], gains: &weighted, totals, output });
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::simd::{dot, every_arch, squared_distance};

    const BLOCK: usize = 64;

    /// With its power, as the last block's bands have it.
    fn filtered(bank: &mut Gammatones, input: &[f32], gains: PerGammatone) -> (Vec<f32>, f32) {
        let mut pair = BandPair::new(BLOCK);
        let mut output = vec![0.0; input.len()];
        let mut power = 0.0;
        for (input, output) in input.chunks(BLOCK).zip(output.chunks_mut(BLOCK)) {
            power = bank.measure([&[0.1; BLOCK], input], &mut pair).powers[1].iter().sum();
            bank.join(&pair, &[[[[0.0; _]; 2]; 2], [[gains, [0.0; _]]; 2]], output);
        }
        (output, power)
    }

    #[test]
    fn on_every_instruction_set_the_bands_add_up_to_the_sound_and_its_power_and_a_cut_takes_out_only_its_own() {
        for (arch, rate) in every_arch().flat_map(|arch| [44_100.0, 48_000.0, 96_000.0].map(|rate| (arch, rate))) {
            let mut bank = Gammatones::with_arch(arch, &Framing::studio(rate), BLOCK);
            let below = bank.centres_hz.map(|centre| f32::from(centre < 1400.0));
            for hz in [300.0, 700.0, 2800.0, 9000.0] {
                let input: Vec<f32> =
                    (0..100 * BLOCK).map(|at| (TAU * hz * at as f64 / f64::from(rate)).sin() as f32).collect();
                let late = &input[50 * BLOCK - bank.delay_samples..][..50 * BLOCK];
                let error =
                    |heard: &[f32], wanted: &[f32]| squared_distance(&heard[50 * BLOCK..], wanted) / dot(late, late);
                let (whole, power) = filtered(&mut bank, &input, [1.0; _]);
                assert!(
                    error(&whole, late) < 0.004 && (0.35..0.7).contains(&power),
                    "{}, {power} at {hz} Hz",
                    error(&whole, late)
                );
                let low_error =
                    error(&filtered(&mut bank, &input, below).0, if hz < 1400.0 { late } else { &[0.0; 50 * BLOCK] });
                assert!(low_error < 0.01, "{low_error} at {hz} Hz");
            }
        }
    }
}
