//! What Symphonia misses in an MP4, above all the silence that an AAC encoder puts before and after a sound.

use std::io::Result;
use std::ops::Range;

use super::chunks::{Chunk, Dialect, big, find, read_at, walk};
use super::input::Input;

/// How much of the tags is searched for Apple's note.
const MOST_TAG_BYTES: u64 = 1 << 24;

/// In seconds of the first sound track.
pub fn sounding_seconds(file: &Input) -> Result<Option<Range<f64>>> {
    let whole = Chunk { name: [0; 4], body: 0..u64::MAX };
    let Some(movie) = descend(file, &whole, &[b"moov"])? else { return Ok(None) };
    for track in walk(file, Dialect::Mp4, movie.body.clone())?.iter().filter(|chunk| chunk.name == *b"trak") {
        let handler = descend(file, track, &[b"mdia", b"hdlr"])?;
        let media = descend(file, track, &[b"mdia", b"mdhd"])?;
        let Some((handler, media)) = handler.zip(media) else { continue };
        if handler.head(file, 12)?[8..] != *b"soun" {
            continue;
        }
        // Version 1 of a box has times of 64 bits.
        let media = media.head(file, 32)?;
        let (per_second, end) =
            if media[0] == 1 { (&media[20..24], &media[24..]) } else { (&media[12..16], &media[16..20]) };
        let per_second = big(per_second).max(1) as f64;
        let end = if big(end) == 0 { u64::MAX } else { big(end) };
        let edit = descend(file, track, &[b"edts", b"elst"])?.map(|edits| edits.head(file, 24)).transpose()?;
        let start = edit
            .map(|edit| big(if edit[0] == 1 { &edit[16..] } else { &edit[12..16] }))
            .filter(|&start| start < end.min(1 << 31));
        let samples = apples_note(file, &movie)?.unwrap_or(start.unwrap_or(0)..end);
        return Ok(Some(samples.start as f64 / per_second..samples.end as f64 / per_second));
    }
    Ok(None)
}

/// Symphonia passes over such a file's sound, unless it cannot see how long the file is.
pub fn is_cut_after_its_index(file: &Input) -> Result<bool> {
    let chunks = walk(file, Dialect::Mp4, 0..u64::MAX)?;
    let size = file.size();
    Ok(find(&chunks, b"moov").is_some() && find(&chunks, b"mdat").is_some_and(|sound| sound.body.end > size))
}

/// The tag `iTunSMPB` holds hexadecimal numbers: nothing, the silence before, that after, and the length.
fn apples_note(file: &Input, movie: &Chunk) -> Result<Option<Range<u64>>> {
    const NAME: &[u8] = b"iTunSMPB";
    const BOX_HEAD_BYTES: usize = 16;
    let Some(Chunk { body, .. }) = descend(file, movie, &[b"udta"])? else { return Ok(None) };
    let size = (body.end.min(file.size()).saturating_sub(body.start)).min(MOST_TAG_BYTES);
    let tags = read_at(file, body.start, size as usize)?;
    let note = tags
        .windows(NAME.len())
        .position(|name| name == NAME)
        .and_then(|at| tags.get(at + NAME.len() + BOX_HEAD_BYTES..));
    let text = String::from_utf8_lossy(note.map_or(&[], |note| &note[..note.len().min(44)]));
    let numbers: Vec<u64> = text.split_whitespace().map_while(|word| u64::from_str_radix(word, 16).ok()).collect();
    Ok(if let [_, before, _, length @ (1..)] = numbers[..] {
        Some(before..before.saturating_add(length))
    } else {
        None
    })
}

fn descend(file: &Input, from: &Chunk, names: &[&[u8; 4]]) -> Result<Option<Chunk>> {
    let [name, deeper @ ..] = names else { return Ok(Some(from.clone())) };
    let children = walk(file, Dialect::Mp4, from.body.clone())?;
    find(&children, name).map_or(Ok(None), |child| descend(file, child, deeper))
}
