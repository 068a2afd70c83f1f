//! A CAF's instrument, region and marker chunks, and the strings of an Apple Loop.

use std::io::Result;
use std::ops::Range;

use super::{MOST_LIST_BYTES, SamplerInfo, stated_beats, stated_key};
use crate::LoopDirection;
use crate::read::chunks::{Chunk, big, find};
use crate::read::input::Input;

/// A list of markers or of regions starts with a kind of time code, and a count.
const LIST_HEAD_BYTES: usize = 8;
const MARKER_BYTES: usize = 28;
const REGION_HEAD_BYTES: usize = 12;
const REGION_LOOPS: u64 = 1;
const REGION_PLAYS_FORWARD: u64 = 2;
const REGION_PLAYS_BACKWARD: u64 = 4;
const APPLE_LOOP_UUID: [u8; 16] = 0x29819273_b5bf_4aef_b78d_62d1ef90bb2c_u128.to_be_bytes();
/// A file can have any number of `uuid` chunks, and an Apple Loop has two or three.
const MOST_STRING_CHUNKS: usize = 16;

struct Region<'a> {
    id: u64,
    flags: u64,
    markers: &'a [u8],
}

pub fn parse(chunks: &[Chunk], file: &Input) -> Result<SamplerInfo> {
    let mut info = SamplerInfo::default();
    let mut sustain_id = None;
    if let Some(chunk) = find(chunks, b"inst") {
        let instrument = chunk.head(file, 20)?;
        info.root_key = stated_key(f32::from_bits(big(&instrument[..4]) as u32));
        sustain_id = Some(big(&instrument[16..20]));
    }
    if let Some(chunk) = find(chunks, b"mark")
        && let Some(markers) = chunk.bytes(file, MOST_LIST_BYTES)?.get(LIST_HEAD_BYTES..)
        && let Some(points) = sustain_loop(markers)
    {
        info.set_loop(points, LoopDirection::Forward);
    }
    // A region also has a direction, so it takes the place of bare markers.
    if let Some(chunk) = find(chunks, b"regn") {
        read_looped_region(&mut info, &chunk.bytes(file, MOST_LIST_BYTES)?, sustain_id);
    }
    let string_chunks = chunks.iter().filter(|chunk| matches!(&chunk.name, b"info" | b"uuid"));
    for chunk in string_chunks.take(MOST_STRING_CHUNKS) {
        let bytes = chunk.bytes(file, MOST_LIST_BYTES)?;
        if chunk.name == *b"info" {
            read_strings(&mut info, &bytes);
        } else if let Some(strings) = bytes.strip_prefix(&APPLE_LOOP_UUID) {
            read_strings(&mut info, strings);
        }
    }
    Ok(info)
}

/// The instrument's sustain region if that loops, or else the first that does.
fn read_looped_region(info: &mut SamplerInfo, chunk: &[u8], sustain_id: Option<u64>) {
    let mut looped = regions(chunk);
    looped.retain(|region| region.flags & REGION_LOOPS != 0);
    let sustain = looped.iter().find(|region| Some(region.id) == sustain_id);
    let Some(region) = sustain.or(looped.first()) else { return };
    let direction = if region.flags & REGION_PLAYS_BACKWARD == 0 {
        LoopDirection::Forward
    } else if region.flags & REGION_PLAYS_FORWARD == 0 {
        LoopDirection::Backward
    } else {
        LoopDirection::PingPong
    };
    if let Some(points) = sustain_loop(region.markers).or_else(|| span(region.markers)) {
        info.set_loop(points, direction);
    }
}

fn regions(chunk: &[u8]) -> Vec<Region<'_>> {
    let mut regions = Vec::new();
    let mut rest = chunk.get(LIST_HEAD_BYTES..).unwrap_or_default();
    while let Some((head, after_head)) = rest.split_at_checked(REGION_HEAD_BYTES) {
        let marker_bytes = (big(&head[8..]) as usize).saturating_mul(MARKER_BYTES);
        let Some((markers, after_markers)) = after_head.split_at_checked(marker_bytes) else { break };
        regions.push(Region { id: big(&head[..4]), flags: big(&head[4..8]), markers });
        rest = after_markers;
    }
    regions
}

/// The kind and the sample of each.
fn each_marker(markers: &[u8]) -> impl Iterator<Item = (&[u8], usize)> {
    let (markers, _) = markers.as_chunks::<MARKER_BYTES>();
    markers.iter().map(|marker| (&marker[..4], f64::from_bits(big(&marker[4..12])).round() as usize))
}

fn sustain_loop(markers: &[u8]) -> Option<Range<usize>> {
    let (_, start) = each_marker(markers).find(|(kind, _)| kind == b"slbg")?;
    let (_, end) = each_marker(markers).find(|(kind, _)| kind == b"slen")?;
    Some(start..end)
}

/// From the earliest marker to the latest.
fn span(markers: &[u8]) -> Option<Range<usize>> {
    let samples = || each_marker(markers).map(|(_, sample)| sample);
    Some(samples().min()?..samples().max()?)
}

/// A count is followed by names and values in turn, each of which ends in a zero.
fn read_strings(info: &mut SamplerInfo, strings: &[u8]) {
    let text = String::from_utf8_lossy(strings.get(4..).unwrap_or_default());
    let mut words = text.split('\0');
    while let Some(name) = words.next()
        && let Some(value) = words.next()
    {
        let value = value.trim();
        match name {
            "beat count" => info.loop_info.beats = value.parse().ok().and_then(stated_beats),
            "tempo" => {
                info.loop_info.beats_per_minute = value.parse().ok().filter(|tempo| (1.0..1000.0).contains(tempo));
            }
            "key signature" => info.root_key = info.root_key.or(tonic(value)),
            _ => {}
        }
    }
}

/// A signature such as `F#` or `Bbm` has no octave. It gets the one that Apple Loops have in AIFF, where C is 48.
fn tonic(signature: &str) -> Option<f32> {
    const KEYS_FROM_A_TO_G: [f32; 7] = [57.0, 59.0, 48.0, 50.0, 52.0, 53.0, 55.0];
    let [letter @ b'A'..=b'G', rest @ ..] = signature.as_bytes() else { return None };
    let natural = KEYS_FROM_A_TO_G[usize::from(letter - b'A')];
    Some(match rest.first() {
        Some(b'#') => natural + 1.0,
        Some(b'b') => natural - 1.0,
        _ => natural,
    })
}
