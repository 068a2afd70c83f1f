//! Reads a VST3 host's list of events.
//!
//! Fault: the wrapper swaps Expression and Brightness, and drops a note's own tuning. It also drops the expressions of a
//! note once 32 others have started.

use std::collections::VecDeque;

use nice_plug::midi::{Channel, Key, VoiceID};
use vst3::Steinberg::Vst::DataEvent_::DataTypes_::kMidiSysEx;
use vst3::Steinberg::Vst::Event_::EventTypes_;
use vst3::Steinberg::Vst::NoteExpressionTypeIDs_::{
    kBrightnessTypeID, kExpressionTypeID, kPanTypeID, kTuningTypeID, kVibratoTypeID, kVolumeTypeID,
};
use vst3::Steinberg::Vst::{Event, NoteExpressionValueEvent, NoteOnEvent};

use super::midi_event::{MidiEvent, NoteAddress, NoteChange};
use crate::sysex::SysEx;

const NOTE_ON: u16 = EventTypes_::kNoteOnEvent as u16;
const NOTE_OFF: u16 = EventTypes_::kNoteOffEvent as u16;
const PRESSURE: u16 = EventTypes_::kPolyPressureEvent as u16;
const EXPRESSION: u16 = EventTypes_::kNoteExpressionValueEvent as u16;
const DATA: u16 = EventTypes_::kDataEvent as u16;
const SYSEX: u16 = kMidiSysEx as u16;
const MOST_TUNED_NOTES: usize = 256;
/// The Volume expression at which a note is as loud as with none.
pub const UNITY_VOLUME: f64 = 0.25;

/// All but its constructor is for the audio thread.
pub struct Translator {
    /// The ID and semitones of the latest notes that started with a tuning. A note's expressions go on after its end.
    tuned_notes: VecDeque<(i32, f32)>,
}

impl Translator {
    pub fn new() -> Self {
        Self { tuned_notes: VecDeque::with_capacity(MOST_TUNED_NOTES) }
    }

    /// Gives `play` what the event stands for, which may be nothing.
    ///
    /// # Safety
    /// `event` is the host's.
    pub unsafe fn translate(&mut self, event: &Event, mut play: impl FnMut(MidiEvent)) {
        // SAFETY: the type names the field, and the host's data has as many bytes as it says.
        unsafe {
            match event.r#type {
                NOTE_ON => self.start_note(&event.__field0.noteOn, play),
                NOTE_OFF => {
                    let note = event.__field0.noteOff;
                    let change = NoteChange::Off { velocity: note.velocity };
                    play(MidiEvent::Note(address(note.noteId, note.channel, note.pitch), change));
                }
                PRESSURE => {
                    let note = event.__field0.polyPressure;
                    let change = NoteChange::Pressure(note.pressure);
                    play(MidiEvent::Note(address(note.noteId, note.channel, note.pitch), change));
                }
                EXPRESSION => {
                    let expression = event.__field0.noteExpressionValue;
                    if let Some(change) = self.expression(&expression) {
                        // An expression names its note by the ID alone.
                        play(MidiEvent::Note(address(expression.noteId, -1, -1), change));
                    }
                }
                DATA if event.__field0.data.r#type == u32::from(SYSEX) => {
                    let data = event.__field0.data;
                    if let Some(sysex) = SysEx::copy(data.bytes, data.size) {
                        play(MidiEvent::SysEx(sysex));
                    }
                }
                _ => {}
            }
        }
    }

    fn start_note(&mut self, note: &NoteOnEvent, mut play: impl FnMut(MidiEvent)) {
        let address = address(note.noteId, note.channel, note.pitch);
        play(MidiEvent::Note(address, NoteChange::On { velocity: note.velocity }));
        // A host may use an ID again.
        self.tuned_notes.retain(|&(id, _)| id != note.noteId);
        if note.tuning == 0.0 || !note.tuning.is_finite() {
            return;
        }
        let semitones = note.tuning / 100.0;
        play(MidiEvent::Note(address, NoteChange::Tuning { semitones }));
        if self.tuned_notes.len() == MOST_TUNED_NOTES {
            self.tuned_notes.pop_front();
        }
        self.tuned_notes.push_back((note.noteId, semitones));
    }

    #[expect(non_upper_case_globals, reason = "the names are VST3's")]
    fn expression(&self, expression: &NoteExpressionValueEvent) -> Option<NoteChange> {
        // Notes that the host has not numbered cannot be told apart.
        if expression.noteId < 0 || !expression.value.is_finite() {
            return None;
        }
        let value = expression.value.clamp(0.0, 1.0);
        Some(match expression.typeId {
            kVolumeTypeID => NoteChange::Volume { gain: (value / UNITY_VOLUME) as f32 },
            kPanTypeID => NoteChange::Pan((2.0 * value - 1.0) as f32),
            kTuningTypeID => {
                // The two tunings add up, as they do in the SDK's own synthesiser.
                let semitones = (240.0 * (value - 0.5)) as f32 + self.own_semitones(expression.noteId);
                NoteChange::Tuning { semitones }
            }
            kVibratoTypeID => NoteChange::Vibrato(value as f32),
            kExpressionTypeID => NoteChange::Expression(value as f32),
            kBrightnessTypeID => NoteChange::Brightness(value as f32),
            _ => return None,
        })
    }

    fn own_semitones(&self, note_id: i32) -> f32 {
        let note = self.tuned_notes.iter().find(|&&(id, _)| id == note_id);
        note.map_or(0.0, |&(_, semitones)| semitones)
    }
}

fn address(note_id: i32, channel: i16, pitch: i16) -> NoteAddress {
    let voice_id = if note_id < 0 { VoiceID::Wildcard } else { VoiceID::ID(note_id) };
    let channel = if (0..16).contains(&channel) { Channel::Number(channel as u8) } else { Channel::Wildcard };
    let key = if (0..128).contains(&pitch) { Key::Number(pitch as u8) } else { Key::Wildcard };
    NoteAddress { voice_id, channel, key }
}

#[cfg(test)]
mod tests {
    use nice_plug::prelude::NoteEvent;

    use super::*;

    #[test]
    fn expressions_arrive_on_the_scales_of_clap() {
        let translated = |kind, value| {
            let expression = NoteExpressionValueEvent { typeId: kind, noteId: 7, value };
            let change = Translator::new().expression(&expression).unwrap();
            MidiEvent::Note(address(7, -1, -1), change).for_plugin::<()>(0).unwrap()
        };
        assert!(matches!(translated(kVolumeTypeID, 0.25), NoteEvent::PolyVolume { gain: 1.0, .. }));
        assert!(matches!(translated(kVolumeTypeID, 1.0), NoteEvent::PolyVolume { gain: 4.0, .. }));
        assert!(matches!(translated(kPanTypeID, 0.25), NoteEvent::PolyPan { pan: -0.5, .. }));
        assert!(matches!(translated(kTuningTypeID, 0.75), NoteEvent::PolyTuning { tuning: 60.0, .. }));
        assert!(matches!(translated(kExpressionTypeID, 0.75), NoteEvent::PolyExpression { expression: 0.75, .. }));
        assert!(matches!(translated(kBrightnessTypeID, 0.75), NoteEvent::PolyBrightness { brightness: 0.75, .. }));
    }

    #[test]
    fn a_system_exclusive_message_is_passed_on() {
        let reset = [0xf0, 0x7e, 0x7f, 0x09, 0x01, 0xf7];
        let mut played = Vec::new();
        // SAFETY: zeroes are a valid event, and the bytes outlive the call.
        unsafe {
            let mut event: Event = std::mem::zeroed();
            event.r#type = DATA;
            event.__field0.data.bytes = reset.as_ptr();
            event.__field0.data.size = 6;
            Translator::new().translate(&event, |event| played.push(event));
        }
        assert!(matches!(played[..], [MidiEvent::SysEx(sysex)] if sysex.bytes() == reset));
    }
}
