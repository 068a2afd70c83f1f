//! How far a spectrum's partials stand above the floor between them.

use std::f32::consts::LOG10_2;

use crate::simd::{TINY, rough_log2};
use crate::{Buffer, Framing, Regrid, vectorised};

/// About 170 Hz.
const BLOCK_BINS: usize = 16;
const LEAST_REACH_BLOCKS: f32 = 2.0;
/// A little more than the spacing of the highest note's harmonics.
const MOST_REACH_BLOCKS: usize = 32;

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
    to_bins: Regrid,
}

impl ContrastMeter {
    pub fn new(framing: &Framing) -> Self {
        let blocks = framing.bins() / BLOCK_BINS;
        let place = |bin: usize| (bin as f32 + 0.5) / BLOCK_BINS as f32 - 0.5;
        Self {
            block_hz: BLOCK_BINS as f32 * framing.bin_hz(),
            sums: [(); 2].map(|()| Buffer::filled(0.0, blocks + 2 * MOST_REACH_BLOCKS)),
            to_bins: Regrid::new(blocks, (0..framing.bins()).map(place)),
        }
    }

    /// Zero in every block.
    pub fn blank(&self) -> Contrast {
        let row = Buffer::filled(0.0, self.sums[0].len() - 2 * MOST_REACH_BLOCKS);
        Contrast { mean_octaves: row.clone(), db: row }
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
        self.to_bins.apply(per_block, per_bin);
    }

    fn sum_blocks(&mut self, powers: &[f32]) {
        let [of_powers, of_logs] = &mut self.sums;
        let sums = of_powers[MOST_REACH_BLOCKS..].iter_mut().zip(&mut of_logs[MOST_REACH_BLOCKS..]);
        vectorised!(for ((of_powers, of_logs), block) in sums.zip(powers.as_chunks::<BLOCK_BINS>().0) {
            *of_powers = crate::simd::sum_of_lanes(*block);
            *of_logs = crate::simd::sum_of_lanes(block.map(|power| rough_log2(power + TINY)));
        });
        for sums in &mut self.sums {
            let end = sums.len() - MOST_REACH_BLOCKS;
            let (first, last) = (sums[MOST_REACH_BLOCKS], sums[end - 1]);
            sums[..MOST_REACH_BLOCKS].fill(first);
            sums[end..].fill(last);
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
