//! The bytes of an audio file, on a disk or in memory.

use std::fs::File;
use std::io::{Cursor, ErrorKind, Read, Result, Seek, SeekFrom};
use std::ops::Range;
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

/// A file, or a part of one that is read as if it were all. Each clone has its own place.
#[derive(Clone)]
pub struct Input {
    store: Store,
    part: Range<u64>,
    /// From the start of the part.
    place: u64,
}

#[derive(Clone)]
enum Store {
    File(Arc<File>),
    Memory(Arc<Vec<u8>>),
}

impl Origin {
    pub(super) fn open(&self) -> std::result::Result<Input, Problem> {
        let (size, store) = match &self.bytes {
            Some(bytes) => (bytes.len() as u64, Store::Memory(bytes.clone())),
            None => {
                let file = crate::open(&self.path).map_err(|error| error.problem)?;
                (file.metadata()?.len(), Store::File(Arc::new(file)))
            }
        };
        Ok(Input { store, part: 0..size, place: 0 })
    }
}

impl Input {
    pub fn size(&self) -> u64 {
        self.part.end - self.part.start
    }

    /// As much of these bytes as is there.
    pub fn part(&self, bytes: Range<u64>) -> Self {
        let [start, end] = [bytes.start, bytes.end.max(bytes.start)].map(|at| self.part.start + at.min(self.size()));
        Self { store: self.store.clone(), part: start..end, place: 0 }
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let Range { start, end } = self.part(self.place..self.place.saturating_add(buffer.len() as u64)).part;
        let buffer = &mut buffer[..(end - start) as usize];
        let count = match &mut self.store {
            Store::File(file) => file.seek(SeekFrom::Start(start)).and_then(|_| file.read(buffer))?,
            Store::Memory(bytes) => Cursor::new(&bytes[start as usize..]).read(buffer)?,
        };
        self.place += count as u64;
        Ok(count)
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> Result<u64> {
        let place = match to {
            SeekFrom::Start(place) => Some(place),
            SeekFrom::End(offset) => self.size().checked_add_signed(offset),
            SeekFrom::Current(offset) => self.place.checked_add_signed(offset),
        };
        self.place = place.ok_or(ErrorKind::InvalidInput)?;
        Ok(self.place)
    }
}

impl MediaSource for Input {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        Some(self.size())
    }
}
