//! What Symphonia misses in the head of a FLAC file.

use std::io::{Cursor, Read, Result};

use super::chunks::{Chunk, big, little, read_at};
use super::input::Input;

const SMALLEST_BLOCK_AT: usize = 8;
const LARGEST_BLOCK_AT: usize = 10;
/// The count of samples is the last 36 bits of five bytes.
const SAMPLES_AT: u64 = 21;
const LEAST_BLOCK_SAMPLES: u16 = 16;
const APPLICATION: u8 = 2;
const COMMENTS: u8 = 4;
const IS_LAST: u8 = 0x80;
const MOST_BLOCKS: usize = 1000;

pub struct FlacHead {
    /// 0 if the encoder did not know.
    pub stated_samples: u64,
    /// The application blocks, each named by its application's ID.
    pub applications: Vec<Chunk>,
    comments: Vec<u8>,
    /// The start of the file as Symphonia has to see it, if it would refuse the frames otherwise.
    mended_start: Option<Vec<u8>>,
}

impl FlacHead {
    /// `None` for another kind of file, or one that ends within its head.
    pub fn parse(file: &Input) -> Result<Option<Self>> {
        let start = read_at(file, 0, LARGEST_BLOCK_AT + 2)?;
        if !start.starts_with(b"fLaC") {
            return Ok(None);
        }
        let stated_samples = big(&read_at(file, SAMPLES_AT, 5)?) % (1 << 36);
        let mut applications = Vec::new();
        let mut comments = Vec::new();
        let mut at = 4;
        for _ in 0..MOST_BLOCKS {
            let [kind, ref size @ ..] = read_at(file, at, 4)?[..] else { break };
            if kind & !IS_LAST == COMMENTS && comments.is_empty() {
                comments = read_at(file, at + 4, big(size) as usize)?;
            }
            if kind & !IS_LAST == APPLICATION
                && big(size) > 4
                && let Ok(name) = read_at(file, at + 4, 4)?.try_into()
            {
                applications.push(Chunk { name, body: at + 8..at + 4 + big(size) });
            }
            at += 4 + big(size);
            if kind & IS_LAST != 0 {
                let mended_start = mended(start, &read_at(file, at, 2)?);
                return Ok(Some(Self { stated_samples, applications, comments, mended_start }));
            }
        }
        Ok(None)
    }

    /// The value of a Vorbis comment.
    pub fn comment(&self, name: &str) -> Option<&str> {
        let (_vendor, rest) = counted(&self.comments)?;
        let mut rest = rest.get(4..)?;
        loop {
            let comment;
            (comment, rest) = counted(rest)?;
            match str::from_utf8(comment).ok().and_then(|text| text.split_once('=')) {
                Some((own, value)) if own.eq_ignore_ascii_case(name) => return Some(value.trim()),
                _ => {}
            }
        }
    }

    /// Of a WAV's kind, where the speakers are not FLAC's usual ones.
    pub fn channel_mask(&self) -> Option<u64> {
        u64::from_str_radix(self.comment("WAVEFORMATEXTENSIBLE_CHANNEL_MASK")?.get(2..)?, 16).ok()
    }

    /// `None` if Symphonia can have `file` as it is. The timestamps of a mended one mean nothing.
    pub fn mended(&self, file: &Input) -> Option<impl Read + use<>> {
        let start = self.mended_start.clone()?;
        let rest = file.part(start.len() as u64..u64::MAX);
        Some(Cursor::new(start).chain(rest))
    }
}

/// Symphonia takes frames only if their flag for variable block sizes agrees with the stated smallest and largest size.
/// Flake wrote variable ones before there was a flag (RFC 9639, appendix B.1).
fn mended(mut start: Vec<u8>, first_frame: &[u8]) -> Option<Vec<u8>> {
    let largest = *start.get(LARGEST_BLOCK_AT..)?.first_chunk::<2>()?;
    let smallest = &mut start[SMALLEST_BLOCK_AT..LARGEST_BLOCK_AT];
    match (first_frame, *smallest == largest) {
        ([0xff, 0xf8], false) => smallest.copy_from_slice(&largest),
        ([0xff, 0xf9], true) => smallest.copy_from_slice(&LEAST_BLOCK_SAMPLES.to_be_bytes()),
        _ => return None,
    }
    Some(start)
}

/// Bytes that follow their own count, and the rest.
fn counted(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (count, rest) = bytes.split_at_checked(4)?;
    rest.split_at_checked(little(count) as usize)
}
