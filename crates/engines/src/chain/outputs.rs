//! Which of the three outputs is heard. One that is not heard does no work.

use betwixt_controls::Latency;
use betwixt_dsp::Framing;

use crate::output::interface::{Arrival, Output};
use crate::output::live::Live;
use crate::output::mixer::Ramp;
use crate::output::notes::effect::Notes;
use crate::output::studio::Studio;
use crate::schedule::{self, Schedule};

/// All but its constructor is for the audio thread.
pub struct Outputs {
    studio: Studio,
    pub live: Live,
    pub notes: Notes,
    pub latency: Latency,
    /// Studio or Live has faded out for Notes, which has the morph to itself.
    has_notes_alone: bool,
    /// Per channel, of Studio or Live.
    fades: Vec<Ramp>,
    of_notes: Vec<f32>,
}

impl Outputs {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        Self {
            studio: Studio::new(framing, channels),
            live: Live::new(framing, channels),
            notes: Notes::new(framing, channels),
            latency: Latency::Studio,
            has_notes_alone: false,
            fades: vec![Ramp::new(framing.sample_rate_hz); channels],
            of_notes: vec![0.0; framing.short().hop_samples],
        }
    }

    pub fn reset(&mut self) {
        self.notes.reset();
        self.has_notes_alone = false;
        self.fades.iter_mut().for_each(Ramp::reset);
    }

    /// The notes that are held play on.
    pub fn restart(&mut self, latency: Latency) {
        self.latency = latency;
        self.of_the_latency().reset();
    }

    /// At the start of a hop, for one hop's steps all have to be for the same output.
    pub fn choose(&mut self) {
        let has_notes_alone = self.notes.voices.is_on() && self.fades.iter().all(Ramp::is_silent);
        if self.has_notes_alone && !has_notes_alone {
            self.of_the_latency().reset();
        }
        self.has_notes_alone = has_notes_alone;
    }

    pub fn schedule(&self) -> &'static Schedule {
        match (self.latency, self.has_notes_alone) {
            (Latency::Studio, false) => &schedule::STUDIO,
            (Latency::Live, false) => &schedule::LIVE,
            (Latency::Studio, true) => &schedule::NOTES_IN_STUDIO,
            (Latency::Live, true) => &schedule::NOTES_IN_LIVE,
        }
    }

    /// The one that [`Self::schedule`] is for.
    pub fn chosen(&mut self) -> &mut dyn Output {
        if self.has_notes_alone { &mut self.notes } else { self.of_the_latency() }
    }

    pub fn follow(&mut self, arrival: &Arrival) {
        self.notes.follow(arrival);
        if !self.has_notes_alone {
            self.of_the_latency().follow(arrival);
        }
    }

    /// While the chain `is_idle`, Studio and Live have no sound to give, but notes still die away.
    pub fn write(&mut self, channel: usize, samples_into_hop: usize, is_idle: bool, samples: &mut [f32]) {
        if is_idle || self.has_notes_alone {
            samples.fill(0.0);
        } else {
            self.of_the_latency().write(channel, samples_into_hop, samples);
        }
        let is_heard = !self.has_notes_alone && !self.notes.voices.is_on();
        self.fades[channel].apply(f32::from(is_heard), samples);
        if self.notes.is_playing() {
            let of_notes = &mut self.of_notes[..samples.len()];
            self.notes.write(channel, samples_into_hop, of_notes);
            samples.iter_mut().zip(of_notes).for_each(|(sample, of_notes)| *sample += *of_notes);
        }
    }

    fn of_the_latency(&mut self) -> &mut dyn Output {
        match self.latency {
            Latency::Studio => &mut self.studio,
            Latency::Live => &mut self.live,
        }
    }
}
