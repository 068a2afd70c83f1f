//! What a file tells a sampler: its loop, its beats and its root key. Each kind of file has a module.

mod aiff;
mod caf;
mod flac;
mod wav;

use std::io::Result;
use std::ops::Range;

use super::chunks::{Dialect, read_at, walk};
use super::flac::FlacHead;
use super::input::Input;
use super::wav::Wave;
use crate::LoopDirection;

/// No more than this is read of a chunk of markers or of strings, whatever size it claims.
const MOST_LIST_BYTES: usize = 1 << 20;

/// As the file claims it. Nothing here has been held against the sound's length.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LoopInfo {
    /// The first loop's samples.
    pub points: Option<Range<usize>>,
    /// Of the whole sound.
    pub beats: Option<u32>,
    pub beats_per_minute: Option<f32>,
}

/// A file's loop, with the direction in which it is played, and the file's root key.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SamplerInfo {
    pub loop_info: LoopInfo,
    /// The MIDI key that the sound has when it is played as it is. 60.25 is a quarter of a semitone above middle C.
    pub root_key: Option<f32>,
    direction: LoopDirection,
}

impl LoopInfo {
    /// `None` unless there are points, they lie in a sound of this length, and they leave some of it out.
    pub fn points_within(&self, length: usize) -> Option<Range<usize>> {
        self.usable_points(length).filter(|points| points.len() < length)
    }

    fn usable_points(&self, length: usize) -> Option<Range<usize>> {
        // Some writers give the sample after the last, where the format asks for the last.
        let points = self.points.clone().filter(|points| points.end <= length + 1)?;
        Some(points.start..points.end.min(length)).filter(|points| points.len() > 1)
    }
}

impl SamplerInfo {
    /// Forward, unless the loop's points lie in a sound of this length. They may take in all of it.
    pub fn direction_within(&self, length: usize) -> LoopDirection {
        if self.loop_info.usable_points(length).is_some() { self.direction } else { LoopDirection::Forward }
    }

    /// A file that is not WAV, AIFF, CAF or FLAC says nothing.
    pub(super) fn parse(file: &Input) -> Result<Self> {
        if let Some(wave) = Wave::open(file)? {
            return wav::parse(&wave, file);
        }
        if let Some(head) = FlacHead::parse(file)? {
            return flac::parse(&head, file);
        }
        match &read_at(file, 0, 4)?[..] {
            b"FORM" => aiff::parse(&walk(file, Dialect::Aiff, 12..u64::MAX)?, file),
            b"caff" => caf::parse(&walk(file, Dialect::Caf, 8..u64::MAX)?, file),
            _ => Ok(Self::default()),
        }
    }

    fn set_loop(&mut self, points: Range<usize>, direction: LoopDirection) {
        self.loop_info.points = Some(points);
        self.direction = direction;
    }
}

/// `None` for a number that is no MIDI key, and for 0, which is what writers leave when they know no key.
fn stated_key(key: f32) -> Option<f32> {
    (1.0..128.0).contains(&key).then_some(key)
}

/// The first two bytes of an instrument chunk, in WAV as in AIFF, are a key and the cents by which a sampler is to
/// raise the sound. So the sound itself lies that far below the key.
fn corrected_key(instrument: &[u8]) -> Option<f32> {
    let key = stated_key(instrument[0].into())?;
    let cents = f32::from(instrument[1] as i8);
    stated_key(key - cents / 100.0)
}

/// A sound that is no loop has 0.
fn stated_beats(count: u64) -> Option<u32> {
    u32::try_from(count).ok().filter(|&count| count > 0)
}
