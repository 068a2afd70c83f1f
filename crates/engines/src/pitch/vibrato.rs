//! Tells a pitch's vibrato from its course.

use betwixt_dsp::{lerp, smoothstep};

/// A third of a second, which holds more than one swing of the slowest vibrato.
const HOPS: usize = 16;
/// The way that a pitch has gone, over its range. A glide gives 1, and one rise and fall 2 at most.
const SWINGS: [f32; 2] = [2.0, 2.4];
/// From trough to crest. An opera singer's reaches two semitones to each side.
const WIDEST_OCTAVES: [f32; 2] = [4.2 / 12.0, 4.8 / 12.0];
/// A wide vibrato moves as far in a hop as a new note does. So a new note has to move this much further than the pitch
/// did in any hop of the last half swing.
const LEAP_OCTAVES: f32 = 0.06;
const HALF_SWING_HOPS: usize = 3;

/// The last pitches of one note, in octaves, with the newest first.
#[derive(Default)]
pub struct Vibrato {
    octaves: [f32; HOPS],
    count: usize,
    /// How far the pitch moved in each of the last hops.
    steps_octaves: [f32; HALF_SWING_HOPS],
}

impl Vibrato {
    /// Audio thread. Returns the pitch without its vibrato. `is_unbroken` if the last hop had a pitch too.
    pub fn centre(&mut self, octaves: f32, is_unbroken: bool) -> f32 {
        let is_same_note = self.goes_on(octaves, is_unbroken);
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

    fn goes_on(&mut self, octaves: f32, is_unbroken: bool) -> bool {
        if !is_unbroken {
            self.steps_octaves.fill(0.0);
            return false;
        }
        let usual_step = self.steps_octaves.into_iter().fold(0.0, f32::max);
        let step = (octaves - self.octaves[0]).abs();
        self.steps_octaves.rotate_right(1);
        self.steps_octaves[0] = step;
        step < usual_step + LEAP_OCTAVES
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_note_is_followed_at_once_from_a_steady_one_and_from_a_wide_vibrato() {
        for (swing, leap) in [(0.0, 1.0), (1.0, 4.0)] {
            let mut vibrato = Vibrato::default();
            for hop in 0..40 {
                vibrato.centre((96.0 + swing * (0.87 * hop as f32).sin()) / 12.0, true);
            }
            let next = (96.0 + leap) / 12.0;
            assert!((vibrato.centre(next, true) - next).abs() < 1e-4, "{leap} semitones");
        }
    }
}
