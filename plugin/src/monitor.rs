//! What the editor's meters and spectra show. The audio thread only copies samples, and only while one is open.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};

use betwixt_dsp::simd::peak;
use nice_plug::prelude::AtomicF32;

pub const OUTPUT: usize = 2;
const RING_SAMPLES: usize = 8192;

#[derive(Default)]
pub struct Monitor {
    pub is_watched: AtomicBool,
    /// By the host's transport.
    pub clips_are_stopped: AtomicBool,
    pub sample_rate_hz: AtomicU32,
    /// How far each clip is through its loop.
    pub places: [AtomicF32; 2],
    /// A, B and the output.
    pub taps: [Tap; 3],
}

pub struct Tap {
    ring: Box<[AtomicF32]>,
    written: AtomicUsize,
    /// Bits of a float, which sort as it does.
    peak: AtomicU32,
}

impl Default for Tap {
    fn default() -> Self {
        Self { ring: (0..RING_SAMPLES).map(|_| AtomicF32::new(0.0)).collect(), written: 0.into(), peak: 0.into() }
    }
}

impl Tap {
    /// Audio thread.
    pub fn write(&self, [left, right]: [&[f32]; 2]) {
        let start = self.written.load(Relaxed);
        for (at, (left, right)) in left.iter().zip(right).enumerate() {
            self.ring[start.wrapping_add(at) % RING_SAMPLES].store(0.5 * (left + right), Relaxed);
        }
        self.peak.fetch_max(peak(left).max(peak(right)).to_bits(), Relaxed);
        self.written.store(start.wrapping_add(left.len()), Release);
    }

    /// Changes whenever something is written.
    pub fn count(&self) -> usize {
        self.written.load(Acquire)
    }

    /// Since the last call.
    pub fn take_peak(&self) -> f32 {
        f32::from_bits(self.peak.swap(0, Relaxed))
    }

    /// The newest samples. A writer that laps the reader only smudges a picture.
    pub fn read(&self, samples: &mut [f32]) {
        let start = self.count().wrapping_sub(samples.len());
        for (at, sample) in samples.iter_mut().enumerate() {
            *sample = self.ring[start.wrapping_add(at) % RING_SAMPLES].load(Relaxed);
        }
    }
}
