use std::ops::{Range, RangeInclusive};

use betwixt_dsp::simd::dot;
use betwixt_dsp::{Analyser, power_to_db};

pub const FOLLOWER_RELEASES_SECONDS: RangeInclusive<f32> = 0.02..=2.0;
/// The levels, as root mean squares, that count as 0 and as 1.
const LEVELS_DB: [f32; 2] = [-48.0, -12.0];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FollowerControls {
    /// 0 for A and 1 for B.
    pub side: usize,
    /// From 1 down to 0.
    pub release_seconds: f32,
}

impl Default for FollowerControls {
    fn default() -> Self {
        Self { side: 0, release_seconds: 0.2 }
    }
}

/// It rises at once.
#[derive(Default)]
pub(crate) struct Follower {
    level: f32,
}

impl Follower {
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
