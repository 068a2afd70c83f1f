//! The parameters that are a choice. A host stores one as a share of its range, so a released choice never changes.

use betwixt_engines::{Effort, EngineKind, Latency, Mass, Measure, PitchMode};
use betwixt_playback::Play;
use nice_plug::prelude::Enum;

#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum EngineChoice {
    #[id = "neural"]
    Neural,
    #[id = "transport"]
    Transport,
    #[id = "timbral"]
    Timbral,
    #[id = "attractor"]
    Attractor,
    #[id = "diffusion"]
    Diffusion,
}

/// From the most elaborate to the simplest.
#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum CurveChoice {
    #[id = "diffusion"]
    Diffusion,
    #[id = "perceptual"]
    Perceptual,
    #[id = "linear"]
    Linear,
}

#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum MeasureChoice {
    #[id = "hearing"]
    Hearing,
    #[id = "spdp"]
    #[name = "SPDP"]
    Spdp,
}

#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum PitchChoice {
    #[id = "glide"]
    Glide,
    #[id = "snap"]
    Snap,
    #[id = "keep-a"]
    #[name = "Keep A"]
    KeepA,
    #[id = "keep-b"]
    #[name = "Keep B"]
    KeepB,
    #[id = "both"]
    Both,
}

#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum MassChoice {
    #[id = "magnitude"]
    Magnitude,
    #[id = "power"]
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum EffortChoice {
    #[id = "quick"]
    Quick,
    #[id = "normal"]
    Normal,
    #[id = "paper"]
    Paper,
}

#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum SourceOfA {
    #[id = "input"]
    Input,
    #[id = "clip"]
    Clip,
}

#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum SourceOfB {
    #[id = "sidechain"]
    Sidechain,
    #[id = "clip"]
    Clip,
}

#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum LatencyChoice {
    #[id = "studio"]
    Studio,
    #[id = "live"]
    Live,
}

#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum PlayChoice {
    #[id = "loop"]
    Loop,
    #[id = "once"]
    Once,
    #[id = "hit"]
    Hit,
}

impl CurveChoice {
    pub const ALL: [Self; 3] = [Self::Diffusion, Self::Perceptual, Self::Linear];
}

pub fn name<T: Enum>(choice: T) -> &'static str {
    T::variants()[choice.to_index()]
}

/// Each choice has the variants of the engines' own type.
macro_rules! same_variants {
    ($($choice:ident => $own:ident { $($variant:ident),* })*) => {
        $(impl From<$choice> for $own {
            fn from(choice: $choice) -> Self {
                match choice {
                    $($choice::$variant => Self::$variant),*
                }
            }
        })*
    };
}
pub(super) use same_variants;

same_variants! {
    EngineChoice => EngineKind { Neural, Transport, Timbral, Attractor, Diffusion }
    MeasureChoice => Measure { Hearing, Spdp }
    PitchChoice => PitchMode { Glide, Snap, KeepA, KeepB, Both }
    MassChoice => Mass { Magnitude, Power }
    EffortChoice => Effort { Quick, Normal, Paper }
    PlayChoice => Play { Loop, Once, Hit }
    LatencyChoice => Latency { Studio, Live }
}
