//! What a player or a sequencer can do.

const SUSTAIN_PEDAL: u8 = 64;
const SLIDE: u8 = 74;
const ALL_SOUND_OFF: u8 = 120;
const RESET_CONTROLLERS: u8 = 121;
const ALL_NOTES_OFF: u8 = 123;
/// The changes of mode from All Notes Off up to this imply it.
const POLY_MODE: u8 = 127;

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

    pub(super) fn names(self, note: Self) -> bool {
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
    /// With its velocity.
    On(NoteId, f32),
    Off(NoteId),
    /// Ends notes at once, whatever the pedal does.
    Choke(NoteId),
    Pressure(NoteId, f32),
    Slide(NoteId, f32),
    /// In semitones.
    Tuning(NoteId, f32),
    /// From -1 to 1.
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
    Sustain(bool),
    ResetControllers,
    /// Lifts every key and the pedal.
    ReleaseAll,
}

impl NoteEvent {
    /// What a MIDI controller does to notes, if anything.
    pub fn of_controller(channel: u8, controller: u8, value: f32) -> Option<Self> {
        let of_channel = NoteId { channel: Some(channel), ..NoteId::ALL };
        Some(match controller {
            SUSTAIN_PEDAL => Self::Sustain(value >= 0.5),
            SLIDE => Self::ChannelSlide { channel, value },
            ALL_SOUND_OFF => Self::Choke(of_channel),
            RESET_CONTROLLERS => Self::ResetControllers,
            ALL_NOTES_OFF..=POLY_MODE => Self::Off(of_channel),
            _ => return None,
        })
    }

    /// With its value in range. `None` if that is no number.
    pub(super) fn within_reason(mut self) -> Option<Self> {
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
        *value = value.clamp(least, most);
        (!value.is_nan()).then_some(self)
    }
}
