//! The morphing engines, and the chain that the plugin and the command line share.
//!
//! [`Chain`] streams audio. Every hop it analyses both sounds, brings them to one pitch, and hands their frames to an
//! engine. In Studio the result is resynthesised, and in Live it steers the sounds themselves.

mod chain;
mod contour;
mod controls;
mod curve;
mod engines;
mod fluctuation;
mod frames;
mod live;
mod loudness;
mod material;
mod mixer;
mod pitch;
mod playback;
mod presence;
mod render;

pub use chain::input::playable;
pub use chain::{Chain, Settings};
pub use controls::{
    Controls, Effort, EngineKind, Factor, GAIN_RANGE_DB, Latency, MOST_FORMANT_SEMITONES, MOST_ITERATIONS, MOST_WARP,
    Mass, Measure, PitchMode, Position,
};
pub use curve::{Curve, ENVELOPE_POINTS, Envelope, Knot, Waypoint, envelope_place};
pub use engines::attractor::{Orbits, Unfit};
pub use engines::diffusion::{Hybrids, LONGEST_HYBRID_SECONDS, Pictures, Voices};
pub use material::{Fits, Material};
pub use mixer::Levels;
pub use playback::{Aligned, Clips, Playhead, Source, Track};
pub use render::{Moment, Renderer, Streamer, fill_from};
