//! An MP4 track's edit list, which says what is played of its media (ISO/IEC 14496-12, section 8.6.6).

use std::io::Result;
use std::ops::Range;

use super::chunks::{Chunk, big};
use super::input::Input;

/// Room for a few thousand edits.
const MOST_LIST_BYTES: usize = 1 << 16;

pub struct EditList {
    edits: Vec<Edit>,
    /// Durations are rounded to the movie's ticks, which are often milliseconds. This is one of them in the media's.
    movie_tick: f64,
}

/// In the media's ticks.
struct Edit {
    /// Negative in an empty edit, which only makes the track wait.
    start: i64,
    /// 0 means to the end.
    duration: u64,
}

impl EditList {
    pub fn parse(list: Option<&Chunk>, file: &Input, movie_tick: f64) -> Result<Self> {
        let mut edits = Vec::new();
        if let Some(list) = list
            && let Some((head, entries)) = list.bytes(file, MOST_LIST_BYTES)?.split_at_checked(8)
        {
            // Version 1 has times of 64 bits. Each entry ends in four bytes of its speed.
            let width = if head[0] == 1 { 8 } else { 4 };
            for entry in entries.chunks_exact(2 * width + 4).take(big(&head[4..]) as usize) {
                let start = big(&entry[width..2 * width]);
                let start = if width == 8 { start as i64 } else { i64::from(start as i32) };
                let duration = (big(&entry[..width]) as f64 * movie_tick).round() as u64;
                edits.push(Edit { start, duration });
            }
        }
        Ok(Self { edits, movie_tick })
    }

    /// `None` if the first edit is an empty one.
    pub fn first_start(&self) -> Option<u64> {
        self.edits.first()?.start.try_into().ok()
    }

    /// What is played of `sound`, in order. There is at least one part.
    pub fn parts_of(&self, sound: Range<u64>) -> Vec<Range<u64>> {
        let mut parts: Vec<Range<u64>> = Vec::new();
        for edit in &self.edits {
            let Some(part) = self.part_of(&sound, edit) else { continue };
            match parts.last_mut() {
                Some(last) if self.is_same_time(last.end, part.start) => last.end = last.end.max(part.end),
                // A file is decoded once, from its start, so an edit that goes back cannot be followed.
                Some(last) if part.start < last.end => return vec![sound],
                _ => parts.push(part),
            }
        }
        if parts.is_empty() {
            parts.push(sound);
        }
        parts
    }

    fn part_of(&self, sound: &Range<u64>, edit: &Edit) -> Option<Range<u64>> {
        // Where Apple's note states the encoder's delay, an edit from 0 means from the end of that delay.
        let start = u64::try_from(edit.start).ok()?.max(sound.start);
        if start >= sound.end {
            return None;
        }
        let end = start.saturating_add(edit.duration);
        // The media's own end is exact, and an edit's is rounded.
        if edit.duration == 0 || end > sound.end || self.is_same_time(end, sound.end) {
            return Some(start..sound.end);
        }
        Some(start..end)
    }

    fn is_same_time(&self, one: u64, other: u64) -> bool {
        one.abs_diff(other) as f64 <= self.movie_tick.ceil() - 1.0
    }
}
