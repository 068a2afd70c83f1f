//! One key that is sounding, and what the player is doing to it.

use crate::channels::{MidiChannels, Touch};
use crate::event::NoteId;

/// In the order in which notes give way to a new one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gate {
    Choked,
    Released,
    /// The key is up, and a pedal holds the note.
    Sustained,
    Held,
}

#[derive(Clone, Copy)]
pub struct Note {
    pub id: NoteId,
    pub velocity: f32,
    pub gate: Gate,
    /// How many notes came before it.
    pub(crate) serial: u64,
    pub(crate) start_sample: u64,
    /// Earlier strokes of its key whose ends have not come yet. Those ends are not its own.
    pub(crate) unended_strokes: u8,
    /// Its key was down when the sostenuto pedal went down, and that is still down.
    pub(crate) is_latched: bool,
    /// It follows the channel only while the key is down, for MPE then gives the channel to another note.
    pub(crate) touch: Touch,
    pub(crate) tuning_semitones: f32,
    pub(crate) gain: f32,
    pub(crate) pan: f32,
    /// The host's modulation of Morph for this note, which takes the place of that for all notes.
    pub(crate) morph_modulation: Option<f32>,
}

impl Note {
    pub(crate) fn new(id: NoteId, velocity: f32, channels: &MidiChannels) -> Self {
        Self {
            id,
            velocity,
            gate: Gate::Held,
            serial: 0,
            start_sample: 0,
            unended_strokes: 0,
            is_latched: false,
            touch: channels.touch(id.channel.unwrap_or(0)),
            tuning_semitones: 0.0,
            gain: 1.0,
            pan: 0.0,
            morph_modulation: None,
        }
    }

    pub fn key(&self) -> u8 {
        self.id.key.unwrap_or(0)
    }

    pub(crate) fn channel(&self) -> u8 {
        self.id.channel.unwrap_or(0)
    }

    pub(crate) fn is_held_by_a_pedal(&self, channels: &MidiChannels) -> bool {
        self.is_latched || channels.is_sustaining(self.channel())
    }

    pub fn bend_semitones(&self, channels: &MidiChannels) -> f32 {
        channels.pitch_offset_semitones(self.channel(), self.touch) + self.tuning_semitones
    }

    /// Of the left and the right. Their power is the same at any pan.
    pub fn channel_gains(&self, channels: &MidiChannels, is_stereo: bool) -> [f32; 2] {
        let gain = self.gain * channels.gain(self.channel());
        let pan = if is_stereo { (self.pan + channels.pan(self.channel())).clamp(-1.0, 1.0) } else { 0.0 };
        [1.0 - pan, 1.0 + pan].map(|power| gain * power.sqrt())
    }

    /// What is added for it to a Morph that already holds `shared_modulation`. `depths` are those of velocity,
    /// pressure and slide.
    pub fn morph_offset(&self, channels: &MidiChannels, depths: [f32; 3], shared_modulation: f32) -> f32 {
        let [of_velocity, of_pressure, of_slide] = depths;
        let [pressure, slide] = channels.pressure_and_slide(self.channel(), self.touch);
        let modulation = self.morph_modulation.map_or(0.0, |own| own - shared_modulation);
        modulation + of_velocity * (self.velocity - 0.5) + of_pressure * pressure + of_slide * (slide - 0.5)
    }
}
