//! The morphing engines, and the chain that the plugin and the command line share.
//!
//! [`Chain`] streams audio. Every hop it analyses both sounds, brings them to one pitch, and hands their frames to an
//! engine. In Studio the result is resynthesised, and in Live it steers the sounds themselves. [`Instrument`] plays
//! two clips from a keyboard, with such a morph for each note.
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
mod instrument;
mod live;
mod loudness;
mod midi;
mod mixer;
mod movement;
mod notes;
mod performance;
mod pitch;
mod presence;
mod render;
mod settings;

pub use betwixt_playback::Position;
pub use chain::Chain;
pub use chain::input::playable;
pub use controls::{
    Controls, Effort, EngineKind, Factor, GAIN_RANGE_DB, Latency, MOST_FORMANT_SEMITONES, MOST_ITERATIONS, MOST_WARP,
    Mass, Measure, PitchMode,
};
pub use curve::{Curve, ENVELOPE_POINTS, Envelope, Knot, Waypoint, envelope_place};
pub use deprecated::*;
pub use engine_data::{EngineData, FittedModels};
pub use engines::attractor::{OrbitError, Orbits};
pub use engines::diffusion::{Hybrids, LONGEST_HYBRID_SECONDS, Spectrograms, Waveforms};
pub use instrument::Instrument;
pub use midi::channels::MidiChannels;
pub use midi::event::{NoteEvent, NoteId};
pub use midi::message::{Message, Standard};
pub use mixer::Levels;
pub use movement::follower::{FOLLOWER_RELEASES_SECONDS, FollowerControls};
pub use movement::lfo::{LFO_BEATS, LFO_RATES_HZ, LfoControls, LfoShape};
pub use movement::{Movement, PerTarget};
pub use notes::controls::{
    ATTACKS_SECONDS, GLIDES_SECONDS, NoteControls, NoteMode, RELEASES_SECONDS, VOICES, WIDEST_BEND_SEMITONES,
};
pub use performance::Performance;
pub use pitch::scale::{KeyAndScale, Scale};
pub use render::{BlockRenderer, RenderProgress, Renderer, Score, fill_from};
pub use settings::Settings;
