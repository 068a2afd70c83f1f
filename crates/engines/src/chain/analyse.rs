//! The first step: each sound's spectrum, and from their levels, the hybrid's.

use betwixt_dsp::{Analyser, Framing};

use crate::controls::Factor;
use crate::frames::frame::{Frame, SILENCE};
use crate::loudness::{Loudness, weighted_by_presence};

/// How the two sounds stand to each other in one hop.
#[derive(Clone, Copy, Default)]
pub struct Balance {
    pub loudness: Loudness,
    /// The hybrid's.
    pub level: f32,
    /// The factor, leaned toward a sound while the other is silent.
    pub timbre: Factor,
}

impl Balance {
    pub fn is_silent(&self) -> bool {
        self.level < SILENCE
    }
}

pub struct Analysis {
    pub analysers: [Analyser; 2],
}

impl Analysis {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        Self { analysers: std::array::from_fn(|_| Analyser::new(framing, channels)) }
    }

    /// Audio thread.
    pub fn reset(&mut self) {
        self.analysers.iter_mut().for_each(Analyser::reset);
    }

    /// Audio thread. Of the window that ends with the hop that has just arrived.
    pub fn transform(&mut self, frames: &mut [Frame; 2]) {
        for (analyser, frame) in self.analysers.iter_mut().zip(frames) {
            analyser.analyse(&mut frame.channels);
        }
    }

    /// Audio thread.
    pub fn weigh(&mut self, frames: &mut [Frame; 2], factor: Factor, loudness: Loudness) -> Balance {
        frames.iter_mut().for_each(Frame::measure);
        let [a, b] = frames.each_ref().map(|frame| frame.level);
        Balance { loudness, level: loudness.level(a, b), timbre: weighted_by_presence(a, b, factor, loudness.share) }
    }
}
