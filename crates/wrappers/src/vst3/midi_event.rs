//! A note or a controller on its way to the plugin. nice-plug's own events depend on the plugin's type.

use nice_plug::midi::sysex::SysExMessage;
use nice_plug::midi::{Channel, Key, VoiceID};
use nice_plug::prelude::NoteEvent;

use super::midi_values::{CHANNEL_PRESSURE, PITCH_BEND};
use crate::room::is_releasing_controller;
use crate::sysex::SysEx;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MidiEvent {
    Note(NoteAddress, NoteChange),
    /// VST3 numbers channel pressure and pitch bend as controllers too.
    Controller {
        channel: u8,
        controller: u8,
        value: f32,
    },
    SysEx(SysEx),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NoteAddress {
    pub voice_id: VoiceID,
    pub channel: Channel,
    pub key: Key,
}

/// On the scales that a CLAP host's events arrive in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NoteChange {
    On {
        velocity: f32,
    },
    Off {
        velocity: f32,
    },
    Pressure(f32),
    /// From 0 to 4.
    Volume {
        gain: f32,
    },
    /// From -1 to 1.
    Pan(f32),
    Tuning {
        semitones: f32,
    },
    Vibrato(f32),
    Expression(f32),
    Brightness(f32),
}

impl MidiEvent {
    pub fn is_release(&self) -> bool {
        match *self {
            Self::Note(_, NoteChange::Off { .. }) => true,
            Self::Controller { controller, value, .. } => is_releasing_controller(controller, value),
            _ => false,
        }
    }

    /// `None` for a system exclusive message that the plugin does not know.
    pub fn for_plugin<S: SysExMessage>(self, timing: u32) -> Option<NoteEvent<S>> {
        Some(match self {
            Self::Note(address, change) => change.for_plugin(address, timing),
            Self::Controller { channel, controller, value } => match controller {
                CHANNEL_PRESSURE => NoteEvent::MidiChannelPressure { timing, channel, pressure: value },
                PITCH_BEND => NoteEvent::MidiPitchBend { timing, channel, value },
                cc => NoteEvent::MidiCC { timing, channel, cc, value },
            },
            Self::SysEx(sysex) => NoteEvent::MidiSysEx { timing, message: S::from_buffer(sysex.bytes())? },
        })
    }
}

impl NoteChange {
    fn for_plugin<S>(self, address: NoteAddress, timing: u32) -> NoteEvent<S> {
        let NoteAddress { voice_id, channel, key } = address;
        match self {
            Self::On { velocity } => NoteEvent::NoteOn { timing, voice_id, channel, key, velocity },
            Self::Off { velocity } => NoteEvent::NoteOff { timing, voice_id, channel, key, velocity },
            Self::Pressure(pressure) => NoteEvent::PolyPressure { timing, voice_id, channel, key, pressure },
            Self::Volume { gain } => NoteEvent::PolyVolume { timing, voice_id, channel, key, gain },
            Self::Pan(pan) => NoteEvent::PolyPan { timing, voice_id, channel, key, pan },
            Self::Tuning { semitones } => NoteEvent::PolyTuning { timing, voice_id, channel, key, tuning: semitones },
            Self::Vibrato(vibrato) => NoteEvent::PolyVibrato { timing, voice_id, channel, key, vibrato },
            Self::Expression(expression) => NoteEvent::PolyExpression { timing, voice_id, channel, key, expression },
            Self::Brightness(brightness) => NoteEvent::PolyBrightness { timing, voice_id, channel, key, brightness },
        }
    }
}
