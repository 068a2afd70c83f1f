use std::ops::RangeInclusive;

use betwixt_playback::{Position, Source};

use super::sound::Controls;

/// What can change from one sample to the next.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub position: Position,
    pub controls: Controls,
    pub levels: Levels,
    pub sources: [Source; 2],
}

/// How the hybrid and the untouched input reach the output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Levels {
    /// 0 is the input alone, and 1 the hybrid alone.
    pub mix: f32,
    pub output_db: f32,
    pub bypass: bool,
}

impl Levels {
    pub const OUTPUT_RANGE_DB: RangeInclusive<f32> = betwixt_controls::OUTPUT_RANGE_DB;
}
