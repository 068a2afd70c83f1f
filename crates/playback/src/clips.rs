use std::sync::Arc;

use crate::timeline::Timeline;
use crate::track::Track;

/// No project is this many samples long, and sums of such positions cannot overflow.
pub const FURTHEST: i64 = 1 << 52;

/// What each side plays when its source is a clip.
#[derive(Default)]
pub struct Clips {
    pub(crate) tracks: [Option<Arc<Track>>; 2],
    /// The host's sample at which each starts. Where the two play in step, A's counts.
    pub(crate) origins: [i64; 2],
    pub(crate) timeline: Option<Timeline>,
    /// How long the two last when they are aligned. A loop cannot change its length with Morph and stay in time.
    pub(crate) aligned_samples: i64,
}

impl Clips {
    pub fn new(tracks: [Option<Arc<Track>>; 2], origins: [i64; 2]) -> Self {
        let both = tracks[0].as_deref().zip(tracks[1].as_deref());
        let timeline = both.map(|(a, b)| Timeline::new([a, b]));
        let aligned_samples = timeline.as_ref().map_or(0, |timeline| timeline.length(0.0).round().max(1.0) as i64);
        Self { tracks, origins: origins.map(|origin| origin.clamp(-FURTHEST, FURTHEST)), timeline, aligned_samples }
    }
}
