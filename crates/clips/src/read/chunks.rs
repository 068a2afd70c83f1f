//! Walks the chunks that WAV, W64, AIFF, CAF and MP4 are made of. No size that a file claims is trusted or allocated.

use std::io::{Read, Result};
use std::ops::Range;

use super::input::Input;

/// A file of nothing but empty chunks is not walked to its end.
const MOST_CHUNKS: usize = 10_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Riff,
    Wave64,
    /// Also RIFX, which is big-endian WAV.
    Aiff,
    Caf,
    Mp4,
}

#[derive(Clone)]
pub struct Chunk {
    pub name: [u8; 4],
    /// As claimed, which may pass the end of the file.
    pub body: Range<u64>,
}

impl Chunk {
    /// The first `most` bytes, or as many as there are.
    pub fn bytes(&self, file: &Input, most: usize) -> Result<Vec<u8>> {
        read_at(file, self.body.start, (self.body.end - self.body.start).min(most as u64) as usize)
    }

    /// The first `most` bytes, filled up with zeros.
    pub fn head(&self, file: &Input, most: usize) -> Result<Vec<u8>> {
        let mut bytes = self.bytes(file, most)?;
        bytes.resize(most, 0);
        Ok(bytes)
    }
}

pub fn walk(file: &Input, dialect: Dialect, within: Range<u64>) -> Result<Vec<Chunk>> {
    let mut chunks = Vec::new();
    let mut at = within.start;
    let end = within.end.min(file.size());
    while at < end && chunks.len() < MOST_CHUNKS {
        let head = read_at(file, at, 24)?;
        let (name_at, head_size, size) = match dialect {
            _ if head.len() < if dialect == Dialect::Wave64 { 24 } else { 8 } => break,
            Dialect::Riff => (0, 8, little(&head[4..8])),
            Dialect::Aiff => (0, 8, big(&head[4..8])),
            Dialect::Wave64 => (0, 24, little(&head[16..]).saturating_sub(24)),
            Dialect::Caf => (0, 12, big(&head[4..head.len().min(12)])),
            Dialect::Mp4 => match big(&head[..4]) {
                0 => (4, 8, end - at),
                1 => (4, 16, big(&head[8..head.len().min(16)]).saturating_sub(16)),
                size => (4, 8, size.saturating_sub(8)),
            },
        };
        let body = at + head_size..(at + head_size).saturating_add(size);
        at = match dialect {
            Dialect::Wave64 => body.end.saturating_add(size.wrapping_neg() % 8),
            // Some writers leave out the byte that pads a chunk of odd size, and no name starts with a zero.
            Dialect::Riff | Dialect::Aiff if size % 2 == 1 && !starts_a_name(&read_at(file, body.end, 4)?) => {
                body.end + 1
            }
            _ => body.end,
        };
        chunks.push(Chunk { name: std::array::from_fn(|index| head[name_at + index]), body });
    }
    Ok(chunks)
}

fn starts_a_name(bytes: &[u8]) -> bool {
    bytes.first().is_some_and(u8::is_ascii_alphabetic) && bytes.iter().all(|byte| (b' '..=b'~').contains(byte))
}

pub fn find<'a>(chunks: &'a [Chunk], name: &[u8; 4]) -> Option<&'a Chunk> {
    chunks.iter().find(|chunk| chunk.name == *name)
}

/// Fewer than `count` at the end of the file.
pub fn read_at(file: &Input, at: u64, count: usize) -> Result<Vec<u8>> {
    let mut part = file.part(at..at.saturating_add(count as u64));
    let mut bytes = vec![0; part.size() as usize];
    part.read_exact(&mut bytes)?;
    Ok(bytes)
}

pub fn big(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

pub fn little(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}
