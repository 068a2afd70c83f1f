//! What Symphonia misses in WebM and Matroska: an encoder's padding, and whether a recording that states no size is whole.

use std::io::Result;

use super::chunks::{big, read_at};
use super::input::Input;

const EBML: [u8; 4] = [0x1a, 0x45, 0xdf, 0xa3];
const SEGMENT: u64 = 0x1853_8067;
const TRACKS: u64 = 0x1654_ae6b;
const TRACK_ENTRY: u64 = 0xae;
const TRACK_NUMBER: u64 = 0xd7;
const CODEC_DELAY: u64 = 0x56aa;
const CLUSTER: u64 = 0x1f43_b675;
const BLOCK_GROUP: u64 = 0xa0;
const BLOCK: u64 = 0xa1;
const SIMPLE_BLOCK: u64 = 0xa3;
const DISCARD_PADDING: u64 = 0x75a2;
/// An ID, a size, and a number.
const MOST_HEAD_BYTES: usize = 4 + 8 + 8;
/// Ten hours of blocks. A file of nothing but empty elements is not walked to its end.
const MOST_ELEMENTS: usize = 2_000_000;

#[derive(Default)]
pub struct Outline {
    pub delay_seconds: f64,
    /// At the end of the last packet.
    pub padding_seconds: f64,
    /// It ends where an element does, and no element claims more.
    pub is_whole: bool,
}

pub fn is_matroska(file: &Input) -> Result<bool> {
    Ok(read_at(file, 0, EBML.len())? == EBML)
}

/// Of one track. Elements are entered and never left, which also suits those of unknown size.
pub fn outline(file: &Input, track: u64) -> Result<Outline> {
    let mut outline = Outline::default();
    let mut is_of_the_track = false;
    let mut claimed_end = 0;
    let mut at = 0;
    for _ in 0..MOST_ELEMENTS {
        let head = read_at(file, at, MOST_HEAD_BYTES)?;
        let Some((id, rest)) = split_number(&head) else { break };
        let Some((size, body)) = split_number(rest) else { break };
        at += (id.len() + size.len()) as u64;
        let size = value(size);
        let end = at + size.unwrap_or(0);
        claimed_end = claimed_end.max(end);
        let number = || body.get(..(end - at) as usize).map_or(0, big);
        match big(id) {
            // Only the last cluster can hold padding.
            CLUSTER if size.is_some() && big(&read_at(file, end, 4)?) == CLUSTER => {}
            SEGMENT | TRACKS | TRACK_ENTRY | CLUSTER | BLOCK_GROUP => continue,
            TRACK_NUMBER => is_of_the_track = number() == track,
            BLOCK | SIMPLE_BLOCK => {
                is_of_the_track = split_number(body).and_then(|(own, _)| value(own)) == Some(track);
                outline.padding_seconds *= f64::from(!is_of_the_track);
            }
            CODEC_DELAY if is_of_the_track => outline.delay_seconds = number() as f64 / 1e9,
            // A negative one would be at the start of its block.
            DISCARD_PADDING if is_of_the_track && body.first().is_some_and(|&first| first < 0x80) => {
                outline.padding_seconds = number() as f64 / 1e9
            }
            _ => {}
        }
        at = end;
    }
    Ok(Outline { is_whole: at == file.size() && claimed_end == at, ..outline })
}

/// A number's first byte starts with a zero for each byte that follows.
fn split_number(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    bytes.split_at_checked(bytes.first().filter(|&&first| first > 0)?.leading_zeros() as usize + 1)
}

/// `None` for all ones, which means unknown.
fn value(number: &[u8]) -> Option<u64> {
    let all_ones = (1 << (7 * number.len())) - 1;
    Some(big(number) & all_ones).filter(|&value| value != all_ones)
}
