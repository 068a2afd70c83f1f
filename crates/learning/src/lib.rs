//! Finds the curves that make the Morph slider even for two sounds. Not for the audio thread.

mod even;
mod guide;
mod pair;

pub use betwixt_diffusion::{Error, Watch};
pub use even::{DiffusionCurve, Learner};
pub use guide::Guide;
pub use pair::Pair;
