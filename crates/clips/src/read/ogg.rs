//! Symphonia passes over a damaged Ogg page in silence, and a gap in the timestamps alone may be a recorder's jitter.

use std::collections::HashMap;
use std::io::Result;

use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use super::chunks::{little, read_at};
use super::input::Input;

const HEAD_BYTES: usize = 27;
const STARTS_A_STREAM: u8 = 2;

/// Whether this is an Ogg file whose pages all have their checksums and follow on, up to where it ends.
pub fn is_intact(file: &Input) -> Result<bool> {
    let mut at = 0;
    let mut last_numbers = HashMap::new();
    loop {
        let head = read_at(file, at, HEAD_BYTES + 255)?;
        let Some(sizes) = head.get(HEAD_BYTES..).and_then(|rest| rest.get(..usize::from(head[26]))) else {
            return Ok(at > 0);
        };
        let size = HEAD_BYTES + sizes.len() + sizes.iter().copied().map(usize::from).sum::<usize>();
        let mut page = read_at(file, at, size)?;
        let mut checksum = Crc32::new(0);
        if page.len() < size {
            return Ok(at > 0);
        }
        page[22..26].fill(0);
        checksum.process_buf_bytes(&page);
        let [stream, number, stated] = [14, 18, 22].map(|at| little(&head[at..at + 4]));
        let follows_on = last_numbers.insert(stream, number).is_none_or(|last| last + 1 == number);
        if u64::from(checksum.crc()) != stated || !follows_on && head[5] & STARTS_A_STREAM == 0 {
            return Ok(false);
        }
        at += size as u64;
    }
}
