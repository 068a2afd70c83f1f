//! The notes of a standard MIDI file.

use std::path::Path;

use betwixt_clips::FileError;
use betwixt_engines::{NoteEvent, NoteId};
use midly::{Format, MetaMessage, MidiMessage, Smf, Timing, TrackEventKind};

use crate::files::read_at_most;

const MOST_BYTES: usize = 4_000_000;
/// Until the file gives a tempo.
const USUAL_BEAT_SECONDS: f64 = 0.5;

/// Of all its tracks and channels, in order, each with its time in seconds.
pub fn read_notes(path: &Path) -> Result<Vec<(f64, NoteEvent)>, FileError> {
    notes_in(&read_at_most(path, MOST_BYTES)?).map_err(|problem| FileError::new(path, problem))
}

fn notes_in(bytes: &[u8]) -> Result<Vec<(f64, NoteEvent)>, String> {
    if !bytes.starts_with(b"MThd") && bytes.get(8..12) != Some(b"RMID") {
        return Err("is not a standard MIDI file".into());
    }
    if bytes.len() > MOST_BYTES {
        return Err(format!("is larger than {} MB, which is the most for a MIDI file", MOST_BYTES / 1_000_000));
    }
    let file = Smf::parse(bytes).map_err(|error| format!("is a damaged MIDI file ({error})"))?;
    let tick_seconds = |beat_seconds: f64| match file.header.timing {
        Timing::Metrical(ticks) => beat_seconds / f64::from(ticks.as_int()),
        Timing::Timecode(frames, ticks) => 1.0 / (f64::from(frames.as_f32()) * f64::from(ticks)),
    };
    let mut per_tick = tick_seconds(USUAL_BEAT_SECONDS);
    if !per_tick.is_finite() {
        return Err("is a damaged MIDI file (its header gives no ticks)".into());
    }
    let mut notes = Vec::new();
    let mut seconds = 0.0;
    let mut last_tick = 0;
    for (tick, kind) in merged_tracks(&file) {
        seconds += (tick - std::mem::replace(&mut last_tick, tick)) as f64 * per_tick;
        match kind {
            TrackEventKind::Meta(MetaMessage::Tempo(micros)) => {
                per_tick = tick_seconds(f64::from(micros.as_int()) / 1e6)
            }
            TrackEventKind::Midi { channel, message } => {
                notes.extend(event_of(channel.as_int(), message).map(|event| (seconds, event)))
            }
            _ => {}
        }
    }
    if !notes.iter().any(|(_, event)| matches!(event, NoteEvent::On(_, velocity) if *velocity > 0.0)) {
        return Err("has no notes".into());
    }
    notes.push((seconds, NoteEvent::ReleaseAll));
    Ok(notes)
}

/// Each event with its tick.
fn merged_tracks<'a>(file: &Smf<'a>) -> Vec<(u64, TrackEventKind<'a>)> {
    let mut events = Vec::new();
    let mut tick = 0;
    for track in &file.tracks {
        if file.header.format != Format::Sequential {
            tick = 0;
        }
        for event in track {
            tick += u64::from(event.delta.as_int());
            events.push((tick, event.kind));
        }
    }
    events.sort_by_key(|&(tick, _)| tick);
    events
}

fn event_of(channel: u8, message: MidiMessage) -> Option<NoteEvent> {
    let share = |value: midly::num::u7| f32::from(value.as_int()) / 127.0;
    let id = |key: midly::num::u7| NoteId::of_midi(channel, key.as_int());
    Some(match message {
        MidiMessage::NoteOn { key, vel } => NoteEvent::On(id(key), share(vel)),
        MidiMessage::NoteOff { key, .. } => NoteEvent::Off(id(key)),
        MidiMessage::Aftertouch { key, vel } => NoteEvent::Pressure(id(key), share(vel)),
        MidiMessage::ChannelAftertouch { vel } => NoteEvent::ChannelPressure { channel, value: share(vel) },
        MidiMessage::PitchBend { bend } => NoteEvent::Bend { channel, value: bend.as_f32() },
        MidiMessage::Controller { controller, value } => {
            NoteEvent::of_controller(channel, controller.as_int(), share(value))?
        }
        MidiMessage::ProgramChange { .. } => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With 96 ticks to the beat.
    fn file(tracks: &[&[u8]]) -> Vec<u8> {
        let header = [b"MThd".as_slice(), &[0, 0, 0, 6, 0, 1, 0, tracks.len() as u8, 0, 96]].concat();
        let chunk = |track: &&[u8]| {
            [b"MTrk".as_slice(), &[0, 0, 0, track.len() as u8 + 4], track, &[0, 0xff, 0x2f, 0]].concat()
        };
        [header].into_iter().chain(tracks.iter().map(chunk)).flatten().collect()
    }

    /// The second beat lasts a second.
    const TEMPO: &[u8] = &[96, 0xff, 0x51, 3, 0x0f, 0x42, 0x40];
    const TUNE: &[u8] = &[48, 0x91, 60, 127, 96, 60, 0];

    #[test]
    fn a_tempo_in_one_track_times_the_notes_of_another() {
        let id = NoteId::of_midi(1, 60);
        let expected = [(0.25, NoteEvent::On(id, 1.0)), (1.0, NoteEvent::On(id, 0.0)), (1.0, NoteEvent::ReleaseAll)];
        assert_eq!(notes_in(&file(&[TEMPO, TUNE])).unwrap(), expected);
    }

    #[test]
    fn a_file_that_is_cut_anywhere_or_has_no_notes_is_refused_and_no_damage_panics() {
        let whole = file(&[TEMPO, TUNE]);
        assert!((0..whole.len()).all(|length| notes_in(&whole[..length]).is_err()));
        assert_eq!(notes_in(&file(&[TEMPO])), Err("has no notes".into()));
        for (at, byte) in (0..whole.len()).flat_map(|at| (0..=255).map(move |byte| (at, byte))) {
            let mut damaged = whole.clone();
            damaged[at] = byte;
            assert!(notes_in(&damaged).unwrap_or_default().iter().all(|(seconds, _)| seconds.is_finite()));
        }
    }
}
