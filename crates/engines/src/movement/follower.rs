use std::ops::Range;

use betwixt_dsp::simd::dot;
use betwixt_dsp::{Analyser, power_to_db};

use crate::controls::performance::FollowerControls;

/// The levels, as root mean squares, that count as 0 and as 1.
const LEVELS_DB: [f32; 2] = [-48.0, -12.0];

/// It rises at once.
#[derive(Default)]
pub(crate) struct Follower {
    level: f32,
}

impl Follower {
    /// As it was found last.
    pub fn level(&self) -> f32 {
        self.level
    }

    /// Audio thread. Takes in these `samples` of a sound's history, which last `seconds`. From 0 to 1.
    pub fn follow(
        &mut self,
        controls: &FollowerControls,
        sounds: &[Analyser; 2],
        samples: Range<usize>,
        seconds: f32,
    ) -> f32 {
        let channels = sounds[controls.side.min(1)].histories().map(|channel| &channel[samples.clone()]);
        let count = channels.len() * samples.len();
        let db = power_to_db(channels.map(|hop| dot(hop, hop)).sum::<f32>() / count as f32);
        let heard = ((db - LEVELS_DB[0]) / (LEVELS_DB[1] - LEVELS_DB[0])).clamp(0.0, 1.0);
        self.level = heard.max(self.level - seconds / controls.release_seconds);
        self.level
    }
}
