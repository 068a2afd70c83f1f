//! Which note each voice has, and what the player is doing to it.

use super::controls::{NoteControls, NoteMode, VOICES, WIDEST_BEND_SEMITONES};
use super::event::{NoteEvent, NoteId};

const CHANNELS: usize = 16;
const MOST_HELD_KEYS: usize = 32;
const MOST_ENDED: usize = 256;

/// In the order in which notes give way to a new one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gate {
    Choked,
    Released,
    Sustained,
    Held,
}

#[derive(Clone, Copy)]
pub struct Note {
    pub id: NoteId,
    pub velocity: f32,
    pub gate: Gate,
    /// How many notes came before it.
    serial: u64,
    expression: Expression,
    tuning_semitones: f32,
    morph_offset: f32,
}

/// A channel's, or a note's. A note follows its channel until it is released, for MPE then gives that to another.
#[derive(Clone, Copy)]
struct Expression {
    bend: f32,
    pressure: f32,
    slide: f32,
}

impl Expression {
    const AT_REST: Self = Self { bend: 0.0, pressure: 0.0, slide: 0.5 };
}

impl Note {
    fn channel(&self) -> usize {
        usize::from(self.id.channel.unwrap_or(0)) % CHANNELS
    }

    /// What is added to Morph for it.
    pub fn morph_offset(&self, controls: &NoteControls) -> f32 {
        let [of_velocity, of_pressure, of_slide] = controls.morph_depths;
        let Expression { pressure, slide, .. } = self.expression;
        self.morph_offset + of_velocity * (self.velocity - 0.5) + of_pressure * pressure + of_slide * (slide - 0.5)
    }
}

/// All but its constructor is for the audio thread.
pub struct Keyboard {
    /// One for each voice.
    pub notes: [Option<Note>; VOICES],
    /// Those that no voice has any longer, since this was last emptied.
    pub ended: Vec<NoteId>,
    /// In Mono, the keys that are down besides the one that sounds, with the newest last.
    waiting: Vec<Note>,
    channels: [Expression; CHANNELS],
    is_sustaining: bool,
    serial: u64,
}

impl Keyboard {
    pub fn new() -> Self {
        Self {
            notes: [None; VOICES],
            ended: Vec::with_capacity(MOST_ENDED),
            waiting: Vec::with_capacity(MOST_HELD_KEYS),
            channels: [Expression::AT_REST; CHANNELS],
            is_sustaining: false,
            serial: 0,
        }
    }

    pub fn reset(&mut self) {
        (0..VOICES).for_each(|voice| self.put(voice, None));
        self.waiting.clear();
        self.channels = [Expression::AT_REST; CHANNELS];
        self.is_sustaining = false;
        self.serial = 0;
    }

    pub fn put(&mut self, voice: usize, note: Option<Note>) {
        if let Some(old) = std::mem::replace(&mut self.notes[voice], note) {
            self.report_ended(old.id);
        }
    }

    pub fn bend_semitones(&self, note: &Note, controls: &NoteControls) -> f32 {
        let bend = match controls.is_mpe && note.channel() > 0 {
            true => {
                self.channels[0].bend * controls.bend_semitones
                    + note.expression.bend * f32::from(WIDEST_BEND_SEMITONES)
            }
            false => self.channels[note.channel()].bend * controls.bend_semitones,
        };
        bend + note.tuning_semitones
    }

    /// Returns the voice that has to start anew, if one has.
    pub fn receive(&mut self, event: NoteEvent, mode: NoteMode) -> Option<usize> {
        match event.within_reason()? {
            NoteEvent::On(id, 0.0) | NoteEvent::Off(id) => self.lift(id),
            NoteEvent::On(id, velocity) => return self.press(id, velocity, mode),
            NoteEvent::Choke(id) => self.end(id, Gate::Choked),
            NoteEvent::Pressure(id, value) => self.change(id, |note| note.expression.pressure = value),
            NoteEvent::Slide(id, value) => self.change(id, |note| note.expression.slide = value),
            NoteEvent::Tuning(id, value) => self.change(id, |note| note.tuning_semitones = value),
            NoteEvent::MorphOffset(id, value) => self.change(id, |note| note.morph_offset = value),
            NoteEvent::Bend { channel, value } => self.change_channel(channel, |it| it.bend = value),
            NoteEvent::ChannelPressure { channel, value } => self.change_channel(channel, |it| it.pressure = value),
            NoteEvent::ChannelSlide { channel, value } => self.change_channel(channel, |it| it.slide = value),
            NoteEvent::Sustain(is_down) => self.set_pedal(is_down),
            NoteEvent::ResetControllers => {
                (0..CHANNELS as u8).for_each(|channel| self.change_channel(channel, |it| *it = Expression::AT_REST));
                self.set_pedal(false);
            }
            NoteEvent::ReleaseAll => {
                self.is_sustaining = false;
                self.end(NoteId::ALL, Gate::Released);
            }
        }
        None
    }

    fn press(&mut self, id: NoteId, velocity: f32, mode: NoteMode) -> Option<usize> {
        if mode == NoteMode::Off || id.key.is_none_or(|key| key > 127) {
            self.report_ended(id);
            return None;
        }
        // The pedal would let one key fill every voice, and one end may be sent for two starts.
        self.end(NoteId { number: None, ..id }, Gate::Released);
        self.serial += 1;
        let expression = self.channels[usize::from(id.channel.unwrap_or(0)) % CHANNELS];
        let note = Note {
            id,
            velocity,
            gate: Gate::Held,
            serial: self.serial,
            expression,
            tuning_semitones: 0.0,
            morph_offset: 0.0,
        };
        if mode == NoteMode::Poly {
            let voice = (0..VOICES).min_by_key(|&voice| self.notes[voice].map(|old| (old.gate, old.serial)))?;
            self.put(voice, Some(note));
            return Some(voice);
        }
        let Some(held) = self.notes[0].filter(|old| old.gate == Gate::Held) else {
            self.put(0, Some(note));
            return Some(0);
        };
        if self.waiting.len() == MOST_HELD_KEYS {
            self.waiting.remove(0);
        }
        self.waiting.push(held);
        self.notes[0] = Some(note);
        None
    }

    fn lift(&mut self, id: NoteId) {
        self.end(id, if self.is_sustaining { Gate::Sustained } else { Gate::Released });
        if self.notes[0].is_none_or(|note| note.gate < Gate::Held)
            && let Some(earlier) = self.waiting.pop()
        {
            self.put(0, Some(earlier));
        }
    }

    fn end(&mut self, id: NoteId, gate: Gate) {
        while let Some(index) = self.waiting.iter().position(|note| id.names(note.id)) {
            let note = self.waiting.remove(index);
            self.report_ended(note.id);
        }
        self.change(id, |note| note.gate = note.gate.min(gate));
    }

    fn set_pedal(&mut self, is_down: bool) {
        self.is_sustaining = is_down;
        for note in self.notes.iter_mut().flatten().filter(|note| !is_down && note.gate == Gate::Sustained) {
            note.gate = Gate::Released;
        }
    }

    fn change(&mut self, id: NoteId, change: impl Fn(&mut Note)) {
        self.notes.iter_mut().flatten().chain(&mut self.waiting).filter(|note| id.names(note.id)).for_each(change);
    }

    fn change_channel(&mut self, channel: u8, change: impl Fn(&mut Expression)) {
        change(&mut self.channels[usize::from(channel) % CHANNELS]);
        self.change(NoteId { channel: Some(channel), ..NoteId::ALL }, |note| {
            if note.gate == Gate::Held {
                change(&mut note.expression);
            }
        });
    }

    fn report_ended(&mut self, id: NoteId) {
        if self.ended.len() < MOST_ENDED {
            self.ended.push(id);
        }
    }
}
