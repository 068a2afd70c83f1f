//! What an instance has captured and learned, shared by the host's main thread, the worker and the editor.
//!
//! The audio thread never takes the lock. It has a [`Recorder`] and a [`CurveFeed`], which do not wait.

use std::sync::Arc;

use betwixt_engines::{Curve, EngineKind};
use nice_plug::params::persist::PersistentField;
use nice_plug_egui::RepaintNotifier;
use parking_lot::{Mutex, MutexGuard};
use serde_json::value::{RawValue, to_raw_value};

use crate::capture::{Orders, Recorder, Tape};
use crate::params::CurveChoice;
use crate::state::{Capture, Stored};
use crate::status::Work;

pub struct Memory {
    pub orders: Arc<Orders>,
    pub repaint: RepaintNotifier,
    contents: Mutex<Contents>,
}

pub struct Contents {
    pub stored: Stored,
    /// State that could not be read, and why. It is saved again as it came, until a capture replaces it.
    pub unreadable: Option<(Box<RawValue>, String)>,
    /// Rises whenever what the worker is working on stops being wanted.
    pub generation: u64,
    pub work: Work,
    pub tape: Option<Arc<Tape>>,
    restores: u64,
    feed: triple_buffer::Input<Playable>,
}

impl Memory {
    pub fn new() -> (Self, CurveFeed) {
        let playable = Playable::new(&Stored::default(), 0);
        let (feed, latest) = triple_buffer::triple_buffer(&playable);
        let (stored, work) = Default::default();
        let contents =
            Mutex::new(Contents { stored, unreadable: None, generation: 0, work, tape: None, restores: 0, feed });
        let memory = Self { orders: Arc::new(Orders::new()), repaint: RepaintNotifier::new(), contents };
        (memory, CurveFeed { latest, playing: Box::new(playable), handed_out: None })
    }

    /// Takes in a capture that has just finished, so that no reader can miss one.
    pub fn lock(&self) -> MutexGuard<'_, Contents> {
        let mut contents = self.contents.lock();
        if let Some(clips) = contents.tape.as_ref().and_then(|tape| tape.collect()) {
            contents.stored.capture = Some(Arc::new(Capture::new(&clips)));
            contents.unreadable = None;
            contents.search_again();
        }
        contents
    }

    pub fn recorder(&self, sample_rate_hz: u32, channels: usize) -> Recorder {
        let tape = Arc::new(Tape::new(self.orders.clone(), sample_rate_hz, channels));
        self.lock().tape = Some(tape.clone());
        Recorder::new(tape)
    }
}

impl Contents {
    pub fn search_again(&mut self) {
        self.stored.curves.values_mut().for_each(|curves| curves.outdated = true);
        self.start_over();
    }

    /// Sends the stored curves to the audio thread.
    pub fn publish(&mut self) {
        self.feed.write(Playable::new(&self.stored, self.restores));
    }

    fn start_over(&mut self) {
        self.generation += 1;
        self.work = Work::default();
    }
}

impl PersistentField<'_, Box<RawValue>> for Memory {
    fn set(&self, json: Box<RawValue>) {
        let parsed = Stored::parse(json.get());
        let mut contents = self.contents.lock();
        self.orders.give(parsed.as_ref().is_ok_and(|stored| stored.capture.is_none()));
        (contents.stored, contents.unreadable) = match parsed {
            Ok(stored) => (stored, None),
            Err(cause) => (Stored::default(), Some((json, cause))),
        };
        contents.restores += 1;
        contents.start_over();
        contents.publish();
    }

    fn map<F: Fn(&Box<RawValue>) -> R, R>(&self, use_json: F) -> R {
        let contents = self.lock();
        match &contents.unreadable {
            Some((json, _)) => use_json(json),
            None => use_json(&to_raw_value(&contents.stored).unwrap_or_default()),
        }
    }
}

/// What each choice of curve plays, for each engine. Until one is ready, the next simpler one stands in.
#[derive(Clone, Copy)]
struct Playable {
    curves: [[Curve; 3]; EngineKind::ALL.len()],
    restores: u64,
}

impl Playable {
    fn new(stored: &Stored, restores: u64) -> Self {
        let choices = |engine: EngineKind| match stored.curves.get(&engine) {
            Some(curves) => [curves.diffusion.unwrap_or(curves.perceptual), curves.perceptual, Curve::linear()],
            None => [Curve::linear(); 3],
        };
        Self { curves: EngineKind::ALL.map(choices), restores }
    }
}

/// The audio thread's view of the curves.
pub struct CurveFeed {
    latest: triple_buffer::Output<Playable>,
    playing: Box<Playable>,
    handed_out: Option<(EngineKind, CurveChoice)>,
}

impl CurveFeed {
    /// Audio thread. Takes up whatever was held back, and has the next call hand out its curve afresh.
    pub fn catch_up(&mut self) {
        *self.playing = *self.latest.read();
        self.handed_out = None;
    }

    /// Audio thread. The curve to play, if it is not the one handed out last. While rendering offline, a
    /// newly learned curve is held back, for the moment at which it arrived would be left to chance.
    pub fn changed(&mut self, engine: EngineKind, choice: CurveChoice, offline: bool) -> Option<&Curve> {
        if self.latest.updated() && (self.latest.read().restores != self.playing.restores || !offline) {
            self.catch_up();
        }
        let is_new = self.handed_out.replace((engine, choice)) != Some((engine, choice));
        is_new.then(|| &self.playing.curves[engine as usize][choice as usize])
    }
}
