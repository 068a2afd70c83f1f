//! What an instance has captured and learned, shared by the host's main thread, the worker and the editor.
//!
//! The audio thread never takes the lock. It has a [`Recorder`] and a [`Feed`], which do not wait.

use std::sync::Arc;

use betwixt_autoencoder::Model;
use betwixt_engines::{Clips, EngineKind, Material, Track};
use nice_plug::params::persist::PersistentField;
use nice_plug_egui::RepaintNotifier;
use parking_lot::{Mutex, MutexGuard};
use serde_json::value::{RawValue, to_raw_value};

use crate::capture::{Orders, Recorder, Tape};
use crate::feed::{Feed, Playable, Supply, feed};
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
    /// `None` until the first activation.
    stage: Option<Stage>,
}

/// What depends on the sample rate and the layout.
struct Stage {
    sample_rate_hz: u32,
    channels: usize,
    model: Arc<Model>,
    clips: Arc<Clips>,
    supply: Supply,
}

impl Memory {
    pub fn new() -> Self {
        let (stored, work) = Default::default();
        let contents = Mutex::new(Contents { stored, unreadable: None, generation: 0, work, tape: None, stage: None });
        Self { orders: Arc::new(Orders::new()), repaint: RepaintNotifier::new(), contents }
    }

    /// Takes in a capture that has just finished, so that no reader can miss one.
    pub fn lock(&self) -> MutexGuard<'_, Contents> {
        let mut contents = self.contents.lock();
        if let Some((clips, tape)) = contents.tape.clone().and_then(|tape| Some((tape.collect()?, tape))) {
            contents.stored.capture = Some(Arc::new(Capture::new(&clips, tape.origin_seconds())));
            contents.unreadable = None;
            contents.prepare_clips();
            contents.sounds_have_changed();
        }
        contents
    }

    /// The audio thread's ends. Everything stored is ready to play when this returns.
    pub fn activate(&self, sample_rate_hz: u32, channels: usize, model: Arc<Model>) -> (Recorder, Feed) {
        let (tape, mut contents) = (Arc::new(Tape::new(self.orders.clone(), sample_rate_hz, channels)), self.lock());
        let (supply, feed) = feed(&Playable::new(&Stored::default(), Material::new(model.clone())));
        contents.tape = Some(tape.clone());
        contents.stage = Some(Stage { sample_rate_hz, channels, model, clips: Arc::default(), supply });
        contents.prepare_clips();
        contents.publish(true);
        (Recorder::new(tape), feed)
    }
}

impl Contents {
    pub fn search_again(&mut self) {
        self.stored.curves.values_mut().for_each(|curves| curves.outdated = true);
        self.start_over();
    }

    /// Other engines' curves are of some use until new ones are found. Hybrids of other sounds are of none.
    pub fn sounds_have_changed(&mut self) {
        self.stored.curves.remove(&EngineKind::Diffusion);
        self.publish(false);
        self.search_again();
    }

    /// Sends what is stored to the audio thread.
    pub fn publish(&mut self, urgent: bool) {
        let Some(stage) = &mut self.stage else { return };
        let material = Material { model: stage.model.clone(), fits: self.stored.fits(), clips: stage.clips.clone() };
        stage.supply.send(Playable::new(&self.stored, material), urgent);
    }

    fn prepare_clips(&mut self) {
        let Some(Stage { sample_rate_hz, channels, clips, .. }) = &mut self.stage else { return };
        let prepare = |capture: &Arc<Capture>| {
            let tracks = capture.unpack()?.map(|clip| {
                let clip = clip.with_channels(*channels).resampled(*sample_rate_hz);
                Some(Track::looping(clip.channels, *sample_rate_hz))
            });
            Some(Clips::new(tracks, (capture.origin_seconds * f64::from(*sample_rate_hz)).round() as i64))
        };
        *clips = Arc::new(self.stored.capture.as_ref().and_then(prepare).unwrap_or_default());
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
        contents.start_over();
        contents.prepare_clips();
        contents.publish(true);
    }

    fn map<F: Fn(&Box<RawValue>) -> R, R>(&self, use_json: F) -> R {
        let contents = self.lock();
        match &contents.unreadable {
            Some((json, _)) => use_json(json),
            None => use_json(&to_raw_value(&contents.stored).unwrap_or_default()),
        }
    }
}
