//! Perceptual distance between sounds, descriptors of their timbre, and the search for even steps.

mod attack;
mod onsets;
mod search;
mod shape;
mod spdp;

pub use attack::{AmplitudeEnvelope, Landmarks};
pub use onsets::{Onset, onsets};
pub use search::{Probe, Search};
pub use shape::Shape;
pub use spdp::{Spdp, proportion};
