//! What a player or a sequencer can do to notes.

use crate::controller::{ALL_NOTES_OFF, ALL_SOUND_OFF, POLY_MODE, RESET_CONTROLLERS, SLIDE, SUSTAIN, is_down};

/// Names notes. What is `None` matches any.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct NoteId {
    pub key: Option<u8>,
    /// From 0.
    pub channel: Option<u8>,
    /// The host's own number for it.
    pub number: Option<i32>,
}

impl NoteId {
    pub const ALL: Self = Self { key: None, channel: None, number: None };

    pub fn of_midi(channel: u8, key: u8) -> Self {
        Self { key: Some(key), channel: Some(channel), number: None }
    }

    pub(crate) fn names(self, note: Self) -> bool {
        let has_place = self.key.is_some() || self.channel.is_some();
        // Some hosts number a note's end and not its start.
        let agrees = self.number.is_none() || self.number == note.number || note.number.is_none() && has_place;
        agrees
            && (self.key.is_none() || self.key == note.key)
            && (self.channel.is_none() || self.channel == note.channel)
    }
}

/// Values run from 0 to 1, unless they say otherwise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NoteEvent {
    /// With its velocity. As in MIDI, a velocity of 0 ends the note.
    On(NoteId, f32),
    Off(NoteId),
    /// Ends notes at once, whatever the pedal does.
    Choke(NoteId),
    Pressure(NoteId, f32),
    Slide(NoteId, f32),
    /// In semitones.
    Tuning(NoteId, f32),
    /// From -1 to 1. It takes the place of the modulation that all notes share.
    MorphOffset(NoteId, f32),
    /// From -1 to 1.
    Bend {
        channel: u8,
        value: f32,
    },
    ChannelPressure {
        channel: u8,
        value: f32,
    },
    ChannelSlide {
        channel: u8,
        value: f32,
    },
    /// On every channel.
    Sustain(bool),
    /// On every channel.
    ResetControllers,
    /// Lifts every key and every pedal.
    ReleaseAll,
}

impl NoteEvent {
    /// The nearest event to a MIDI controller, if there is one. [`crate::Message::Controller`] keeps to MIDI in full.
    pub fn of_controller(channel: u8, controller: u8, value: f32) -> Option<Self> {
        let of_channel = NoteId { channel: Some(channel), ..NoteId::ALL };
        Some(match controller {
            SUSTAIN => Self::Sustain(is_down(value)),
            SLIDE => Self::ChannelSlide { channel, value },
            ALL_SOUND_OFF => Self::Choke(of_channel),
            RESET_CONTROLLERS => Self::ResetControllers,
            ALL_NOTES_OFF..=POLY_MODE => Self::Off(of_channel),
            _ => return None,
        })
    }

    /// With its value in range. `None` if that is no number.
    pub(crate) fn clamped(mut self) -> Option<Self> {
        let (value, least, most) = match &mut self {
            Self::On(_, value)
            | Self::Pressure(_, value)
            | Self::Slide(_, value)
            | Self::ChannelPressure { value, .. }
            | Self::ChannelSlide { value, .. } => (value, 0.0, 1.0),
            Self::MorphOffset(_, value) | Self::Bend { value, .. } => (value, -1.0, 1.0),
            Self::Tuning(_, value) => (value, -120.0, 120.0),
            _ => return Some(self),
        };
        if value.is_nan() {
            return None;
        }
        *value = value.clamp(least, most);
        Some(self)
    }
}
