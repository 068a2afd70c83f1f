//! What a WAV says of its loop: the points in a `smpl` chunk, and the beats in an `acid` chunk.

use std::io::Result;
use std::ops::Range;

use super::chunks::{Chunk, find};
use super::input::Input;
use super::wav::Wave;

const ACID_ONE_SHOT: u64 = 1;

/// As the file claims it. Nothing here has been held against the sound's length.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LoopInfo {
    /// The first loop's samples.
    pub points: Option<Range<usize>>,
    /// Of the whole sound.
    pub beats: Option<u32>,
    pub beats_per_minute: Option<f32>,
}

impl LoopInfo {
    /// Any other kind of file says nothing.
    pub(super) fn parse(file: &Input) -> Result<Self> {
        let Some(wave) = Wave::open(file)? else { return Ok(Self::default()) };
        let points = find(&wave.chunks, b"smpl").map(|chunk| first_loop(&wave, chunk, file)).transpose()?.flatten();
        let acid = find(&wave.chunks, b"acid").map(|chunk| chunk.head(file, 24)).transpose()?;
        let acid = acid.filter(|acid| wave.number(&acid[..4]) & ACID_ONE_SHOT == 0);
        let beats = acid.as_ref().map(|acid| wave.number(&acid[12..16]) as u32).filter(|&beats| beats > 0);
        let tempo = acid.map(|acid| f32::from_bits(wave.number(&acid[20..]) as u32));
        Ok(Self { points, beats, beats_per_minute: tempo.filter(|tempo| (1.0..1000.0).contains(tempo)) })
    }

    /// `None` unless there are points, they lie in a sound of this length, and they leave some of it out.
    pub fn points_within(&self, length: usize) -> Option<Range<usize>> {
        // Some writers give the sample after the last, where the format asks for the last.
        let points = self.points.clone().filter(|points| points.end <= length + 1)?;
        Some(points.start..points.end.min(length)).filter(|points| points.len() > 1 && points.len() < length)
    }
}

fn first_loop(wave: &Wave, chunk: &Chunk, file: &Input) -> Result<Option<Range<usize>>> {
    let head = chunk.head(file, 52)?;
    let field = |at: usize| wave.number(&head[at..at + 4]) as usize;
    Ok((field(28) > 0).then(|| field(44)..field(48).saturating_add(1)))
}
