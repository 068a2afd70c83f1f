//! The tempo and the beats of the two sounds, as flags. In the plugin, the host and the clips have these.

use betwixt_clips::MOST_BEATS;
use betwixt_offline::Playback;
use betwixt_playback::{ClipMode, USUAL_BEATS_PER_MINUTE};
use clap::{Args, value_parser};

use crate::controls::within;

#[derive(Args)]
#[command(next_help_heading = "Playback")]
pub struct PlaybackFlags {
    /// In beats a minute, from 20 to 999
    #[arg(long, value_name = "BPM", value_parser = within(20.0..=999.0), default_value_t = USUAL_BEATS_PER_MINUTE as f32)]
    pub tempo: f32,
    /// How many beats A lasts, in place of the guess from what its file states, its name or its length
    #[arg(long, value_name = "COUNT", requires = "sync_a", value_parser = value_parser!(u32).range(1..=i64::from(MOST_BEATS)))]
    beats_a: Option<u32>,
    /// The same for B
    #[arg(long, value_name = "COUNT", requires = "sync_b", value_parser = value_parser!(u32).range(1..=i64::from(MOST_BEATS)))]
    beats_b: Option<u32>,
}

impl PlaybackFlags {
    pub fn playback(&self, modes: [ClipMode; 2]) -> Playback {
        Playback { modes, beats: [self.beats_a, self.beats_b], beats_per_minute: self.tempo.into() }
    }
}
