//! Fits engines to two sounds, and finds the curves that make the Morph slider even. Not for the audio thread.

mod by_hearing;
mod by_spdp;
mod even;
mod guide;
mod level;
mod pair;
mod probe;
mod step_sizes;
mod study;

pub use betwixt_diffusion::Watch;
use betwixt_engines::{LONGEST_HYBRID_SECONDS, Unfit};
pub use even::DiffusionCurve;
pub use pair::{Pair, even_excerpts};
pub use step_sizes::{MEASURED_STEPS, StepSizes};
pub use study::{Consult, Study, recipe_for};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Diffusion(#[from] betwixt_diffusion::Error),
    #[error(transparent)]
    Unfit(#[from] Unfit),
    #[error("A is {0:.0} s long, and the Diffusion engine takes {LONGEST_HYBRID_SECONDS} s at most")]
    TooLong(f32),
    #[error("the diffusion pack cannot be played: {0}")]
    Unplayable(&'static str),
}

impl Error {
    pub fn is_cancelled(&self) -> bool {
        matches!(self, Self::Diffusion(betwixt_diffusion::Error::Cancelled))
    }
}
