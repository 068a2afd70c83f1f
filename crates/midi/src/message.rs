//! Everything that can be sent to the voices.

use crate::event::{NoteEvent, NoteId};

/// CLAP's limit, which is 12 dB.
const MOST_NOTE_GAIN: f32 = 4.0;

/// A [`NoteEvent`], or anything else that a player sends. Channels are counted from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Message {
    Note(NoteEvent),
    /// Any of MIDI's controllers, with a value from 0 to 1.
    Controller {
        channel: u8,
        controller: u8,
        value: f32,
    },
    /// A gain of single notes, from 0 to 4.
    Gain(NoteId, f32),
    /// Of single notes, from -1 at the left to 1 at the right.
    Pan(NoteId, f32),
    /// A song says what kind of synthesiser it is for. With `None`, it is no longer for General MIDI.
    Reset(Option<Standard>),
    /// A song for Roland's GS makes a channel play drums, or stops that.
    Drums {
        channel: u8,
        is_on: bool,
    },
}

/// General MIDI, and the two makers' extensions of it. Each has its drums on channel 10.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Standard {
    GeneralMidi,
    RolandGs,
    YamahaXg,
}

impl From<NoteEvent> for Message {
    fn from(event: NoteEvent) -> Self {
        Self::Note(event)
    }
}

impl Message {
    /// What a system-exclusive message does to notes, if anything. Its first byte, F0, may be left out.
    pub fn of_system_exclusive(bytes: &[u8]) -> Option<Self> {
        // The second byte of each names a device, and Betwixt answers to all.
        match *bytes.strip_prefix(&[0xf0]).unwrap_or(bytes) {
            [0x7e, _, 0x09, 0x01 | 0x03, ..] => Some(Self::Reset(Some(Standard::GeneralMidi))),
            [0x7e, _, 0x09, 0x02, ..] => Some(Self::Reset(None)),
            [0x41, _, 0x42, 0x12, 0x40 | 0x00, 0x00, 0x7f, ..] => Some(Self::Reset(Some(Standard::RolandGs))),
            [0x43, _, 0x4c, 0x00, 0x00, 0x7e, 0x00, ..] => Some(Self::Reset(Some(Standard::YamahaXg))),
            [0x41, _, 0x42, 0x12, 0x40, part @ 0x10..=0x1f, 0x15, drum_map, ..] => {
                Some(Self::Drums { channel: channel_of_roland_part(part & 0x0f), is_on: drum_map != 0 })
            }
            _ => None,
        }
    }

    /// The note that it starts, if it starts one.
    pub fn started_note(&self) -> Option<NoteId> {
        match *self {
            Self::Note(NoteEvent::On(id, velocity)) if velocity > 0.0 => Some(id),
            _ => None,
        }
    }

    /// With its value in range. `None` if that is no number.
    pub(crate) fn clamped(mut self) -> Option<Self> {
        let (value, least, most) = match &mut self {
            Self::Note(event) => return event.clamped().map(Self::Note),
            Self::Controller { value, .. } => (value, 0.0, 1.0),
            Self::Gain(_, value) => (value, 0.0, MOST_NOTE_GAIN),
            Self::Pan(_, value) => (value, -1.0, 1.0),
            Self::Reset(_) | Self::Drums { .. } => return Some(self),
        };
        if value.is_nan() {
            return None;
        }
        *value = value.clamp(least, most);
        Some(self)
    }
}

/// Roland counts the tenth channel first.
fn channel_of_roland_part(part: u8) -> u8 {
    match part {
        0 => 9,
        1..=9 => part - 1,
        _ => part,
    }
}
