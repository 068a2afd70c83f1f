//! SoundMorpher on ONNX Runtime: packs, fitting, DDIM, and the hybrids of two sounds.
//!
//! Everything here allocates and waits, so none of it is for the audio thread.

mod by_hearing;
mod ddim;
mod deprecated;
mod embedding;
mod fitting;
mod front_end;
mod graph;
mod hybrids;
mod manifest;
mod pack;
mod quality;
mod resources;
mod runtime;
mod series;
mod verdict;
#[cfg(windows)]
mod visual_cpp;

use std::path::PathBuf;

pub use ddim::Sampler;
pub use deprecated::*;
pub use embedding::{Embedding, Points};
pub use fitting::{Fit, Fitting};
pub use front_end::FrontEnd;
pub use hybrids::Morph;
pub use pack::{Encoded, Gradients, Lora, NoisedLatents, Pack, SampledLatent};
pub use quality::Quality;
pub use resources::Resources;
pub use runtime::{Device, DeviceChoice, Runtime};
pub use series::{Hybrid, Recipe, Series, SeriesOptions};
pub use verdict::GpuVerdict;

/// Told how much of a job is done, from 0 to 1, several times a second. Returning false cancels the job.
pub type OnProgress<'a> = &'a (dyn Fn(f32) -> bool + Sync);

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("ONNX Runtime at {} {problem}", path.display())]
    Runtime { path: PathBuf, problem: String },
    #[error("the diffusion pack at {} {problem}", path.display())]
    Pack { path: PathBuf, problem: String },
    #[error("no GPU can run the diffusion model: {0}")]
    NoGpu(String),
    #[error("cancelled")]
    Cancelled,
}

/// Reports progress, and turns a refusal into [`Error::Cancelled`].
pub fn checkpoint(on_progress: OnProgress, progress: f32) -> Result<(), Error> {
    if on_progress(progress) { Ok(()) } else { Err(Error::Cancelled) }
}

/// The watch of a part of a job, which takes it from the first share to the second.
pub fn within(on_progress: OnProgress, [from, to]: [f32; 2]) -> impl Fn(f32) -> bool + Sync {
    move |done| on_progress(from + (to - from) * done)
}

/// The watch of one of `count` equal parts of a job.
fn part(on_progress: OnProgress, index: usize, count: usize) -> impl Fn(f32) -> bool + Sync {
    within(on_progress, [index, index + 1].map(|done| done as f32 / count as f32))
}

fn hex(digest: impl sha2::Digest) -> String {
    digest.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}
