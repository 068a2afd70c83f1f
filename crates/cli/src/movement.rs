//! The LFO and the follower, as flags.

use betwixt_engines::{
    FOLLOWER_RELEASES_SECONDS, FollowerControls, LFO_BEATS, LFO_RATES_HZ, LfoControls, LfoShape, Movement,
};
use clap::{Args, ValueEnum};

use crate::sound::{milliseconds, within};

#[derive(Args)]
#[command(next_help_heading = "Movement")]
pub struct MovementFlags {
    /// The LFO's waveform
    #[arg(long, value_enum, default_value = "sine")]
    lfo_shape: ShapeFlag,
    /// From 0.01 to 10 cycles a second
    #[arg(long, value_name = "HZ", value_parser = within(LFO_RATES_HZ), default_value_t = LfoControls::default().rate_hz)]
    lfo_rate: f32,
    /// In place of a rate, a cycle lasts --lfo-beats at --tempo
    #[arg(long)]
    lfo_sync: bool,
    /// From 0.25 to 64
    #[arg(long, value_name = "COUNT", requires = "lfo_sync", value_parser = within(LFO_BEATS), default_value_t = 4.0)]
    lfo_beats: f32,
    /// How far the LFO moves Morph, from -1 to 1
    #[arg(long, value_name = "DEPTH", value_parser = within(-1.0..=1.0), default_value_t = 0.0)]
    lfo_morph: f32,
    /// The same for Articulation
    #[arg(long, value_name = "DEPTH", value_parser = within(-1.0..=1.0), default_value_t = 0.0)]
    lfo_articulation: f32,
    /// The same for Dynamics
    #[arg(long, value_name = "DEPTH", value_parser = within(-1.0..=1.0), default_value_t = 0.0)]
    lfo_dynamics: f32,
    /// The same for Formant
    #[arg(long, value_name = "DEPTH", value_parser = within(-1.0..=1.0), default_value_t = 0.0)]
    lfo_formant: f32,
    /// The sound whose level is followed
    #[arg(long, value_enum, default_value = "a", ignore_case = true)]
    follow: SideFlag,
    /// How long the follower takes to fall, from 20 to 2000 ms
    #[arg(long, value_name = "MS", value_parser = milliseconds(FOLLOWER_RELEASES_SECONDS), default_value = "200")]
    follow_release: f32,
    /// How far the follower moves Morph, from -1 to 1
    #[arg(long, value_name = "DEPTH", value_parser = within(-1.0..=1.0), default_value_t = 0.0)]
    follow_morph: f32,
    /// The same for Articulation
    #[arg(long, value_name = "DEPTH", value_parser = within(-1.0..=1.0), default_value_t = 0.0)]
    follow_articulation: f32,
    /// The same for Dynamics
    #[arg(long, value_name = "DEPTH", value_parser = within(-1.0..=1.0), default_value_t = 0.0)]
    follow_dynamics: f32,
    /// The same for Formant
    #[arg(long, value_name = "DEPTH", value_parser = within(-1.0..=1.0), default_value_t = 0.0)]
    follow_formant: f32,
}

#[derive(Clone, Copy, ValueEnum)]
enum ShapeFlag {
    Sine,
    Triangle,
    Saw,
    Square,
    Random,
}

#[derive(Clone, Copy, ValueEnum)]
enum SideFlag {
    A,
    B,
}

impl MovementFlags {
    pub fn movement(&self) -> Movement {
        let shape = match self.lfo_shape {
            ShapeFlag::Sine => LfoShape::Sine,
            ShapeFlag::Triangle => LfoShape::Triangle,
            ShapeFlag::Saw => LfoShape::Saw,
            ShapeFlag::Square => LfoShape::Square,
            ShapeFlag::Random => LfoShape::Random,
        };
        Movement {
            lfo: LfoControls { shape, rate_hz: self.lfo_rate, beats: self.lfo_sync.then_some(self.lfo_beats) },
            lfo_depths: [self.lfo_morph, self.lfo_articulation, self.lfo_dynamics, self.lfo_formant],
            follower: FollowerControls { side: self.follow as usize, release_seconds: self.follow_release },
            follower_depths: [self.follow_morph, self.follow_articulation, self.follow_dynamics, self.follow_formant],
        }
    }
}
