//! What taggers put before and after any kind of file.

use std::io::Result;

use super::chunks::{little, read_at};
use super::input::Input;

const ID3V1_BYTES: u64 = 128;
const EXTENDED_ID3V1_BYTES: u64 = 227;
const ID3V2_HEAD_BYTES: u64 = 10;
const APE_FOOT_BYTES: u64 = 32;
/// At either end.
const MOST_TAGS: usize = 8;

pub fn without_leading(file: &Input) -> Result<Input> {
    let mut rest = file.clone();
    for _ in 0..MOST_TAGS {
        let [b'I', b'D', b'3', _, _, flags, ref size @ ..] = read_at(&rest, 0, ID3V2_HEAD_BYTES as usize)?[..] else {
            break;
        };
        let has_a_foot = flags & 0x10 != 0;
        rest = rest.part(id3v2_size(size) + ID3V2_HEAD_BYTES * (1 + u64::from(has_a_foot))..u64::MAX);
    }
    Ok(rest)
}

/// A stream that runs to the end of its file would take these for a part of its last frame.
pub fn without_trailing(file: &Input) -> Result<Input> {
    let mut rest = file.clone();
    for _ in 0..MOST_TAGS {
        let Some(bytes) = last_tags_size(&rest)?.filter(|&bytes| bytes < rest.size()) else { break };
        rest = rest.part(0..rest.size() - bytes);
    }
    Ok(rest)
}

fn last_tags_size(file: &Input) -> Result<Option<u64>> {
    let last =
        |bytes: u64| file.size().checked_sub(bytes).map_or(Ok(Vec::new()), |at| read_at(file, at, bytes as usize));
    if let Some(foot) = last(APE_FOOT_BYTES)?.strip_prefix(b"APETAGEX") {
        let has_a_head = foot[15] & 0x80 != 0;
        return Ok(Some(little(&foot[4..8]) + APE_FOOT_BYTES * u64::from(has_a_head)));
    }
    if let Some(foot) = last(ID3V2_HEAD_BYTES)?.strip_prefix(b"3DI") {
        return Ok(Some(id3v2_size(&foot[3..]) + 2 * ID3V2_HEAD_BYTES));
    }
    // Lyrics3 ends in six digits of its size, and its name.
    if let Some(digits) = last(15)?.strip_suffix(b"LYRICS200") {
        return Ok(String::from_utf8_lossy(digits).parse().ok().map(|size: u64| size + 15));
    }
    for (bytes, name) in [(ID3V1_BYTES, "TAG"), (EXTENDED_ID3V1_BYTES, "TAG+")] {
        if last(bytes)?.starts_with(name.as_bytes()) {
            return Ok(Some(bytes));
        }
    }
    Ok(None)
}

/// Seven bits to the byte.
fn id3v2_size(digits: &[u8]) -> u64 {
    digits.iter().fold(0, |size, byte| size << 7 | u64::from(byte & 0x7f))
}
