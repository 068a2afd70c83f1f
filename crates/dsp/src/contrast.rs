//! How far a spectrum's partials stand above the floor between them.

use std::f32::consts::LOG10_2;

use pulp::{Arch, Simd, WithSimd};

use crate::simd::{LANES, TINY, rough_log2};
use crate::{Buffer, Framing, lerp, vectorised};

/// About 170 Hz.
const BLOCK_BINS: usize = LANES;
const LEAST_REACH_BLOCKS: f32 = 2.0;
/// A little more than the spacing of the highest note's harmonics.
const MOST_REACH_BLOCKS: usize = 32;

/// How far each bin lies from the centre of one block to that of the next.
const SHARES: [f32; BLOCK_BINS] = {
    let mut shares = [0.0; BLOCK_BINS];
    let mut bin = 0;
    while bin < BLOCK_BINS {
        shares[bin] = (bin as f32 + 0.5) / BLOCK_BINS as f32;
        bin += 1;
    }
    shares
};

/// A value for each block of bins, taken over the blocks around it.
pub struct Contrast {
    /// The logarithm to base 2 of the mean power.
    pub mean_octaves: Buffer<f32>,
    /// The arithmetic mean of the power over its geometric mean: 2.5 dB for noise, and more the clearer the partials.
    pub db: Buffer<f32>,
}

pub struct ContrastMeter {
    block_hz: f32,
    /// Each block's sum of powers, and of their logarithms, with the first and the last repeated on either side.
    sums: [Buffer<f32>; 2],
    logs: Buffer<f32>,
}

impl ContrastMeter {
    pub fn new(framing: &Framing) -> Self {
        let blocks = framing.bins() / BLOCK_BINS;
        Self {
            block_hz: BLOCK_BINS as f32 * framing.bin_hz(),
            sums: [(); 2].map(|()| Buffer::filled(0.0, blocks + 2 * MOST_REACH_BLOCKS)),
            logs: Buffer::filled(0.0, framing.bins()),
        }
    }

    /// Zero in every block.
    pub fn blank(&self) -> Contrast {
        let row = Buffer::filled(0.0, self.sums[0].len() - 2 * MOST_REACH_BLOCKS);
        Contrast { mean_octaves: row.clone(), db: row }
    }

    pub fn block_at(&self, hz: f32) -> usize {
        ((hz / self.block_hz) as usize).min(self.sums[0].len() - 2 * MOST_REACH_BLOCKS - 1)
    }

    /// Audio thread. The means reach from one harmonic to the next, if there is a pitch.
    pub fn measure(&mut self, powers: &[f32], pitch_hz: Option<f32>, contrast: &mut Contrast) {
        self.sum_blocks(powers);
        let reach = (pitch_hz.unwrap_or(0.0) / self.block_hz).clamp(LEAST_REACH_BLOCKS, MOST_REACH_BLOCKS as f32);
        let Contrast { mean_octaves, db } = contrast;
        smooth(&self.sums[0], reach, mean_octaves);
        smooth(&self.sums[1], reach, db);
        vectorised!(for (mean, db) in mean_octaves.iter_mut().zip(db) {
            *mean = rough_log2(*mean + TINY);
            *db = (*mean - *db) * (10.0 * LOG10_2);
        });
    }

    /// Audio thread. From blocks to bins, along straight lines.
    pub fn spread(&self, per_block: &[f32], per_bin: &mut [f32]) {
        let (first, rest) = per_bin.split_at_mut(BLOCK_BINS / 2);
        let (between, last) = rest.split_at_mut((per_block.len() - 1) * BLOCK_BINS);
        first.fill(per_block[0]);
        last.fill(per_block[per_block.len() - 1]);
        vectorised!(for (bins, &[from, to]) in
            between.as_chunks_mut::<BLOCK_BINS>().0.iter_mut().zip(per_block.array_windows())
        {
            for (bin, share) in bins.iter_mut().zip(SHARES) {
                *bin = lerp(from, to, share);
            }
        });
    }

    fn sum_blocks(&mut self, powers: &[f32]) {
        // A pass of its own, or the compiler would work out the logarithms a few at a time.
        vectorised!(self.logs.iter_mut().zip(powers).for_each(|(log, power)| *log = rough_log2(power + TINY)));
        for (sums, values) in self.sums.iter_mut().zip([powers, &self.logs]) {
            Arch::new().dispatch(BlockSums { values, sums: &mut sums[MOST_REACH_BLOCKS..] });
        }
        for sums in &mut self.sums {
            let end = sums.len() - MOST_REACH_BLOCKS;
            let first = sums[MOST_REACH_BLOCKS];
            let last = sums[end - 1];
            sums[..MOST_REACH_BLOCKS].fill(first);
            sums[end..].fill(last);
        }
    }
}

/// The vectors are spelt out, for the compiler would add up each one's lanes one at a time.
struct BlockSums<'a> {
    values: &'a [f32],
    sums: &'a mut [f32],
}

impl WithSimd for BlockSums<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for (sum, block) in self.sums.iter_mut().zip(self.values.as_chunks::<BLOCK_BINS>().0) {
            let vectors = S::as_simd_f32s(block).0;
            let mut sums = vectors[0];
            for &vector in &vectors[1..] {
                sums = simd.add_f32s(sums, vector);
            }
            *sum = simd.reduce_sum_f32s(sums);
        }
    }
}

/// The mean per bin under a triangle that reaches `reach` blocks each way.
fn smooth(sums: &[f32], reach: f32, means: &mut [f32]) {
    let taps = (reach.ceil() as usize - 1).min(MOST_REACH_BLOCKS);
    let weight = |tap: usize| reach - tap.abs_diff(taps) as f32;
    let scale = 1.0 / (BLOCK_BINS as f32 * (0..=2 * taps).map(weight).sum::<f32>());
    means.fill(0.0);
    vectorised!(for tap in 0..=2 * taps {
        let weight = weight(tap) * scale;
        means.iter_mut().zip(&sums[MOST_REACH_BLOCKS - taps + tap..]).for_each(|(mean, sum)| *mean += weight * sum);
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_has_two_and_a_half_decibels_and_a_comb_what_its_means_give() {
        let framing = Framing::studio(44_100.0);
        let mut meter = ContrastMeter::new(&framing);
        let mut mean_db = |powers: Vec<f32>| {
            let mut contrast = meter.blank();
            meter.measure(&powers, None, &mut contrast);
            contrast.db.iter().sum::<f32>() / contrast.db.len() as f32
        };
        let mut random = fastrand::Rng::with_seed(3);
        let noise = mean_db((0..framing.bins()).map(|_| -(1.0 - random.f32()).ln()).collect());
        // One bin in eight is 40 dB up: the means are 31 dB and 5 dB.
        let comb = mean_db((0..framing.bins()).map(|bin| if bin % 8 == 0 { 1e4 } else { 1.0 }).collect());
        assert!((noise - 2.5).abs() < 0.3 && (comb - 26.0).abs() < 0.3, "{noise} and {comb} dB");
    }
}
