//! The morphing engines, and the chain that the plugin and the command line share.
//!
//! [`Chain`] streams audio. Every hop it analyses both sounds, brings them to one pitch, and hands their frames to an
//! engine. In Studio the result is resynthesised, and in Live it steers the sounds themselves.
#![forbid(unsafe_code)]

mod chain;
mod contour;
mod controls;
mod curve;
mod deprecated;
mod engine_data;
mod engines;
mod fluctuation;
mod frames;
mod live;
mod loudness;
mod mixer;
mod pitch;
mod presence;
mod render;

pub use betwixt_playback::Position;
pub use chain::input::playable;
pub use chain::{Chain, Settings};
pub use controls::{
    Controls, Effort, EngineKind, Factor, GAIN_RANGE_DB, Latency, MOST_FORMANT_SEMITONES, MOST_ITERATIONS, MOST_WARP,
    Mass, Measure, PitchMode,
};
pub use curve::{Curve, ENVELOPE_POINTS, Envelope, Knot, Waypoint, envelope_place};
pub use deprecated::*;
pub use engine_data::{EngineData, FittedModels};
pub use engines::attractor::{OrbitError, Orbits};
pub use engines::diffusion::{Hybrids, LONGEST_HYBRID_SECONDS, Spectrograms, Waveforms};
pub use mixer::Levels;
pub use render::{BlockRenderer, RenderProgress, Renderer, fill_from};
