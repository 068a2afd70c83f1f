//! The host's MIDI and note events, in the engines' terms.

use betwixt_engines::{NoteEvent, NoteId};
use nice_plug::midi::{Channel, Key, VoiceID};
use nice_plug::prelude::{NoteEvent as HostEvent, Plugin, ProcessContext};

pub enum Event {
    Controller { channel: u8, controller: u8, value: f32 },
    Note(NoteEvent),
}

/// With its sample.
pub fn next<P: Plugin>(context: &mut impl ProcessContext<P>) -> Option<(usize, Event)> {
    std::iter::from_fn(|| context.next_event()).find_map(|event| Some((event.timing() as usize, translate(event)?)))
}

/// A CLAP host keeps up a note's modulation until it hears of this.
pub fn report_ended<P: Plugin>(id: NoteId, sample: usize, context: &mut impl ProcessContext<P>) {
    drop(context.try_send_event(HostEvent::VoiceTerminated {
        timing: sample as u32,
        voice_id: id.number.map_or(VoiceID::Wildcard, VoiceID::ID),
        channel: id.channel.map_or(Channel::Wildcard, Channel::Number),
        key: id.key.map_or(Key::Wildcard, Key::Number),
    }));
}

fn translate<S>(event: HostEvent<S>) -> Option<Event> {
    let id = |voice: VoiceID, channel: Channel, key: Key| NoteId {
        key: key.number(),
        channel: channel.number(),
        number: voice.id(),
    };
    Some(Event::Note(match event {
        HostEvent::MidiCC { channel, cc, value, .. } => {
            return Some(Event::Controller { channel, controller: cc, value });
        }
        HostEvent::NoteOn { voice_id, channel, key, velocity, .. } => {
            NoteEvent::On(id(voice_id, channel, key), velocity)
        }
        HostEvent::NoteOff { voice_id, channel, key, .. } => NoteEvent::Off(id(voice_id, channel, key)),
        HostEvent::Choke { voice_id, channel, key, .. } => NoteEvent::Choke(id(voice_id, channel, key)),
        HostEvent::PolyPressure { voice_id, channel, key, pressure, .. } => {
            NoteEvent::Pressure(id(voice_id, channel, key), pressure)
        }
        HostEvent::PolyBrightness { voice_id, channel, key, brightness, .. } => {
            NoteEvent::Slide(id(voice_id, channel, key), brightness)
        }
        HostEvent::PolyTuning { voice_id, channel, key, tuning, .. } => {
            NoteEvent::Tuning(id(voice_id, channel, key), tuning)
        }
        // Morph is the only parameter that a note can have of its own.
        HostEvent::PolyModulation { voice_id, normalized_offset, .. } => {
            NoteEvent::MorphOffset(NoteId { number: Some(voice_id), ..NoteId::ALL }, normalized_offset)
        }
        HostEvent::MidiChannelPressure { channel, pressure, .. } => {
            NoteEvent::ChannelPressure { channel, value: pressure }
        }
        HostEvent::MidiPitchBend { channel, value, .. } => NoteEvent::Bend { channel, value: 2.0 * value - 1.0 },
        _ => return None,
    }))
}
