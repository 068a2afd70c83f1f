//! Audio files, and sounds held in memory: reading, resampling, writing and storing them.

mod clip;
mod embedded;
mod pending;
mod read;
mod resample;
mod stored;
mod stream;
mod write;

use std::path::{Path, PathBuf};

pub use clip::{Clip, LONGEST_SECONDS, SAMPLE_RATES_HZ};
pub use embedded::decode_flac;
pub use pending::{PendingFile, WrittenFile};
pub use read::{Loaded, Reader, read};
pub use stored::StoredClip;
pub use stream::Stream;
pub use write::{Encoding, Writer, write, write_wav};

/// What went wrong with a file, ready to show to a person.
#[derive(Debug, thiserror::Error)]
#[error("{} {problem}", path.display())]
pub struct FileError {
    pub path: PathBuf,
    pub problem: String,
}

impl FileError {
    pub fn new(path: &Path, problem: impl Into<String>) -> Self {
        Self { path: path.to_owned(), problem: problem.into() }
    }
}

/// For reading. Opening a pipe or a device could wait for ever, so only an ordinary file with something in it opens.
pub fn open(path: &Path) -> Result<std::fs::File, FileError> {
    let unopened = |error: std::io::Error| FileError::new(path, format!("cannot be opened: {error}"));
    match path.metadata().map_err(unopened)? {
        metadata if metadata.is_dir() => Err(FileError::new(path, "is a folder, not a file")),
        metadata if !metadata.is_file() => Err(FileError::new(path, "is not an ordinary file")),
        metadata if metadata.len() == 0 => Err(FileError::new(path, "is empty")),
        _ => std::fs::File::open(path).map_err(unopened),
    }
}
