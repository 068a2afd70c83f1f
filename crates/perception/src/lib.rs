//! Perceptual distance between sounds, descriptors of their timbre, and the search for even steps.

mod attack;
mod search;
mod shape;
mod spdp;

pub use attack::{AmplitudeEnvelope, Landmarks};
pub use search::{Probe, Search};
pub use shape::Shape;
pub use spdp::{Spdp, proportion};
