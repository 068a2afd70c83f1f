//! Scales, and the choice of a note in one.

use betwixt_controls::Scale;

use crate::controls::performance::KeyAndScale;

/// A pitch has to pass the boundary between two notes by this many semitones, and by more to go straight back.
const SLACK_SEMITONES: f32 = 0.15;
const RETURN_SLACK_SEMITONES: f32 = 0.4;
const RETURN_SECONDS: f32 = 0.4;

/// In semitones above the key.
fn degrees(scale: Scale) -> &'static [i32] {
    match scale {
        Scale::Major => &[0, 2, 4, 5, 7, 9, 11],
        Scale::Minor => &[0, 2, 3, 5, 7, 8, 10],
        Scale::HarmonicMinor => &[0, 2, 3, 5, 7, 8, 11],
        Scale::MelodicMinor => &[0, 2, 3, 5, 7, 9, 11],
        Scale::Dorian => &[0, 2, 3, 5, 7, 9, 10],
        Scale::Phrygian => &[0, 1, 3, 5, 7, 8, 10],
        Scale::Lydian => &[0, 2, 4, 6, 7, 9, 11],
        Scale::Mixolydian => &[0, 2, 4, 5, 7, 9, 10],
        Scale::Locrian => &[0, 1, 3, 5, 6, 8, 10],
        Scale::MajorPentatonic => &[0, 2, 4, 7, 9],
        Scale::MinorPentatonic => &[0, 3, 5, 7, 10],
        Scale::Blues => &[0, 3, 5, 6, 7, 10],
        Scale::WholeTone => &[0, 2, 4, 6, 8, 10],
        Scale::Off | Scale::Chromatic => &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11],
    }
}

impl KeyAndScale {
    /// Notes are numbered as in MIDI.
    pub fn contains(self, note: i32) -> bool {
        degrees(self.scale).contains(&(note - i32::from(self.key)).rem_euclid(12))
    }

    fn nearest(self, pitch: f32) -> i32 {
        let near = (-2..=3).map(|step| pitch as i32 + step).filter(|&note| self.contains(note));
        near.min_by(|&one, &other| (one as f32 - pitch).abs().total_cmp(&(other as f32 - pitch).abs())).unwrap_or(0)
    }
}

/// Keeps to one note while a pitch wavers on the boundary of two.
#[derive(Clone, Copy, Default)]
pub struct Quantiser {
    note: Option<i32>,
    earlier_note: Option<i32>,
    seconds_on_note: f32,
}

impl Quantiser {
    /// Audio thread. `pitch` is a MIDI note number, and `seconds` have passed since the last call.
    pub fn note_for(&mut self, pitch: f32, in_key: KeyAndScale, seconds: f32) -> f32 {
        let nearest = in_key.nearest(pitch);
        self.seconds_on_note += seconds;
        let goes_back = self.earlier_note == Some(nearest) && self.seconds_on_note < RETURN_SECONDS;
        let slack = if goes_back { RETURN_SLACK_SEMITONES } else { SLACK_SEMITONES };
        let distance = |note: i32| (note as f32 - pitch).abs();
        let kept = self.note.filter(|&note| in_key.contains(note) && distance(note) <= distance(nearest) + 2.0 * slack);
        if kept.is_none() {
            *self = Self { note: Some(nearest), earlier_note: self.note, seconds_on_note: 0.0 };
        }
        kept.unwrap_or(nearest) as f32
    }
}
