//! How the two sounds are played, as flags.

use betwixt_clips::MOST_BEATS;
use betwixt_offline::Playback;
use betwixt_playback::{ClipMode, Play, USUAL_BEATS_PER_MINUTE};
use clap::{Args, ValueEnum, value_parser};

use crate::sound::within;

#[derive(Args)]
#[command(next_help_heading = "Playback")]
pub struct PlaybackFlags {
    /// How A is played; the render lasts as long as one pass of it
    #[arg(long, value_enum, default_value = "loop")]
    play_a: PlayFlag,
    /// How B is played
    #[arg(long, value_enum, default_value = "loop")]
    play_b: PlayFlag,
    /// Stretch A to a whole number of beats at --tempo, at its own pitch
    #[arg(long)]
    sync_a: bool,
    /// The same for B
    #[arg(long)]
    sync_b: bool,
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

#[derive(Clone, Copy, ValueEnum)]
enum PlayFlag {
    /// Round and round, by the file's own loop points if it has them
    Loop,
    /// Once, and then silence
    Once,
    /// From its start at each hit of the other sound
    Hit,
}

impl PlaybackFlags {
    /// `is_dry` if A is to come through as it is.
    pub fn playback(&self, is_dry: bool) -> Playback {
        let mode = |flag: PlayFlag, sync: bool| {
            let play = match flag {
                PlayFlag::Loop => Play::Loop,
                PlayFlag::Once => Play::Once,
                PlayFlag::Hit => Play::Hit,
            };
            if is_dry { ClipMode::default() } else { ClipMode { play, sync } }
        };
        Playback {
            modes: [mode(self.play_a, self.sync_a), mode(self.play_b, self.sync_b)],
            beats: [self.beats_a, self.beats_b],
            beats_per_minute: self.tempo.into(),
        }
    }

    /// Two files that waited for each other's hits would never start.
    pub fn are_both_triggered(&self) -> bool {
        matches!([self.play_a, self.play_b], [PlayFlag::Hit, PlayFlag::Hit])
    }
}
