//! Splits the two sounds into bands, and adds those up again with their gains.

use betwixt_dsp::simd::{TINY, larger, smaller};
use betwixt_dsp::{BandPair, ComplexPerGammatone, GAMMATONES, Gammatones, Measures, PerGammatone, vectorised};

/// A gain that has to fall by more than this in a block to meet an attack cannot wait for the block to pass.
const STEEPEST_FALL: f32 = 2.0;

/// All but its constructor is for the audio thread.
pub struct LiveBands {
    pub bank: Gammatones,
    /// Per channel, of A and B.
    carriers: Vec<BandPair>,
    sources: Vec<BandPair>,
    /// In the last block, and in the one before.
    powers: [[PerGammatone; 2]; 2],
    last_gains: [ComplexPerGammatone; 2],
    /// For each sound, at the start of the block and at its end: the gain that all its bands have, and the rest.
    flat_gains: [[f32; 2]; 2],
    band_gains: [[ComplexPerGammatone; 2]; 2],
}

impl LiveBands {
    pub fn new(bank: Gammatones, channels: usize, block_samples: usize) -> Self {
        Self {
            bank,
            carriers: vec![BandPair::new(block_samples); channels],
            sources: vec![BandPair::new(block_samples); channels],
            powers: [[[0.0; _]; 2]; 2],
            last_gains: [[[0.0; _]; 2]; 2],
            flat_gains: [[0.0; 2]; 2],
            band_gains: [[[[0.0; _]; 2]; 2]; 2],
        }
    }

    pub fn reset(&mut self) {
        self.carriers.iter_mut().chain(&mut self.sources).for_each(BandPair::reset);
        self.powers = [[[0.0; _]; 2]; 2];
        self.last_gains = [[[0.0; _]; 2]; 2];
    }

    /// `block` gives a side's channel, at the hybrid's pitch.
    pub fn measure_carriers<'a>(&mut self, block: impl Fn(usize, usize) -> &'a [f32]) -> Measures {
        let measures = mean_over_channels(&self.bank, &mut self.carriers, block);
        self.powers = [measures.powers, self.powers[0]];
        measures
    }

    /// The same at their own pitches, or `None` if that is where they are.
    pub fn measure_sources<'a>(&mut self, block: Option<impl Fn(usize, usize) -> &'a [f32]>) -> [PerGammatone; 2] {
        let Some(block) = block else {
            self.sources.iter_mut().zip(&self.carriers).for_each(|(sources, carriers)| sources.go_on_from(carriers));
            return self.powers[0];
        };
        mean_over_channels(&self.bank, &mut self.sources, block).powers
    }

    /// For the end of the block that was measured last.
    pub fn set_gains(&mut self, gains: &[PerGammatone; 2], rotations: &[ComplexPerGammatone; 2]) {
        vectorised!(for side in 0..2 {
            let [from, to] = &mut self.band_gains[side];
            let last = &mut self.last_gains[side];
            for band in 0..GAMMATONES {
                let last_gain = larger(last[0][band].powi(2) + last[1][band].powi(2), TINY).sqrt();
                let rise = (self.powers[0][side][band] + TINY) / (self.powers[1][side][band] + TINY);
                let kept = smaller(STEEPEST_FALL * larger(gains[side][band] / last_gain, 1.0 / rise.sqrt()), 1.0);
                for part in 0..2 {
                    from[part][band] = last[part][band] * kept;
                    to[part][band] = gains[side][band] * rotations[side][part][band];
                }
            }
            *last = *to;
            for ([real, _], flat) in self.band_gains[side].iter_mut().zip(&mut self.flat_gains[side]) {
                *flat = larger(least(real), 0.0);
                real.iter_mut().for_each(|gain| *gain -= *flat);
            }
        });
    }

    /// `delayed` are the two sounds, as late as their bands. Those add up only nearly, so they carry no more than they must.
    pub fn join(&mut self, channel: usize, delayed: [&[f32]; 2], output: &mut [f32]) {
        self.bank.join(&self.carriers[channel], &self.band_gains, output);
        for (samples, [from, to]) in delayed.into_iter().zip(self.flat_gains) {
            let slope = (to - from) / output.len() as f32;
            vectorised!(for ((output, sample), at) in output.iter_mut().zip(samples).zip(1_i32..) {
                *output += sample * (from + slope * at as f32);
            });
        }
    }
}

fn mean_over_channels<'a>(
    bank: &Gammatones,
    pairs: &mut [BandPair],
    block: impl Fn(usize, usize) -> &'a [f32],
) -> Measures {
    let mut mean = bank.measure([block(0, 0), block(1, 0)], &mut pairs[0]);
    if let Some(pair) = pairs.get_mut(1) {
        let right = bank.measure([block(0, 1), block(1, 1)], pair);
        vectorised!(for (mean, right) in [(&mut mean.powers, &right.powers), (&mut mean.products, &right.products)] {
            mean.as_flattened_mut()
                .iter_mut()
                .zip(right.as_flattened())
                .for_each(|(mean, right)| *mean = 0.5 * (*mean + right));
        });
    }
    mean
}

#[inline(always)]
fn least(values: &PerGammatone) -> f32 {
    let mut lanes = *values;
    for half in [24, 12, 6, 3] {
        for lane in 0..half {
            lanes[lane] = smaller(lanes[lane], lanes[lane + half]);
        }
    }
    smaller(smaller(lanes[0], lanes[1]), lanes[2])
}
