//! The voices, as the keyboard plays them.

use betwixt_dsp::Framing;
use betwixt_midi::{Gate, Keyboard, Message, NoteEvent, NoteId, NoteMode, VOICES};

use super::timbre::Timbre;
use super::voice::Voice;
use super::wavetable::WavetableMaker;
use crate::controls::performance::NoteControls;

/// A chord of three at full velocity is about as loud as the hybrid.
const POLY_GAIN: f32 = 0.577;
const VELOCITY_EXPONENT: f32 = 1.5;

/// All but its constructor is for the audio thread.
pub struct Voices {
    keyboard: Keyboard,
    controls: NoteControls,
    /// The part of Morph that is a host's modulation of all notes.
    pub shared_modulation: f32,
    is_stereo: bool,
    /// Each voice, and what it was playing when it was stolen.
    voices: [[Voice; 2]; VOICES],
    maker: WavetableMaker,
    output: Vec<[f32; 2]>,
}

impl Voices {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        let hop_samples = framing.short().hop_samples;
        let controls = NoteControls::default();
        let mut keyboard = Keyboard::new(framing.sample_rate_hz);
        keyboard.channels.set_bend_range(controls.bend_semitones);
        Self {
            keyboard,
            controls,
            shared_modulation: 0.0,
            is_stereo: channels > 1,
            voices: std::array::from_fn(|_| [(); 2].map(|()| Voice::new(framing.sample_rate_hz, hop_samples))),
            maker: WavetableMaker::new(framing),
            output: vec![[0.0; 2]; hop_samples],
        }
    }

    pub fn reset(&mut self) {
        self.keyboard.reset();
        self.voices.iter_mut().flatten().for_each(|voice| voice.gain = 0.0);
    }

    /// Also the zones and bend ranges, which a reset keeps.
    pub fn forget_the_channels(&mut self) {
        self.keyboard.channels.forget_all();
    }

    pub fn set_controls(&mut self, controls: NoteControls) {
        let old = std::mem::replace(&mut self.controls, controls);
        if old.mode != controls.mode {
            self.keyboard.receive(NoteEvent::Choke(NoteId::ALL).into(), controls.mode);
        }
        if old != controls {
            self.keyboard.channels.set_mpe(controls.is_mpe);
            self.keyboard.channels.set_bend_range(controls.bend_semitones);
            self.follow_the_keyboard();
        }
    }

    pub fn is_on(&self) -> bool {
        self.controls.mode != NoteMode::Off
    }

    pub fn is_sounding(&self) -> bool {
        self.keyboard.notes.iter().any(Option::is_some) || self.voices.iter().flatten().any(|voice| voice.gain > 0.0)
    }

    /// What is added to Morph for a voice's note, if it has one.
    pub fn morph_offset(&self, voice: usize) -> Option<f32> {
        let note = self.keyboard.notes[voice].as_ref()?;
        Some(note.morph_offset(&self.keyboard.channels, self.controls.morph_depths, self.shared_modulation))
    }

    /// A bit for each key that is down, or held by the pedal.
    pub fn held_keys(&self) -> u128 {
        let held = self.keyboard.notes.iter().flatten().filter(|note| note.gate >= Gate::Sustained);
        held.filter_map(|note| note.id.key).fold(0, |keys, key| keys | 1 << key)
    }

    pub fn take_ended(&mut self) -> impl Iterator<Item = NoteId> {
        self.keyboard.ended.drain(..)
    }

    /// Returns the voice that has a new note, which has to be [started](Self::start).
    pub fn receive(&mut self, message: Message) -> Option<usize> {
        let started = self.keyboard.receive(message, self.controls.mode);
        if let Some([voice, stolen]) = started.map(|index| &mut self.voices[index]) {
            if voice.gain > stolen.gain {
                std::mem::swap(voice, stolen);
                stolen.choke();
            }
        } else {
            self.follow_the_keyboard();
        }
        started
    }

    pub fn start(&mut self, index: usize, timbre: &Timbre) {
        if let Some(note) = &self.keyboard.notes[index] {
            let bend = note.bend_semitones(&self.keyboard.channels);
            self.voices[index][0].start(note.key(), bend, timbre, &mut self.maker);
        }
        self.follow_the_keyboard();
    }

    /// Once a short hop.
    pub fn take_timbre(&mut self, index: usize, timbre: &Timbre) {
        if self.keyboard.notes[index].is_some() {
            self.voices[index][0].take_timbre(timbre, &mut self.maker);
        }
    }

    /// The next samples, of a short hop at most.
    pub fn play(&mut self, count: usize) -> &[[f32; 2]] {
        let output = &mut self.output[..count];
        output.fill([0.0; 2]);
        self.keyboard.advance(count);
        for (index, [voice, stolen]) in self.voices.iter_mut().enumerate() {
            if stolen.gain > 0.0 {
                stolen.add_to(output);
            }
            let Some(note) = self.keyboard.notes[index] else { continue };
            voice.add_to(output);
            if voice.gain == 0.0 && note.gate <= Gate::Released {
                self.keyboard.put(index, None);
            }
        }
        output
    }

    fn follow_the_keyboard(&mut self) {
        let controls = &self.controls;
        let full_gain = if controls.mode == NoteMode::Poly { POLY_GAIN } else { 1.0 };
        for ([voice, _], note) in self.voices.iter_mut().zip(&self.keyboard.notes) {
            let Some(note) = note else { continue };
            voice.move_to(note.key(), note.bend_semitones(&self.keyboard.channels), controls.glide_seconds);
            voice.set_channel_gains(note.channel_gains(&self.keyboard.channels, self.is_stereo));
            match note.gate {
                Gate::Held | Gate::Sustained => {
                    voice.hold(full_gain * note.velocity.powf(VELOCITY_EXPONENT), controls.attack_seconds)
                }
                Gate::Released => voice.release(controls.release_seconds),
                Gate::Choked => voice.choke(),
            }
        }
    }
}
