//! Gives both sounds the hybrid's loudness contour, as each attack comes.

use betwixt_dsp::simd::{TINY, dot};
use betwixt_dsp::{lerp, vectorised};

use super::buffering::{BLOCKS_PER_HOP, RecentSamples};
use crate::Factor;
use crate::loudness::Loudness;
use crate::presence::weighted_by_presence;

/// Two stages of this leave little of a low note's ripple.
const MEMORY_SECONDS: f32 = 0.012;
/// A block this much above the mean power is an attack, and no pulse of a steady note.
const ATTACK: f32 = 10.0;
/// The second stage is never further than this below the first.
const MOST_LAG: f32 = 1.6;

/// At the edges of a hop's blocks.
pub type Gains = [f32; BLOCKS_PER_HOP + 1];

pub struct Levels {
    block_samples: usize,
    memory: f32,
    /// Of each sound, after each stage.
    powers: [[f32; 2]; 2],
    last_gains: Option<[f32; 2]>,
}

impl Levels {
    pub fn new(sample_rate_hz: f32, block_samples: usize) -> Self {
        let memory = (-(block_samples as f32) / sample_rate_hz / MEMORY_SECONDS).exp();
        Self { block_samples, memory, powers: [[0.0; 2]; 2], last_gains: None }
    }

    pub fn reset(&mut self) {
        self.powers = [[0.0; 2]; 2];
        self.last_gains = None;
    }

    /// Audio thread. For the hop that ends one block before the sounds do.
    pub fn gains(&mut self, sounds: &[RecentSamples; 2], factor: Factor, loudness: Loudness) -> [Gains; 2] {
        let size = self.block_samples;
        let mut edges = [self.last_gains.unwrap_or_default(); BLOCKS_PER_HOP + 1];
        for (block, gains) in edges.iter_mut().enumerate().skip(1) {
            let [a, b] = std::array::from_fn(|side| {
                let ahead = sounds[side].0.iter().map(|channel| &channel[(block + 1) * size..][..size]);
                let power = ahead.map(|block| dot(block, block)).sum::<f32>() + TINY;
                let [first, second] = &mut self.powers[side];
                *first = lerp(power, *first, self.memory).max(power / ATTACK);
                *second = lerp(*first, *second, self.memory).max(*first / MOST_LAG);
                // Presence needs levels well above its own floor, even in silence.
                second.sqrt() + 1e-9
            });
            let level = loudness.level(a, b);
            let timbre = weighted_by_presence(a, b, factor, loudness.share).0;
            *gains = [(1.0 - timbre).max(0.0).sqrt() * level / a, timbre.sqrt() * level / b];
        }
        self.last_gains = Some(edges[BLOCKS_PER_HOP]);
        [0, 1].map(|side| edges.map(|gains| gains[side]))
    }
}

/// Audio thread. `output` is a hop long.
pub fn apply(gains: &Gains, input: &[f32], output: &mut [f32]) {
    let size = output.len() / BLOCKS_PER_HOP;
    vectorised!(for ((output, input), &[from, to]) in
        output.chunks_mut(size).zip(input.chunks(size)).zip(gains.array_windows())
    {
        let slope = (to - from) / size as f32;
        output
            .iter_mut()
            .zip(input)
            .zip(0_i32..)
            .for_each(|((output, sample), at)| *output = sample * (from + slope * at as f32));
    });
}
