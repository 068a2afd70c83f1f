//! The morphing engines, and the chain that the plugin and the command line share.
//!
//! [`Chain`] streams audio. Every hop it has the morpher analyse both sounds, hand their frames to an
//! [`Engine`](engine::Engine), and resynthesise the result.

mod chain;
mod contour;
mod controls;
mod curve;
mod engine;
mod frame;
mod melody;
mod mixer;
mod morpher;
mod neural;
mod render;
mod sounds;
mod transport;
mod transpose;
mod unison;

pub use chain::{Chain, Settings, playable};
pub use controls::{
    Controls, EngineKind, Factor, MOST_FORMANT_SEMITONES, MOST_ITERATIONS, MOST_WARP, Mass, PitchMode, Position,
};
pub use curve::{Curve, ENVELOPE_POINTS, Envelope, Knot, Waypoint, envelope_place};
pub use mixer::Levels;
pub use render::Renderer;

pub fn knob(name: &str, default: f32) -> f32 {
    static K: std::sync::LazyLock<Vec<(String, f32)>> = std::sync::LazyLock::new(|| {
        std::env::vars().filter_map(|(k, v)| Some((k.strip_prefix("K")?.to_owned(), v.parse().ok()?))).collect()
    });
    K.iter().find(|k| k.0 == name).map_or(default, |k| k.1)
}
