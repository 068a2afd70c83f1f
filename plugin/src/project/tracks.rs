//! The clips as the host's rate and layout need them. Each is made once, and kept until it changes.

use std::sync::Arc;

use betwixt_playback::{Clips, Track};

use super::clip::StoredClip;

#[derive(Default)]
pub struct Tracks {
    rate_and_channels: Option<(u32, usize)>,
    made: [Option<(StoredClip, Arc<Track>)>; 2],
}

impl Tracks {
    pub fn set_format(&mut self, sample_rate_hz: u32, channels: usize) {
        let rate_and_channels = Some((sample_rate_hz, channels));
        if self.rate_and_channels != rate_and_channels {
            *self = Self { rate_and_channels, ..Self::default() };
        }
    }

    /// Slow. `None` until the format is known.
    pub fn prepare(&mut self, clips: [Option<StoredClip>; 2]) -> Option<Clips> {
        let (rate_hz, channels) = self.rate_and_channels?;
        for (made, clip) in self.made.iter_mut().zip(&clips) {
            let kept = made.take().filter(|(old, _)| clip.as_ref().is_some_and(|clip| clip.is_same_sound(old)));
            *made = kept.or_else(|| clip.as_ref().map(|clip| (clip.clone(), Arc::new(clip.track(rate_hz, channels)))));
        }
        let origins = clips.each_ref().map(|clip| clip.as_ref().map_or(0, |clip| clip.origin_sample(rate_hz)));
        let timings = clips.each_ref().map(|clip| clip.as_ref().map(StoredClip::timing).unwrap_or_default());
        Some(Clips::new(self.made.clone().map(|made| Some(made?.1)), origins).with_timings(timings))
    }
}
