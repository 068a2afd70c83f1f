//! The host's MIDI and note events, in the engines' terms.

use betwixt_engines::{Message, NoteEvent, NoteId};
use nice_plug::midi::{Channel, Key, VoiceID};
use nice_plug::prelude::{NoteEvent as HostEvent, Plugin, PluginApi, ProcessContext, SysExMessage};

/// MIDI's lowest velocity.
const SOFTEST_VELOCITY: f32 = 1.0 / 127.0;

/// A system-exclusive message that means something to Betwixt. nice-plug drops the others.
#[derive(Clone, Debug, PartialEq)]
pub struct SystemExclusive(Message);

impl SysExMessage for SystemExclusive {
    type Buffer = [u8; 0];

    fn from_buffer(bytes: &[u8]) -> Option<Self> {
        Message::of_system_exclusive(bytes).map(Self)
    }

    /// Betwixt sends none.
    fn as_buffer(&self) -> (Self::Buffer, usize) {
        ([], 0)
    }
}

/// With its sample.
pub fn next<P: Plugin<SysExMessage = SystemExclusive>>(
    context: &mut impl ProcessContext<P>,
) -> Option<(usize, Message)> {
    let api = context.plugin_api();
    let mut events = std::iter::from_fn(|| context.next_event());
    events.find_map(|event| Some((event.timing() as usize, translate(event, api)?)))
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

/// The engines bring each value into its range, and pass over one that is no number.
fn translate(event: HostEvent<SystemExclusive>, api: PluginApi) -> Option<Message> {
    let id = |voice: VoiceID, channel: Channel, key: Key| NoteId {
        key: key.number(),
        channel: channel.number(),
        number: voice.id(),
    };
    Some(Message::Note(match event {
        HostEvent::MidiCC { channel, cc, value, .. } => {
            return Some(Message::Controller { channel, controller: cc, value });
        }
        HostEvent::MidiSysEx { message: SystemExclusive(message), .. } => return Some(message),
        HostEvent::PolyVolume { voice_id, channel, key, gain, .. } => {
            return Some(Message::Gain(id(voice_id, channel, key), gain));
        }
        HostEvent::PolyPan { voice_id, channel, key, pan, .. } => {
            return Some(Message::Pan(id(voice_id, channel, key), pan));
        }
        // In CLAP this starts a note like any other. Some VST3 hosts pass MIDI's on as it is, and there it ends one.
        HostEvent::NoteOn { voice_id, channel, key, velocity: ..=0.0, .. } if api == PluginApi::Clap => {
            NoteEvent::On(id(voice_id, channel, key), SOFTEST_VELOCITY)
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
