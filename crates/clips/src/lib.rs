//! Sounds held in memory: reading, resampling, writing and storing them.

mod clip;
mod read;
mod stored;
mod write;

use std::path::PathBuf;

pub use clip::{Clip, LONGEST_SECONDS, SAMPLE_RATES_HZ};
pub use read::{Loaded, read};
pub use stored::StoredClip;
pub use write::{PendingFile, write_wav};

/// What went wrong with a file, ready to show to a person.
#[derive(Debug, thiserror::Error)]
#[error("{} {problem}", path.display())]
pub struct FileError {
    pub path: PathBuf,
    pub problem: String,
}
