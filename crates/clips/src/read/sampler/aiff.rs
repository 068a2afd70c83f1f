//! An AIFF's instrument and marker chunks, and the `basc` chunk of an Apple Loop.

use std::io::Result;

use super::{MOST_LIST_BYTES, SamplerInfo, corrected_key, stated_beats, stated_key};
use crate::LoopDirection;
use crate::read::chunks::{Chunk, big, find};
use crate::read::input::Input;

/// An ID, a position, and the length of the name that follows.
const MARKER_HEAD_BYTES: usize = 7;

pub fn parse(chunks: &[Chunk], file: &Input) -> Result<SamplerInfo> {
    let mut info = SamplerInfo::default();
    if let Some(chunk) = find(chunks, b"INST") {
        let instrument = chunk.head(file, 14)?;
        info.root_key = corrected_key(&instrument);
        if let Some(markers) = find(chunks, b"MARK") {
            read_sustain_loop(&mut info, &instrument, &markers.bytes(file, MOST_LIST_BYTES)?);
        }
    }
    if let Some(chunk) = find(chunks, b"basc") {
        let apple_loop = chunk.head(file, 10)?;
        info.loop_info.beats = stated_beats(big(&apple_loop[4..8]));
        info.root_key = info.root_key.or(stated_key(big(&apple_loop[8..10]) as f32));
    }
    Ok(info)
}

fn read_sustain_loop(info: &mut SamplerInfo, instrument: &[u8], markers: &[u8]) {
    let direction = match big(&instrument[8..10]) {
        1 => LoopDirection::Forward,
        2 => LoopDirection::PingPong,
        _ => return,
    };
    // A marker lies between two samples, so the loop's last sample is the one before its end.
    if let Some(start) = marker_position(markers, &instrument[10..12])
        && let Some(end) = marker_position(markers, &instrument[12..14])
    {
        info.set_loop(start..end, direction);
    }
}

fn marker_position(markers: &[u8], id: &[u8]) -> Option<usize> {
    let (count, mut rest) = markers.split_at_checked(2)?;
    for _ in 0..big(count) {
        let head = rest.get(..MARKER_HEAD_BYTES)?;
        if head[..2] == *id {
            return Some(big(&head[2..6]) as usize);
        }
        let name_bytes = usize::from(head[6]);
        rest = rest.get((MARKER_HEAD_BYTES + name_bytes).next_multiple_of(2)..)?;
    }
    None
}
