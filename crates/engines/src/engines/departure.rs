use betwixt_dsp::{Framing, lerp};

use super::engine::Request;
use crate::controls::Latency;

const MEMORY_SECONDS: f32 = 0.1;

/// How an envelope with moved formants differs from the plain mean of the two, followed slowly.
///
/// A little tremolo can throw a formant right across the valley beside it, which would flutter. The mean is not
/// slowed, so the hybrid still follows both sounds at once.
pub struct Departure<const POINTS: usize> {
    db: Option<[f32; POINTS]>,
    /// The share that outlasts a hop.
    memory: f32,
}

impl<const POINTS: usize> Departure<POINTS> {
    pub fn new(framing: &Framing) -> Self {
        Self { db: None, memory: (-framing.hop_seconds() / MEMORY_SECONDS).exp() }
    }

    pub fn reset(&mut self) {
        self.db = None;
    }

    /// Audio thread.
    pub fn steady(&mut self, moved_db: &[f32; POINTS], [a, b]: &[[f32; POINTS]; 2], request: Request) -> [f32; POINTS] {
        let Request { factor, hops, controls, .. } = request;
        let mean_db = |point: usize| lerp(a[point], b[point], factor.0);
        let now: [f32; POINTS] = std::array::from_fn(|point| moved_db[point] - mean_db(point));
        // Live hears the first frame of a note only when the attack that it holds is over.
        let last = self.db.unwrap_or(if controls.latency == Latency::Live { [0.0; _] } else { now });
        let memory = self.memory.powi(hops) * factor.away_from_the_ends();
        let departure_db = self.db.insert(std::array::from_fn(|point| lerp(now[point], last[point], memory)));
        std::array::from_fn(|point| mean_db(point) + departure_db[point])
    }
}
