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
        let origin = |clip: &StoredClip| (clip.origin_seconds * f64::from(rate_hz)).round() as i64;
        let origins = clips.each_ref().map(|clip| clip.as_ref().map_or(0, origin));
        let make = |clip: StoredClip| {
            let converted = clip.unpack().with_channels(channels).resampled(rate_hz);
            (clip, Arc::new(Track::looping(converted.channels, rate_hz)))
        };
        for (made, clip) in self.made.iter_mut().zip(clips) {
            let kept = made.take().filter(|(old, _)| Some(old) == clip.as_ref());
            *made = kept.or_else(|| clip.map(make));
        }
        Some(Clips::new(self.made.clone().map(|made| Some(made?.1)), origins))
    }
}
