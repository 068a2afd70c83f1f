//! Perceptual distance between sounds, and the search for factors that sound evenly spaced.

mod search;
mod spdp;

pub use search::{Probe, Search};
pub use spdp::{Spdp, proportion};
