//! The bytes of an audio file, on a disk or in memory.

use std::fs::File;
use std::io::{Cursor, Read, Result, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::Arc;

use symphonia::core::io::MediaSource;

use super::problem::Problem;

/// Where the bytes are. It can be opened any number of times.
#[derive(Clone)]
pub struct Origin {
    /// By which errors name it.
    pub path: PathBuf,
    /// If these are given, the path is not opened.
    pub bytes: Option<Arc<Vec<u8>>>,
}

pub enum Input {
    File(File),
    Memory(Cursor<SharedBytes>),
}

#[derive(Clone)]
pub struct SharedBytes(Arc<Vec<u8>>);

impl Origin {
    pub(super) fn open(&self) -> std::result::Result<Input, Problem> {
        Ok(match &self.bytes {
            Some(bytes) => Input::Memory(Cursor::new(SharedBytes(bytes.clone()))),
            None => Input::File(crate::open(&self.path).map_err(|error| error.problem)?),
        })
    }
}

impl Input {
    pub fn size(&self) -> Result<u64> {
        match self {
            Self::File(file) => Ok(file.metadata()?.len()),
            Self::Memory(cursor) => Ok(cursor.get_ref().0.len() as u64),
        }
    }

    /// Seek before reading it, for the two may share their place.
    pub fn try_clone(&self) -> Result<Self> {
        match self {
            Self::File(file) => file.try_clone().map(Self::File),
            Self::Memory(cursor) => Ok(Self::Memory(cursor.clone())),
        }
    }
}

impl AsRef<[u8]> for SharedBytes {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        match self {
            Self::File(file) => file.read(buffer),
            Self::Memory(cursor) => cursor.read(buffer),
        }
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> Result<u64> {
        match self {
            Self::File(file) => file.seek(to),
            Self::Memory(cursor) => cursor.seek(to),
        }
    }
}

impl MediaSource for Input {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        self.size().ok()
    }
}
