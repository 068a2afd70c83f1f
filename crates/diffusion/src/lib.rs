//! SoundMorpher on ONNX Runtime: packs, DDIM, and the hybrids of two sounds.
//!
//! Everything here allocates and waits, so none of it is for the audio thread.

mod ddim;
mod front_end;
mod hybrids;
mod manifest;
mod pack;
mod resources;
mod runtime;

use std::path::PathBuf;

pub use ddim::Sampler;
pub use front_end::FrontEnd;
pub use hybrids::{Hybrid, Morph};
pub use pack::{Encoded, Pack};
pub use resources::Resources;
pub use runtime::{Device, DeviceChoice, Runtime};

/// Told how much of a job is done, from 0 to 1, several times a second. Returning false cancels the job.
pub type Watch<'a> = &'a dyn Fn(f32) -> bool;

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
pub fn checkpoint(watch: Watch, progress: f32) -> Result<(), Error> {
    if watch(progress) { Ok(()) } else { Err(Error::Cancelled) }
}

fn sha256_hex(bytes: &[u8]) -> String {
    use sha2::Digest;
    sha2::Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}
