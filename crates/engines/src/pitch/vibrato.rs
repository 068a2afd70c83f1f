//! Tells a pitch's vibrato from its course.

use betwixt_dsp::{lerp, smoothstep};

/// A third of a second, which holds more than one swing of the slowest vibrato.
const HOPS: usize = 16;
/// The way that a pitch has gone, over its range. A glide gives 1, and one rise and fall 2 at most.
const SWINGS: [f32; 2] = [2.0, 2.4];
const WIDEST_OCTAVES: [f32; 2] = [2.2 / 12.0, 2.8 / 12.0];

/// The last pitches of one note, in octaves, with the newest first.
#[derive(Default)]
pub struct Vibrato {
    octaves: [f32; HOPS],
    count: usize,
}

impl Vibrato {
    /// Audio thread. Returns the pitch without its vibrato.
    pub fn centre(&mut self, octaves: f32, is_same_note: bool) -> f32 {
        self.octaves.rotate_right(1);
        self.octaves[0] = octaves;
        self.count = if is_same_note { HOPS.min(self.count + 1) } else { 1 };
        let recent = &self.octaves[..self.count];
        let lowest = recent.iter().copied().fold(octaves, f32::min);
        let highest = recent.iter().copied().fold(octaves, f32::max);
        let way: f32 = recent.array_windows().map(|[newer, older]| (newer - older).abs()).sum();
        let range = (highest - lowest).max(1e-6);
        let is_narrow = 1.0 - smoothstep(WIDEST_OCTAVES[0], WIDEST_OCTAVES[1], range);
        lerp(octaves, 0.5 * (lowest + highest), is_narrow * smoothstep(SWINGS[0], SWINGS[1], way / range))
    }
}
