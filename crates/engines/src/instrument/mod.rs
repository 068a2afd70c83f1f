//! Two clips as an instrument. Each note plays them from their start, and has a morph of its own.

mod note_morph;

use betwixt_controls::ControlValues;
use betwixt_dsp::{Framing, db_to_gain};
use betwixt_midi::{Message, NoteEvent, NoteId, NoteMode, VOICES};
use betwixt_playback::{ClipMode, Source, Tempo, USUAL_BEATS_PER_MINUTE};

use self::note_morph::{LfoAhead, NoteContext, NoteMorph};
use crate::controls::curve::{Curve, GlidingCurve};
use crate::controls::performance::{NoteControls, PerTarget, Performance};
use crate::controls::settings::Settings;
use crate::engines::data::EngineData;
use crate::movement::lfo::Lfo;
use crate::output::interface::{SLOTS_PER_HOP, SLOTS_PER_SHORT_HOP};
use crate::output::mixer::Ramp;
use crate::output::notes::voices::Voices;

/// A clip can be read ahead, so it has no latency. The output does not depend on how it is cut into blocks.
///
/// All but its constructor is for the audio thread.
pub struct Instrument {
    framing: Framing,
    voices: Voices,
    morphs: Vec<NoteMorph>,
    /// The voice that was started last.
    newest: usize,
    values: ControlValues,
    performance: Performance,
    clip_modes: [ClipMode; 2],
    beats_per_minute: f64,
    curve: GlidingCurve,
    lfo: Lfo,
    lfo_ahead: LfoAhead,
    samples_into_slot: usize,
    gains: [Ramp; 2],
}

impl Instrument {
    pub fn new(sample_rate_hz: f32, channels: usize) -> Self {
        let framing = Framing::studio(sample_rate_hz);
        let mut instrument = Self {
            voices: Voices::new(&framing, channels),
            morphs: (0..VOICES).map(|_| NoteMorph::new(&framing, channels)).collect(),
            newest: 0,
            values: ControlValues::default(),
            performance: Performance::default(),
            clip_modes: Default::default(),
            beats_per_minute: USUAL_BEATS_PER_MINUTE,
            curve: GlidingCurve::new(),
            lfo: Lfo::new(sample_rate_hz),
            lfo_ahead: LfoAhead::default(),
            samples_into_slot: 0,
            gains: [(); 2].map(|()| Ramp::new(sample_rate_hz)),
            framing,
        };
        instrument.set_performance(&Performance::default());
        instrument
    }

    pub fn reset(&mut self) {
        self.voices.reset();
        self.curve.reset();
        self.lfo.reset();
        self.lfo_ahead = LfoAhead::default();
        self.samples_into_slot = 0;
        self.gains.iter_mut().for_each(Ramp::reset);
    }

    pub fn set_curve(&mut self, curve: &Curve) {
        self.curve.set(curve);
    }

    pub fn set_clip_modes(&mut self, modes: [ClipMode; 2]) {
        self.clip_modes = modes;
    }

    /// It sets the performance, and any control that is newer than that and the [`Settings`].
    pub fn set_values(&mut self, values: &ControlValues) {
        self.values = *values;
        self.set_performance(&Performance::from(&self.values));
    }

    /// Notes cannot be off, and are Poly then.
    pub fn set_performance(&mut self, performance: &Performance) {
        self.performance = *performance;
        let mode = if performance.notes.mode == NoteMode::Mono { NoteMode::Mono } else { NoteMode::Poly };
        self.voices.set_controls(NoteControls { mode, ..performance.notes });
    }

    /// How much of Morph is a host's modulation. A note that has modulation of its own does without this.
    pub fn set_morph_modulation(&mut self, modulation: f32) {
        self.voices.shared_modulation = modulation;
    }

    /// As for a `Chain`. Synced clips take the tempo too.
    pub fn locate_song(&mut self, position: Option<i64>, tempo: Option<Tempo>) {
        self.lfo.locate(position, tempo);
        self.beats_per_minute = tempo.map_or(self.beats_per_minute, |tempo| tempo.beats_per_minute);
    }

    /// It is heard from the next sample on.
    pub fn play_note(&mut self, event: NoteEvent) {
        self.play_message(event.into());
    }

    /// As [`Self::play_note`].
    pub fn play_message(&mut self, message: Message) {
        if let Some(voice) = self.voices.receive(message) {
            self.morphs[voice].is_due_to_start = true;
            self.newest = voice;
        }
    }

    /// A bit for each MIDI key that is sounding.
    pub fn held_keys(&self) -> u128 {
        self.voices.held_keys()
    }

    /// The notes that have fallen silent since the last call.
    pub fn take_ended(&mut self) -> impl Iterator<Item = NoteId> {
        self.voices.take_ended()
    }

    /// How far each control is moved for the newest note, or with none by the LFO, as a share of its range.
    pub fn offsets(&self) -> PerTarget {
        let of_lfo = self.performance.movement.offsets(self.lfo_ahead.for_frames, 0.0);
        self.voices.morph_offset(self.newest).map_or(of_lfo, |_| self.morphs[self.newest].offsets)
    }

    /// How far the newest note is through each clip's loop, from 0 to 1.
    pub fn clip_places(&self, settings: &Settings, data: &EngineData) -> [f32; 2] {
        let playback = of_clips(settings).playback(self.clip_modes, data);
        self.voices
            .morph_offset(self.newest)
            .map_or([0.0; 2], |_| self.morphs[self.newest].clip_places(&playback, data))
    }

    /// Fills `output`, whose channels have one length. `tap` is shown each side of the newest note.
    pub fn process(
        &mut self,
        output: &mut [impl AsMut<[f32]>],
        settings: &Settings,
        data: &EngineData,
        mut tap: impl FnMut(usize, [&[f32]; 2]),
    ) {
        let length = output.first_mut().map_or(0, |channel| channel.as_mut().len());
        let slot_samples = self.framing.hop_samples / SLOTS_PER_HOP;
        let gain = if settings.levels.bypass { 0.0 } else { db_to_gain(settings.levels.output_db) };
        let settings = &of_clips(settings);
        let mut done = 0;
        while done < length {
            if self.samples_into_slot == 0 {
                self.curve.advance(slot_samples as f32 / self.framing.sample_rate_hz);
                self.read_lfo(slot_samples);
            }
            let room = self.work(settings, data);
            let count = (length - done).min(slot_samples - self.samples_into_slot).min(room);
            for voice in (0..VOICES).filter(|&voice| self.voices.morph_offset(voice).is_some()) {
                let morph = &mut self.morphs[voice];
                morph.read_clips(count, settings, self.clip_modes, data);
                if voice == self.newest {
                    tap(0, morph.last_read(0, count));
                    tap(1, morph.last_read(1, count));
                }
            }
            let played = self.voices.play(count);
            for (channel, (samples, ramp)) in output.iter_mut().zip(&mut self.gains).enumerate() {
                let samples = &mut samples.as_mut()[done..done + count];
                samples.iter_mut().zip(played).for_each(|(sample, pair)| *sample = pair[channel]);
                ramp.apply(gain, samples);
            }
            self.lfo.advance(count);
            self.samples_into_slot = (self.samples_into_slot + count) % slot_samples;
            done += count;
        }
    }

    /// At the start of a slot.
    fn read_lfo(&mut self, slot_samples: usize) {
        let controls = &self.performance.movement.lfo;
        self.lfo.run_freely(controls, slot_samples);
        self.lfo_ahead = LfoAhead {
            // A morph is read once a hop, and is heard over most of the next.
            for_frames: self.lfo.read(controls, -(self.framing.hop_samples as f64)),
            for_timbres: self.lfo.read(controls, -((SLOTS_PER_SHORT_HOP * slot_samples) as f64)),
        };
    }

    /// Does what is due for each note. Returns how many samples can be played before more is.
    fn work(&mut self, settings: &Settings, data: &EngineData) -> usize {
        let mut room = usize::MAX;
        let mut started = 0;
        for (voice, morph) in self.morphs.iter_mut().enumerate() {
            let Some(morph_offset) = self.voices.morph_offset(voice) else { continue };
            let context = NoteContext {
                settings,
                data,
                curve: &self.curve,
                movement: &self.performance.movement,
                clip_modes: self.clip_modes,
                beats_per_minute: self.beats_per_minute,
                lfo: self.lfo_ahead,
                morph_offset,
            };
            if morph.is_due_to_start {
                self.voices.start(voice, morph.start(started, &context));
                started += 1;
            } else if let Some(timbre) = morph.work(&context) {
                self.voices.take_timbre(voice, timbre);
            }
            room = room.min(morph.samples_to_next_stop());
        }
        room
    }
}

fn of_clips(settings: &Settings) -> Settings {
    Settings { sources: [Source::Clip; 2], ..*settings }
}
