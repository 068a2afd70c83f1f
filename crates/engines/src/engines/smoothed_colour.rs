use betwixt_dsp::{Framing, lerp};

use super::engine::Request;
use crate::frames::envelope::{colour_db, coloured_db};

const MEMORY_SECONDS: f32 = 0.05;

/// The colour of an envelope whose formants have been moved, followed slowly.
///
/// A little tremolo can throw a formant right across the valley beside it, which would flutter. The mean of the two
/// sounds is not slowed, so the hybrid still follows both at once.
pub struct SmoothedColour<const POINTS: usize> {
    db: Option<[f32; POINTS]>,
    /// The share that outlasts a hop.
    memory: f32,
}

impl<const POINTS: usize> SmoothedColour<POINTS> {
    pub fn new(framing: &Framing) -> Self {
        Self { db: None, memory: (-framing.hop_seconds() / MEMORY_SECONDS).exp() }
    }

    pub fn reset(&mut self) {
        self.db = None;
    }

    /// Audio thread. Returns the moved envelope with its colour smoothed.
    pub fn steady(&mut self, moved_db: &[f32; POINTS], own_db: &[[f32; POINTS]; 2], request: Request) -> [f32; POINTS] {
        let Request { factor, pace, .. } = request;
        let now_db = colour_db(moved_db, own_db, factor.0);
        // A note's first frame holds its attack, which is over by the time that a late frame is heard.
        let last_db = self.db.unwrap_or(if pace.is_late { [0.0; _] } else { now_db });
        let memory = self.memory.powi(pace.hops) * factor.away_from_the_ends();
        let smoothed_db = self.db.insert(std::array::from_fn(|point| lerp(now_db[point], last_db[point], memory)));
        coloured_db(own_db.each_ref(), factor.0, smoothed_db)
    }
}
