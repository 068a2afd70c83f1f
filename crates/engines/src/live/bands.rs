//! Splits the two sounds into bands, and adds those up again with their gains.

use betwixt_dsp::simd::{TINY, larger, smaller};
use betwixt_dsp::{BandSignal, ComplexPerGammatone, GAMMATONES, Gammatones, PerGammatone, vectorised};

/// A gain that has to fall by more than this in a block to meet an attack cannot wait for the block to pass.
const STEEPEST_FALL: f32 = 2.0;

/// All but its constructor is for the audio thread.
pub struct LiveBands {
    pub bank: Gammatones,
    /// Per channel, of A and B.
    signals: Vec<[BandSignal; 2]>,
    unshifted: Vec<[BandSignal; 2]>,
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
            signals: vec![[(); 2].map(|()| BandSignal::new(block_samples)); channels],
            unshifted: vec![[(); 2].map(|()| BandSignal::new(block_samples)); channels],
            powers: [[[0.0; _]; 2]; 2],
            last_gains: [[[0.0; _]; 2]; 2],
            flat_gains: [[0.0; 2]; 2],
            band_gains: [[[[0.0; _]; 2]; 2]; 2],
        }
    }

    pub fn reset(&mut self) {
        self.signals.iter_mut().chain(&mut self.unshifted).flatten().for_each(BandSignal::reset);
        self.powers = [[[0.0; _]; 2]; 2];
        self.last_gains = [[[0.0; _]; 2]; 2];
    }

    /// `block` gives a side's channel. Returns each sound's powers, and the products of A and the conjugate of B.
    pub fn split<'a>(&mut self, block: impl Fn(usize, usize) -> &'a [f32]) -> ([PerGammatone; 2], ComplexPerGammatone) {
        let mut sums = [[0.0; GAMMATONES]; 4];
        let share = 1.0 / self.signals.len() as f32;
        for (channel, [a, b]) in self.signals.iter_mut().enumerate() {
            self.bank.split(block(0, channel), a);
            self.bank.split(block(1, channel), b);
            let [re, im] = self.bank.products(a, b);
            let found = [self.bank.powers(a), self.bank.powers(b), re, im];
            vectorised!(
                sums.as_flattened_mut().iter_mut().zip(found.as_flattened()).for_each(|(sum, own)| *sum += share * own)
            );
        }
        let [of_a, of_b, re, im] = sums;
        self.powers = [[of_a, of_b], self.powers[0]];
        ([of_a, of_b], [re, im])
    }

    /// A sound's powers before its pitch was changed.
    pub fn measure<'a>(&mut self, side: usize, block: impl Fn(usize) -> &'a [f32]) -> PerGammatone {
        let mut sums = [0.0; GAMMATONES];
        let share = 1.0 / self.unshifted.len() as f32;
        for (channel, signals) in self.unshifted.iter_mut().enumerate() {
            self.bank.split(block(channel), &mut signals[side]);
            let found = self.bank.powers(&signals[side]);
            vectorised!(sums.iter_mut().zip(found).for_each(|(sum, own)| *sum += share * own));
        }
        sums
    }

    /// In place of [`Self::measure`], while a sound has its own pitch.
    pub fn keep_up(&mut self, side: usize) {
        self.unshifted.iter_mut().zip(&self.signals).for_each(|(own, played)| own[side].go_on_from(&played[side]));
    }

    /// For the end of the block that was split last.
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
        self.bank.join(self.signals[channel].each_ref(), &self.band_gains, output);
        for (samples, [from, to]) in delayed.into_iter().zip(self.flat_gains) {
            let slope = (to - from) / output.len() as f32;
            vectorised!(for ((output, sample), at) in output.iter_mut().zip(samples).zip(1_i32..) {
                *output += sample * (from + slope * at as f32);
            });
        }
    }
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
