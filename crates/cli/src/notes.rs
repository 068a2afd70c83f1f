//! The scale and the notes, as flags.

use std::path::PathBuf;

use anyhow::Result;
use betwixt_engines::{
    ATTACKS_SECONDS, GLIDES_SECONDS, KeyAndScale, Message, NoteControls, NoteEvent, NoteId, NoteMode, RELEASES_SECONDS,
    Scale, WIDEST_BEND_SEMITONES,
};
use betwixt_offline::MidiFile;
use clap::{Args, ValueEnum, value_parser};

use crate::console::Console;
use crate::note_names::{self, Notes};
use crate::sound::milliseconds;

#[derive(Args)]
#[command(next_help_heading = "Notes")]
pub struct NoteFlags {
    /// The scale's first note, such as C, F# or Bb
    #[arg(long, value_parser = note_names::key, default_value = "C")]
    key: u8,
    /// Between the ends, the hybrid's pitch keeps to it
    #[arg(long, value_enum, default_value = "off", ignore_case = true)]
    scale: ScaleFlag,
    /// Play the hybrid as a chord, such as D4,F4,A4, or by a standard MIDI file
    #[arg(long, value_name = "NOTES_OR_FILE", value_parser = note_names::notes, default_value = "off")]
    notes: Notes,
    /// One note at a time, in place of eight
    #[arg(long, requires = "notes")]
    mono: bool,
    /// Of each note, from 1 to 5000 ms
    #[arg(long, value_name = "MS", value_parser = milliseconds(ATTACKS_SECONDS), default_value = "5")]
    attack: f32,
    /// Of each note, from 5 to 10000 ms
    #[arg(long, value_name = "MS", value_parser = milliseconds(RELEASES_SECONDS), default_value = "250")]
    release: f32,
    /// With --mono, between notes that overlap, from 0 to 2000 ms
    #[arg(long, value_name = "MS", value_parser = milliseconds(GLIDES_SECONDS), default_value = "50")]
    glide: f32,
    /// Of pitch bend, from 0 to 48, where the file states none
    #[arg(long, value_name = "SEMITONES", value_parser = value_parser!(u8).range(..=i64::from(WIDEST_BEND_SEMITONES)), default_value_t = 2)]
    bend_range: u8,
    /// Channels 2 to 16 are an MPE zone, where the file states none
    #[arg(long)]
    mpe: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum ScaleFlag {
    Off,
    Major,
    Minor,
    HarmonicMinor,
    MelodicMinor,
    Dorian,
    Phrygian,
    Lydian,
    Mixolydian,
    Locrian,
    MajorPentatonic,
    MinorPentatonic,
    Blues,
    WholeTone,
    Chromatic,
}

impl NoteFlags {
    pub fn in_key(&self) -> KeyAndScale {
        let scale = match self.scale {
            ScaleFlag::Off => Scale::Off,
            ScaleFlag::Major => Scale::Major,
            ScaleFlag::Minor => Scale::Minor,
            ScaleFlag::HarmonicMinor => Scale::HarmonicMinor,
            ScaleFlag::MelodicMinor => Scale::MelodicMinor,
            ScaleFlag::Dorian => Scale::Dorian,
            ScaleFlag::Phrygian => Scale::Phrygian,
            ScaleFlag::Lydian => Scale::Lydian,
            ScaleFlag::Mixolydian => Scale::Mixolydian,
            ScaleFlag::Locrian => Scale::Locrian,
            ScaleFlag::MajorPentatonic => Scale::MajorPentatonic,
            ScaleFlag::MinorPentatonic => Scale::MinorPentatonic,
            ScaleFlag::Blues => Scale::Blues,
            ScaleFlag::WholeTone => Scale::WholeTone,
            ScaleFlag::Chromatic => Scale::Chromatic,
        };
        KeyAndScale { key: self.key, scale }
    }

    pub fn controls(&self) -> NoteControls {
        NoteControls {
            mode: match (&self.notes, self.mono) {
                (Notes::Off, _) => NoteMode::Off,
                (_, true) => NoteMode::Mono,
                (_, false) => NoteMode::Poly,
            },
            attack_seconds: self.attack,
            release_seconds: self.release,
            glide_seconds: self.glide,
            bend_semitones: self.bend_range.into(),
            is_mpe: self.mpe,
            ..NoteControls::default()
        }
    }

    pub fn file(&self) -> Option<&PathBuf> {
        if let Notes::File(path) = &self.notes { Some(path) } else { None }
    }

    pub fn file_mut(&mut self) -> Option<&mut PathBuf> {
        if let Notes::File(path) = &mut self.notes { Some(path) } else { None }
    }

    /// A chord is held throughout.
    pub fn messages(&self, console: &Console) -> Result<Vec<(f64, Message)>> {
        let pressed = |&key: &u8| (0.0, NoteEvent::On(NoteId::of_midi(0, key), 1.0).into());
        let path = match &self.notes {
            Notes::Off => return Ok(Vec::new()),
            Notes::Chord(keys) => return Ok(keys.iter().map(pressed).collect()),
            Notes::File(path) => path,
        };
        let MidiFile { messages, drum_notes, .. } = MidiFile::read(path, self.mpe)?;
        if drum_notes > 0 {
            console.warn(format_args!(
                "the General MIDI drums in {} are left out ({drum_notes} of its notes), for their keys are no pitches",
                path.display()
            ));
        }
        Ok(messages)
    }
}
