//! The latency and the tail of each mode, at the rate of the last activation.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use betwixt_engines::{Chain, Latency};

const MODES: [Latency; 2] = [Latency::Studio, Latency::Live];

/// Any thread. Without a chain there are none.
#[derive(Default)]
pub struct Delays {
    latencies: [AtomicU32; 2],
    tails: [AtomicU32; 2],
}

impl Delays {
    pub fn set(&self, chain: Option<&Chain>) {
        for (index, mode) in MODES.into_iter().enumerate() {
            self.latencies[index].store(chain.map_or(0, |chain| chain.latency_samples(mode) as u32), Relaxed);
            self.tails[index].store(chain.map_or(0, |chain| chain.tail_samples(mode) as u32), Relaxed);
        }
    }

    pub fn latency_samples(&self, mode: Latency) -> u32 {
        self.latencies[usize::from(mode == MODES[1])].load(Relaxed)
    }

    /// The longer, for the mode that is chosen may not be playing yet.
    pub fn tail_samples(&self) -> u32 {
        self.tails[0].load(Relaxed).max(self.tails[1].load(Relaxed))
    }

    /// The one with this latency, and `chosen` if that has it.
    pub fn mode_with(&self, samples: u32, chosen: Latency) -> Option<Latency> {
        [chosen].into_iter().chain(MODES).find(|&mode| self.latency_samples(mode) == samples)
    }
}
