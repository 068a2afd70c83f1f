//! What the editor's meters and spectra show. The audio thread only copies samples, and only while one is open.

use std::sync::atomic::{AtomicBool, AtomicU32};

use crossbeam::queue::ArrayQueue;
use nice_plug::prelude::AtomicF32;

use super::screen_keys::ScreenKeys;

pub const OUTPUT: usize = 2;
const CHUNK_SAMPLES: usize = 64;
/// Twice a host's longest block.
const QUEUED_CHUNKS: usize = 512;

pub struct Meters {
    pub is_watched: AtomicBool,
    /// By the host's transport.
    pub clips_are_stopped: AtomicBool,
    pub sample_rate_hz: AtomicU32,
    /// In quarter notes.
    pub bar_beats: AtomicF32,
    /// How far each clip is through its loop.
    pub places: [AtomicF32; 2],
    /// How far each of the four moving controls is from its own value, as a share of its range.
    pub offsets: [AtomicF32; 4],
    pub keys: ScreenKeys,
    /// Of A, B and the output.
    pub chunks: [ArrayQueue<Chunk>; 3],
}

impl Default for Meters {
    fn default() -> Self {
        Self {
            is_watched: false.into(),
            clips_are_stopped: false.into(),
            sample_rate_hz: 0.into(),
            bar_beats: AtomicF32::new(4.0),
            places: Default::default(),
            offsets: Default::default(),
            keys: ScreenKeys::default(),
            chunks: std::array::from_fn(|_| ArrayQueue::new(QUEUED_CHUNKS)),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Chunk {
    pub mono: [f32; CHUNK_SAMPLES],
    /// Of either channel.
    pub peak: f32,
}

/// Gathers one signal into chunks.
pub struct Tap {
    chunk: Chunk,
    filled: usize,
}

impl Tap {
    pub const EMPTY: Self = Self { chunk: Chunk { mono: [0.0; CHUNK_SAMPLES], peak: 0.0 }, filled: 0 };

    pub fn write(&mut self, [left, right]: [&[f32]; 2], queue: &ArrayQueue<Chunk>) {
        for (&left, &right) in left.iter().zip(right) {
            self.chunk.mono[self.filled] = 0.5 * (left + right);
            self.chunk.peak = self.chunk.peak.max(left.abs()).max(right.abs());
            self.filled += 1;
            if self.filled == CHUNK_SAMPLES {
                // A push into the last free slot could wait for a pop that is half done.
                if queue.len() + 1 < queue.capacity() {
                    let _ = queue.push(self.chunk);
                }
                *self = Self::EMPTY;
            }
        }
    }
}
