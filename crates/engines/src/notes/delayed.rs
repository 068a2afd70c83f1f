//! Notes on a [`crate::Chain`]: all play its one hybrid, and are held back as long as that is.

use std::collections::VecDeque;

use betwixt_dsp::{Analyser, Framing};

use super::colour::Colour;
use super::controls::VOICES;
use super::timbre::TimbreMeter;
use super::voices::Voices;
use crate::chain::analyse::Balance;
use crate::midi::message::Message;
use crate::mixer::Ramp;

/// With more than this on their way, the oldest comes early, so that none is lost.
const MOST_EVENTS: usize = 2048;

/// All but its constructor is for the audio thread.
pub struct DelayedNotes {
    pub voices: Voices,
    /// Each with the sample at which it is due.
    events: VecDeque<(u64, Message)>,
    now: u64,
    meter: TimbreMeter,
    /// Of the frame before the last, and of the last.
    colours: [Colour; 2],
    /// Per channel, of the hybrid at its own pitch.
    ramps: Vec<Ramp>,
    /// Of the samples that are being played.
    output: Vec<[f32; 2]>,
}

impl DelayedNotes {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        Self {
            voices: Voices::new(framing, channels),
            events: VecDeque::with_capacity(MOST_EVENTS),
            now: 0,
            meter: TimbreMeter::new(framing, channels),
            colours: [Colour::plain(Balance::default()); 2],
            ramps: vec![Ramp::new(framing.sample_rate_hz); channels],
            output: Vec::with_capacity(framing.short().hop_samples),
        }
    }

    pub fn reset(&mut self) {
        self.voices.reset();
        self.events.clear();
        self.meter.reset();
        self.colours = [Colour::plain(Balance::default()); 2];
        self.ramps.iter_mut().for_each(Ramp::reset);
    }

    pub fn send(&mut self, event: Message, delay_samples: usize) {
        if self.events.len() == MOST_EVENTS {
            self.play_next_event();
        }
        self.events.push_back((self.now + delay_samples as u64, event));
    }

    pub fn take_colour(&mut self, colour: &Colour) {
        self.colours = [self.colours[1], *colour];
    }

    /// Once a short hop, as for [`TimbreMeter::measure`]. Where the output `is_late`, so is the colour that belongs to it.
    pub fn listen(&mut self, sounds: &[Analyser; 2], centre: usize, is_late: bool) {
        if self.voices.is_on() {
            self.meter.measure(sounds, centre, &self.colours[usize::from(!is_late)]);
            (0..VOICES).for_each(|voice| self.voices.take_timbre(voice, &self.meter.timbre));
        }
    }

    /// Plays the next samples, which lie within a short hop.
    pub fn advance(&mut self, samples: usize) {
        let end = self.now + samples as u64;
        self.output.clear();
        if self.events.is_empty() && !self.voices.is_sounding() {
            self.now = end;
        }
        while self.now < end {
            match self.events.front().map_or(end, |&(due, _)| due.min(end)).checked_sub(self.now) {
                None | Some(0) => self.play_next_event(),
                Some(count) => {
                    self.output.extend(self.voices.play(count as usize));
                    self.now += count;
                }
            }
        }
    }

    /// While Notes is on, a channel of those samples takes the hybrid's place.
    pub fn replace(&mut self, channel: usize, hybrid: &mut [f32]) {
        self.ramps[channel].apply(f32::from(!self.voices.is_on()), hybrid);
        hybrid.iter_mut().zip(&self.output).for_each(|(sample, pair)| *sample += pair[channel % 2]);
    }

    fn play_next_event(&mut self) {
        if let Some(voice) = self.events.pop_front().and_then(|(_, event)| self.voices.receive(event)) {
            self.voices.start(voice, &self.meter.timbre);
        }
    }
}
