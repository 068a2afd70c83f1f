//! A checked copy of one of a CLAP host's events.
//!
//! Fault: the wrapper reads an event without looking at its size, passes on MIDI keys above 127, and logs each event
//! that it does not know.

use clap_sys::events::*;

use crate::room::is_releasing_controller;
use crate::sysex::SysEx;

const NOTE_OFF: u8 = 0x80;
const NOTE_ON: u8 = 0x90;
const CONTROLLER: u8 = 0xb0;
const PROGRAM: u8 = 0xc0;
const CHANNEL_PRESSURE: u8 = 0xd0;
const SYSTEM: u8 = 0xf0;

#[derive(Clone, Copy)]
pub enum Event {
    Note(clap_event_note),
    Expression(clap_event_note_expression),
    Midi(clap_event_midi),
    SysEx(clap_event_midi_sysex, SysEx),
    Value(clap_event_param_value),
    Modulation(clap_event_param_mod),
    Transport(clap_event_transport),
}

impl Event {
    /// The events of a host's list that the plugin can use.
    ///
    /// # Safety
    /// `list` is null or the host's, and outlives the iterator.
    pub unsafe fn all_of(list: *const clap_input_events) -> impl Iterator<Item = Self> {
        // SAFETY: the caller's promise, and each index is below the count.
        unsafe { (0..Self::count_of(list)).filter_map(move |index| Self::read(list, index)) }
    }

    /// # Safety
    /// `list` is null or the host's.
    pub unsafe fn count_of(list: *const clap_input_events) -> u32 {
        // SAFETY: the caller's promise.
        unsafe { list.as_ref().and_then(|table| table.size).map_or(0, |size| size(list)) }
    }

    /// `None` if the plugin has no use for it.
    ///
    /// # Safety
    /// `list` is the host's, and `index` is below its count.
    pub unsafe fn read(list: *const clap_input_events, index: u32) -> Option<Self> {
        // SAFETY: the caller's promise. An event is of the kind that its header names.
        let event = unsafe {
            let event = (*list).get?(list, index);
            let header = event.as_ref()?;
            if header.space_id != CLAP_CORE_EVENT_SPACE_ID {
                return None;
            }
            match header.type_ {
                CLAP_EVENT_NOTE_ON | CLAP_EVENT_NOTE_OFF | CLAP_EVENT_NOTE_CHOKE => Self::Note(copy(event)?),
                CLAP_EVENT_NOTE_EXPRESSION => Self::Expression(copy(event)?),
                CLAP_EVENT_MIDI => Self::Midi(copy(event)?),
                CLAP_EVENT_MIDI_SYSEX => {
                    let sysex: clap_event_midi_sysex = copy(event)?;
                    Self::SysEx(sysex, SysEx::copy(sysex.buffer, sysex.size)?)
                }
                CLAP_EVENT_PARAM_VALUE => Self::Value(copy(event)?),
                CLAP_EVENT_PARAM_MOD => Self::Modulation(copy(event)?),
                CLAP_EVENT_TRANSPORT => Self::Transport(copy(event)?),
                _ => return None,
            }
        };
        let is_known = match event {
            Self::Midi(midi) => is_channel_message(midi.data),
            // The wrapper would read any other as a note.
            Self::SysEx(_, sysex) => !matches!(sysex.bytes(), [NOTE_OFF..SYSTEM, ..]),
            Self::Expression(expression) => {
                (CLAP_NOTE_EXPRESSION_VOLUME..=CLAP_NOTE_EXPRESSION_PRESSURE).contains(&expression.expression_id)
            }
            _ => true,
        };
        is_known.then_some(event)
    }

    pub fn time(mut self) -> u32 {
        *self.time_mut()
    }

    pub fn at(mut self, time: u32) -> Self {
        *self.time_mut() = time;
        self
    }

    /// The whole event, as CLAP passes it. It holds until this is moved.
    pub fn pointer(&mut self) -> *const clap_event_header {
        match self {
            Self::SysEx(event, sysex) => {
                event.buffer = sysex.bytes().as_ptr();
                std::ptr::from_ref(event).cast()
            }
            Self::Note(event) => std::ptr::from_ref(event).cast(),
            Self::Expression(event) => std::ptr::from_ref(event).cast(),
            Self::Midi(event) => std::ptr::from_ref(event).cast(),
            Self::Value(event) => std::ptr::from_ref(event).cast(),
            Self::Modulation(event) => std::ptr::from_ref(event).cast(),
            Self::Transport(event) => std::ptr::from_ref(event).cast(),
        }
    }

    /// Whether it reaches the plugin only with a block of sound.
    pub fn is_for_notes(&self) -> bool {
        match self {
            Self::Note(_) | Self::Expression(_) | Self::Midi(_) | Self::SysEx(..) => true,
            Self::Modulation(modulation) => modulation.note_id != -1,
            Self::Value(_) | Self::Transport(_) => false,
        }
    }

    pub fn is_release(&self) -> bool {
        match *self {
            Self::Note(note) => note.header.type_ != CLAP_EVENT_NOTE_ON,
            Self::Midi(clap_event_midi { data: [status, first, second], .. }) => match status & 0xf0 {
                NOTE_OFF => true,
                NOTE_ON => second == 0,
                CONTROLLER => is_releasing_controller(first, f32::from(second) / 127.0),
                _ => false,
            },
            _ => false,
        }
    }

    fn time_mut(&mut self) -> &mut u32 {
        match self {
            Self::Note(event) => &mut event.header.time,
            Self::Expression(event) => &mut event.header.time,
            Self::Midi(event) => &mut event.header.time,
            Self::SysEx(event, _) => &mut event.header.time,
            Self::Value(event) => &mut event.header.time,
            Self::Modulation(event) => &mut event.header.time,
            Self::Transport(event) => &mut event.header.time,
        }
    }
}

/// # Safety
/// `event` has as many bytes as its header says, and any bytes are a valid `T`.
unsafe fn copy<T>(event: *const clap_event_header) -> Option<T> {
    // SAFETY: the caller's promise.
    unsafe {
        if ((*event).size as usize) < size_of::<T>() {
            return None;
        }
        Some(event.cast::<T>().read_unaligned())
    }
}

fn is_channel_message([status, first, second]: [u8; 3]) -> bool {
    match status & 0xf0 {
        ..NOTE_OFF | SYSTEM => false,
        PROGRAM | CHANNEL_PRESSURE => first < 128,
        _ => first < 128 && second < 128,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_system_exclusive_message_outlives_the_hosts_bytes() {
        const RESET: [u8; 6] = [0xf0, 0x7e, 0x7f, 0x09, 0x01, 0xf7];
        extern "C" fn get(list: *const clap_input_events, _: u32) -> *const clap_event_header {
            // SAFETY: the list is the one below.
            unsafe { (*list).ctx.cast() }
        }
        let mut bytes = RESET;
        let size = size_of::<clap_event_midi_sysex>() as u32;
        let header = clap_event_header { size, time: 0, space_id: 0, type_: CLAP_EVENT_MIDI_SYSEX, flags: 0 };
        let mut sent = clap_event_midi_sysex { header, port_index: 0, buffer: bytes.as_ptr(), size: 6 };
        let list = clap_input_events { ctx: (&raw mut sent).cast(), size: None, get: Some(get) };
        // SAFETY: the list has this one event, and the copy is not moved while it is read.
        unsafe {
            let mut copy = Event::read(&list, 0).unwrap();
            bytes.fill(0);
            let given = *copy.pointer().cast::<clap_event_midi_sysex>();
            assert_eq!(std::slice::from_raw_parts(given.buffer, given.size as usize), RESET);
        }
    }
}
