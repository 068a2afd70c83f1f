//! What Symphonia misses in an MP4, above all the silence that an AAC encoder puts before and after a sound.

use std::io::Result;
use std::ops::Range;

use super::chunks::{Chunk, Dialect, big, find, read_at, walk};
use super::input::Input;
use super::mp4_edits::EditList;

/// How much of the tags is searched for Apple's note.
const MOST_TAG_BYTES: u64 = 1 << 24;

/// What is played of a track, in seconds of its media.
pub struct PlayedSeconds {
    /// In order. There is at least one.
    pub parts: Vec<Range<f64>>,
    /// Earlier releases followed only the start of the first edit.
    pub in_earlier_releases: Range<f64>,
}

/// Of the first sound track.
pub fn played_seconds(file: &Input) -> Result<Option<PlayedSeconds>> {
    let whole = Chunk { name: [0; 4], body: 0..u64::MAX };
    let Some(movie) = descend(file, &whole, &[b"moov"])? else { return Ok(None) };
    for track in walk(file, Dialect::Mp4, movie.body.clone())?.iter().filter(|chunk| chunk.name == *b"trak") {
        let handler = descend(file, track, &[b"mdia", b"hdlr"])?;
        let media = descend(file, track, &[b"mdia", b"mdhd"])?;
        let Some((handler, media)) = handler.zip(media) else { continue };
        if handler.head(file, 12)?[8..] != *b"soun" {
            continue;
        }
        return played_of_track(file, &movie, track, &media).map(Some);
    }
    Ok(None)
}

fn played_of_track(file: &Input, movie: &Chunk, track: &Chunk, media_header: &Chunk) -> Result<PlayedSeconds> {
    let (ticks_per_second, duration) = time_scale_and_duration(file, media_header)?;
    let movie_ticks_per_second = match descend(file, movie, &[b"mvhd"])? {
        Some(header) => time_scale_and_duration(file, &header)?.0,
        None => ticks_per_second,
    };
    let list = descend(file, track, &[b"edts", b"elst"])?;
    let edits = EditList::parse(list.as_ref(), file, ticks_per_second / movie_ticks_per_second)?;
    // The header of a file in fragments counts only what comes before them.
    let has_fragments = descend(file, movie, &[b"mvex"])?.is_some();
    let end = if duration == 0 || has_fragments { u64::MAX } else { duration };
    let note = apples_note(file, movie)?;

    let seconds = |ticks: Range<u64>| ticks.start as f64 / ticks_per_second..ticks.end as f64 / ticks_per_second;
    let parts = edits.parts_of(note.clone().unwrap_or(0..end));
    let first_start = edits.first_start().filter(|&start| start < end).unwrap_or(0);
    Ok(PlayedSeconds {
        parts: parts.into_iter().map(seconds).collect(),
        in_earlier_releases: seconds(note.unwrap_or(first_start..end)),
    })
}

/// The ticks in a second, and the length in ticks, from the header of a movie or of a track's media.
fn time_scale_and_duration(file: &Input, header: &Chunk) -> Result<(f64, u64)> {
    let header = header.head(file, 32)?;
    // Version 1 of a box has times of 64 bits.
    let (time_scale, duration) =
        if header[0] == 1 { (&header[20..24], &header[24..]) } else { (&header[12..16], &header[16..20]) };
    Ok((big(time_scale).max(1) as f64, big(duration)))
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
