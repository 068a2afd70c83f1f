//! The chunks that a FLAC has kept of the file that it was made from, and the loop that games put in its comments.

use std::io::Result;
use std::ops::Range;

use super::{SamplerInfo, aiff, wav};
use crate::LoopDirection;
use crate::read::chunks::{Chunk, Dialect, walk};
use crate::read::flac::FlacHead;
use crate::read::input::Input;
use crate::read::wav::Wave;

pub fn parse(head: &FlacHead, file: &Input) -> Result<SamplerInfo> {
    let mut info = of_kept_chunks(head, file)?;
    if info.loop_info.points.is_none()
        && let Some(points) = commented_loop(head)
    {
        info.set_loop(points, LoopDirection::Forward);
    }
    Ok(info)
}

fn of_kept_chunks(head: &FlacHead, file: &Input) -> Result<SamplerInfo> {
    for (application, dialect) in [(b"riff", Dialect::Riff), (b"w64 ", Dialect::Wave64)] {
        let chunks = kept_chunks(head, file, application, dialect)?;
        if !chunks.is_empty() {
            return wav::parse(&Wave { chunks, dialect }, file);
        }
    }
    aiff::parse(&kept_chunks(head, file, b"aiff", Dialect::Aiff)?, file)
}

/// `flac --keep-foreign-metadata` puts each chunk in an application block of its own.
fn kept_chunks(head: &FlacHead, file: &Input, application: &[u8; 4], dialect: Dialect) -> Result<Vec<Chunk>> {
    let mut chunks = Vec::new();
    for block in head.applications.iter().filter(|block| block.name == *application) {
        // A walk over one byte finds just the chunk that starts there.
        let first_byte = block.body.start..block.body.start + 1;
        for mut chunk in walk(file, dialect, first_byte)? {
            // The chunk of sound still claims its size, though its samples are not in the block.
            chunk.body.end = chunk.body.end.min(block.body.end).max(chunk.body.start);
            chunks.push(chunk);
        }
    }
    Ok(chunks)
}

/// The values count samples. With a start alone, the loop runs to the sound's end.
fn commented_loop(head: &FlacHead) -> Option<Range<usize>> {
    let samples = |names: [&str; 2]| names.iter().find_map(|name| head.comment(name)?.parse::<usize>().ok());
    let start = samples(["LOOPSTART", "LOOP_START"])?;
    let end = match samples(["LOOPLENGTH", "LOOP_LENGTH"]) {
        Some(length) if length > 0 => start.saturating_add(length),
        _ => samples(["LOOPEND", "LOOP_END"]).unwrap_or(head.stated_samples as usize),
    };
    Some(start..end)
}
