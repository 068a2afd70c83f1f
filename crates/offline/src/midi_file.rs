//! What a standard MIDI file plays.

use std::collections::HashMap;
use std::path::Path;

use betwixt_clips::FileError;
use betwixt_midi::{Message, MidiChannels, NoteEvent, NoteId, Standard};

use crate::files::read_at_most;
use crate::smf::{self, Event, SmfError};

const MOST_BYTES: usize = 4_000_000;
const DRUM_CHANNEL: u8 = 9;

type Timed = Vec<(f64, Message)>;

#[derive(Debug, PartialEq, thiserror::Error)]
enum Problem {
    #[error(transparent)]
    Smf(#[from] SmfError),
    #[error("is larger than {} MB, which is the most for a MIDI file", MOST_BYTES / 1_000_000)]
    TooLarge,
    #[error("has no notes")]
    NoNotes,
    #[error("has only General MIDI drums, whose keys are no pitches. Move them to another channel to play them")]
    OnlyDrums,
}

#[derive(Debug, Default)]
#[non_exhaustive]
pub struct MidiFile {
    /// Of all its tracks and channels, in order, each with its time in seconds.
    pub messages: Vec<(f64, Message)>,
    /// How many notes of General MIDI drums are left out.
    pub drum_notes: usize,
}

impl MidiFile {
    /// With `is_mpe`, channel 10 is one of the zone's, and has no drums.
    pub fn read(path: &Path, is_mpe: bool) -> Result<Self, FileError> {
        let bytes = read_at_most(path, MOST_BYTES)?;
        Self::parse(&bytes, is_mpe).map_err(|problem| FileError::new(path, problem.to_string()))
    }

    fn parse(bytes: &[u8], is_mpe: bool) -> Result<Self, Problem> {
        if bytes.len() > MOST_BYTES {
            return Err(Problem::TooLarge);
        }
        let events = smf::events_in(bytes)?;
        let mut messages: Timed =
            events.iter().filter_map(|&(seconds, event)| Some((seconds, message_of(event)?))).collect();
        let all_notes = count_notes(&messages);
        leave_out_drums(&mut messages, is_mpe);
        let drum_notes = all_notes - count_notes(&messages);
        if drum_notes == all_notes {
            return Err(if all_notes == 0 { Problem::NoNotes } else { Problem::OnlyDrums });
        }
        let mut messages = with_each_note_ended_before_the_next(messages);
        let end_seconds = events.last().map_or(0.0, |&(seconds, _)| seconds);
        messages.push((end_seconds, NoteEvent::ReleaseAll.into()));
        Ok(Self { messages, drum_notes })
    }
}

/// Those of a file's messages that a [`NoteEvent`] can hold. [`MidiFile`] has them all.
pub fn read_notes(path: &Path) -> Result<Vec<(f64, NoteEvent)>, FileError> {
    let as_event = |(seconds, message)| match message {
        Message::Note(event) => Some((seconds, event)),
        Message::Controller { channel, controller, value } => {
            Some((seconds, NoteEvent::of_controller(channel, controller, value)?))
        }
        _ => None,
    };
    Ok(MidiFile::read(path, false)?.messages.into_iter().filter_map(as_event).collect())
}

fn message_of(event: Event) -> Option<Message> {
    let (status, [first, second]) = match event {
        Event::Channel(status, data) => (status, data),
        Event::SystemExclusive(bytes) => return Message::of_system_exclusive(bytes),
        Event::BeatSeconds(_) | Event::Other => return None,
    };
    let channel = status & 0x0f;
    let id = NoteId::of_midi(channel, first);
    let share = |byte: u8| f32::from(byte) / 127.0;
    Some(Message::Note(match status & 0xf0 {
        0x80 => NoteEvent::Off(id),
        0x90 => NoteEvent::On(id, share(second)),
        0xa0 => NoteEvent::Pressure(id, share(second)),
        0xb0 => return Some(Message::Controller { channel, controller: first, value: share(second) }),
        0xd0 => NoteEvent::ChannelPressure { channel, value: share(first) },
        0xe0 => NoteEvent::Bend { channel, value: (128.0 * f32::from(second) + f32::from(first)) / 8192.0 - 1.0 },
        _ => return None,
    }))
}

fn count_notes(messages: &Timed) -> usize {
    messages.iter().filter(|(_, message)| message.started_note().is_some()).count()
}

/// Many songs do not say that they are General MIDI, so any file with other parts beside channel 10 is taken for one.
/// A file that has only that channel was played on pads, and is meant to be heard.
fn leave_out_drums(messages: &mut Timed, is_mpe: bool) {
    let mut channels = MidiChannels::default();
    channels.set_mpe(is_mpe);
    let mut notes = messages.iter().filter_map(|(_, message)| message.started_note());
    if notes.any(|note| note.channel != Some(DRUM_CHANNEL)) {
        channels.receive(Message::Reset(Some(Standard::GeneralMidi)));
    }
    messages.retain(|&(_, message)| {
        channels.receive(message);
        message.started_note().is_none_or(|note| !channels.is_a_drum(note))
    });
}

/// Where a key is struck again before its end, that end is brought forward, so that it does not cut the new note. A key
/// that has fewer ends than starts is left as it is, for its last note would hang.
fn with_each_note_ended_before_the_next(messages: Timed) -> Timed {
    let mut unended_in_all: HashMap<_, usize> = HashMap::new();
    for (id, is_start) in messages.iter().filter_map(|(_, message)| stroke_of(message)) {
        let unended = unended_in_all.entry((id.channel, id.key)).or_default();
        *unended = if is_start { *unended + 1 } else { unended.saturating_sub(1) };
    }
    let mut unended_so_far: HashMap<_, usize> = HashMap::new();
    let mut ordered = Vec::with_capacity(messages.len());
    for (seconds, message) in messages {
        if let Some((id, is_start)) = stroke_of(&message)
            && unended_in_all[&(id.channel, id.key)] == 0
        {
            let unended = unended_so_far.entry((id.channel, id.key)).or_default();
            if is_start && *unended > 0 {
                ordered.push((seconds, NoteEvent::Off(id).into()));
            }
            *unended = if is_start { *unended + 1 } else { unended.saturating_sub(1) };
            if !is_start && *unended > 0 {
                continue;
            }
        }
        ordered.push((seconds, message));
    }
    ordered
}

/// The key that it presses or lifts, and whether it presses it.
fn stroke_of(message: &Message) -> Option<(NoteId, bool)> {
    match *message {
        Message::Note(NoteEvent::On(id, velocity)) => Some((id, velocity > 0.0)),
        Message::Note(NoteEvent::Off(id)) => Some((id, false)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The second beat lasts a second.
    const TEMPO: &[u8] = &[96, 0xff, 0x51, 3, 0x0f, 0x42, 0x40];
    const TUNE: &[u8] = &[48, 0x91, 60, 127, 96, 60, 0];
    const DRUMS: &[u8] = &[0, 0x99, 36, 100, 10, 36, 0];
    const GENERAL_MIDI_ON: &[u8] = &[0, 0xf0, 5, 0x7e, 0x7f, 9, 1, 0xf7];

    /// Of type 1, with 96 ticks to the beat.
    fn file(tracks: &[&[u8]]) -> Vec<u8> {
        let header = [b"MThd".as_slice(), &[0, 0, 0, 6, 0, 1, 0, tracks.len() as u8, 0, 96]].concat();
        let chunk = |track: &&[u8]| {
            [b"MTrk".as_slice(), &[0, 0, 0, track.len() as u8 + 4], track, &[0, 0xff, 0x2f, 0]].concat()
        };
        [header].into_iter().chain(tracks.iter().map(chunk)).flatten().collect()
    }

    fn messages(bytes: &[u8]) -> Result<Timed, Problem> {
        Ok(MidiFile::parse(bytes, false)?.messages)
    }

    /// Each one's time, key, and whether it is a start.
    fn strokes(bytes: &[u8]) -> Vec<(f64, u8, bool)> {
        let stroke =
            |(seconds, message)| stroke_of(&message).map(|(id, is_start)| (seconds, id.key.unwrap(), is_start));
        messages(bytes).unwrap().into_iter().filter_map(stroke).collect()
    }

    #[test]
    fn a_tempo_in_one_track_times_the_notes_of_another() {
        let id = NoteId::of_midi(1, 60);
        let expected = [(0.25, NoteEvent::On(id, 1.0)), (1.0, NoteEvent::On(id, 0.0)), (1.0, NoteEvent::ReleaseAll)];
        assert_eq!(messages(&file(&[TEMPO, TUNE])).unwrap(), expected.map(|(seconds, event)| (seconds, event.into())));
    }

    #[test]
    fn a_file_that_is_cut_anywhere_or_has_no_notes_is_refused_and_no_damage_panics() {
        let whole = file(&[TEMPO, TUNE]);
        assert!((0..whole.len()).all(|length| messages(&whole[..length]).is_err()));
        assert_eq!(messages(&file(&[TEMPO])), Err(Problem::NoNotes));
        for (at, byte) in (0..whole.len()).flat_map(|at| (0..=255).map(move |byte| (at, byte))) {
            let mut damaged = whole.clone();
            damaged[at] = byte;
            assert!(messages(&damaged).unwrap_or_default().iter().all(|(seconds, _)| seconds.is_finite()));
        }
    }

    #[test]
    fn what_players_take_is_read_as_the_plain_file_is() {
        let plain = file(&[TEMPO, TUNE]);
        let with_header = |kind: u8, tracks: u8| [&plain[..9], &[kind, 0, tracks], &plain[12..]].concat();
        let mut others = vec![
            with_header(0, 2),
            with_header(0, 1),
            [&plain[..], b"\0\0\x1a"].concat(),
            [&plain[..14], b"XFIH\0\0\0\x02ab", &plain[14..]].concat(),
            [b"RIFF\0\0\0\0RMIDdata\0\0\0\0", &plain[..]].concat(),
        ];
        for between in [&b"\xff\x05\x02la"[..], b"\xf0\x02\x7d\xf7", b"\xf7\x01\xfa", b"\xf8", b"\xf2\x01\x02"] {
            others.push(file(&[TEMPO, &[&TUNE[..4], &[0], between, &TUNE[4..]].concat()]));
        }
        for other in others {
            assert_eq!(messages(&other), messages(&plain), "{other:x?}");
        }
    }

    #[test]
    fn a_repeated_key_keeps_its_own_length_however_long_the_overlap() {
        let overlapping = file(&[&[0, 0x90, 60, 99, 96, 60, 99, 96, 60, 0, 96, 60, 0]]);
        assert_eq!(strokes(&overlapping), [(0.0, 60, true), (0.5, 60, false), (0.5, 60, true), (1.5, 60, false)]);
        let with_one_end = file(&[&[0, 0x90, 60, 99, 96, 60, 99, 96, 60, 0]]);
        assert_eq!(strokes(&with_one_end), [(0.0, 60, true), (0.5, 60, true), (1.0, 60, false)]);
    }

    #[test]
    fn a_songs_drums_are_left_out_and_counted_but_pads_and_mpe_are_played() {
        let drum_notes = |tracks: &[&[u8]], is_mpe| MidiFile::parse(&file(tracks), is_mpe).map(|it| it.drum_notes);
        let zone: &[u8] = &[0, 0xb0, 101, 0, 0, 100, 6, 0, 6, 15];
        let roland_drums_on_2: &[u8] = &[0, 0xf0, 10, 0x41, 0x10, 0x42, 0x12, 0x40, 0x12, 0x15, 2, 0x17, 0xf7];
        let melodic_bank_on_10: &[u8] = &[0, 0xb9, 0, 121];
        assert_eq!(drum_notes(&[GENERAL_MIDI_ON, TUNE, DRUMS], false), Ok(1));
        assert_eq!(drum_notes(&[TUNE, DRUMS], false), Ok(1));
        assert_eq!(drum_notes(&[DRUMS], false), Ok(0));
        assert_eq!(drum_notes(&[TUNE, DRUMS], true), Ok(0));
        assert_eq!(drum_notes(&[zone, TUNE, DRUMS], false), Ok(0));
        assert_eq!(drum_notes(&[melodic_bank_on_10, TUNE, DRUMS], false), Ok(0));
        assert_eq!(drum_notes(&[GENERAL_MIDI_ON, DRUMS], false), Err(Problem::OnlyDrums));
        assert_eq!(drum_notes(&[roland_drums_on_2, TUNE, DRUMS], false), Err(Problem::OnlyDrums));
        assert!(strokes(&file(&[TUNE, DRUMS])).iter().all(|&(_, key, is_start)| key == 60 || !is_start));
    }
}
