//! The morphing engines, and the chain that the plugin and the command line share.
//!
//! [`Chain`] streams audio. Every hop it has the morpher analyse both sounds, hand their frames to an
//! [`Engine`](engine::Engine). In Studio the result is resynthesised, and in Live it steers the sounds themselves.

mod attractor;
mod chain;
mod contour;
mod controls;
mod curve;
mod departure;
mod diffusion;
mod engine;
mod frame;
mod live;
mod material;
mod melody;
mod mixer;
mod morpher;
mod neural;
mod peaks;
mod playback;
mod render;
mod roster;
mod sounds;
mod studio;
mod timbral;
mod transport;
mod transpose;
mod unison;

pub use attractor::{Orbits, Unfit};
pub use chain::{Chain, Settings, playable};
pub use controls::{
    Controls, Effort, EngineKind, Factor, GAIN_RANGE_DB, Latency, MOST_FORMANT_SEMITONES, MOST_ITERATIONS, MOST_WARP,
    Mass, PitchMode, Position,
};
pub use curve::{Curve, ENVELOPE_POINTS, Envelope, Knot, Waypoint, envelope_place};
pub use diffusion::{Hybrids, LONGEST_HYBRID_SECONDS, Pictures, Voices};
pub use material::{Fits, Material};
pub use mixer::Levels;
pub use playback::{Aligned, Clips, Playhead, Source, Track};
pub use render::{Moment, Renderer, Streamer, fill_from};
