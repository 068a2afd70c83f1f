//! What an instance has captured and learned, shared by the host's main thread, the worker and the editor.
//!
//! The audio thread never takes the lock. It has a [`Recorder`] and a [`Feed`], which do not wait. The editor does
//! take it, so nothing slow is done while it is held.

use std::sync::Arc;

use betwixt_autoencoder::Model;
use betwixt_engines::{Clips, EngineKind, Material, Track};
use nice_plug::params::persist::PersistentField;
use parking_lot::{Mutex, MutexGuard};
use serde_json::value::{RawValue, to_raw_value};

use crate::capture::{Captured, Order, Orders, Recorder, Tape};
use crate::feed::{Feed, Playable, Supply, feed};
use crate::midi::Midi;
use crate::preset::Preset;
use crate::restore::{self, Refusal};
use crate::state::{Side, Stored};
use crate::status::Work;
use crate::take::Take;

pub struct Memory {
    pub orders: Arc<Orders>,
    pub midi: Midi,
    contents: Mutex<Contents>,
    /// Held for the slow steps between a change of sounds and their playing, so that those happen in order.
    tracks: Mutex<Tracks>,
    /// Held while a capture is between the tape and the contents. It is taken after `tracks`, and before `contents`.
    collecting: Mutex<()>,
}

#[derive(Default)]
pub struct Contents {
    pub stored: Stored,
    /// Rises whenever what the worker is working on stops being wanted.
    pub generation: u64,
    pub work: Work,
    /// Why a state was not loaded, worded to follow "it".
    pub refusal: Option<String>,
    /// The sounds are not a preset's, and may have no file behind them.
    pub has_own_sounds: bool,
    /// The last such sounds that a preset took the place of, with their values.
    pub set_aside: Option<Preset>,
    /// The sides that were captured as clips, and whose sources are still to be switched to them.
    pub new_clips: [bool; 2],
    pub tape: Option<Arc<Tape>>,
    /// `None` until the first activation.
    stage: Option<Stage>,
}

struct Stage {
    bundled_model: Arc<Model>,
    clips: Arc<Clips>,
    supply: Supply,
}

/// The clips as the host's rate and layout need them.
#[derive(Default)]
struct Tracks {
    rate_and_channels: Option<(u32, usize)>,
    made: [Option<(Take, Arc<Track>)>; 2],
}

impl Default for Memory {
    fn default() -> Self {
        Self {
            orders: Arc::new(Orders::new()),
            midi: Midi::default(),
            contents: Mutex::default(),
            tracks: Mutex::default(),
            collecting: Mutex::default(),
        }
    }
}

impl Memory {
    pub fn lock(&self) -> MutexGuard<'_, Contents> {
        self.contents.lock()
    }

    /// The audio thread's ends. Everything stored is ready to play when this returns.
    pub fn activate(&self, sample_rate_hz: u32, channels: usize, bundled_model: Arc<Model>) -> (Recorder, Feed) {
        self.collect();
        let (tape, mut tracks) =
            (Arc::new(Tape::new(self.orders.clone(), sample_rate_hz, channels)), self.tracks.lock());
        if tracks.rate_and_channels.replace((sample_rate_hz, channels)) != Some((sample_rate_hz, channels)) {
            tracks.made = Default::default();
        }
        let (supply, feed) = feed(&Playable::new(&Stored::default(), Material::new(bundled_model.clone())));
        let mut contents = self.lock();
        (contents.tape, contents.stage) =
            (Some(tape.clone()), Some(Stage { bundled_model, clips: Arc::default(), supply }));
        drop(contents);
        self.stage(&mut tracks, true);
        (Recorder::new(tape), feed)
    }

    /// Slow. Makes a change to the sounds, and unless that fails, plays them and has them learned.
    pub fn change_sounds<E>(&self, change: impl FnOnce(&mut Stored) -> Result<(), E>) -> Result<(), E> {
        let (mut tracks, collecting, mut contents) = (self.tracks.lock(), self.collecting.lock(), self.lock());
        change(&mut contents.stored)?;
        // A clip that is being captured is still wanted, whatever has happened to the other side.
        if self.orders.wanted().is_none_or(|order| !order.as_clips) {
            self.order_what_is_missing(&contents.stored);
        }
        contents.sounds_have_changed();
        drop((contents, collecting));
        self.stage(&mut tracks, true);
        Ok(())
    }

    /// Slow. Puts a whole other memory in this one's place, if `make` gives one.
    pub fn replace(&self, make: impl FnOnce(&mut Contents) -> Option<Stored>) {
        let (mut tracks, collecting, mut contents) = (self.tracks.lock(), self.collecting.lock(), self.lock());
        let Some(stored) = make(&mut contents) else { return };
        self.order_what_is_missing(&stored);
        (contents.stored, contents.refusal, contents.new_clips) = (stored, None, [false; 2]);
        contents.start_over();
        drop((contents, collecting));
        self.stage(&mut tracks, true);
    }

    /// Takes in a capture that has just finished. Without one it is quick, whatever is being loaded.
    pub fn collect(&self) {
        let (collecting, tape) = (self.collecting.lock(), self.lock().tape.clone());
        let Some(Captured { order, clips, origin_seconds }) = tape.and_then(|tape| tape.collect()) else { return };
        let takes = clips.map(|clip| Take::new("Capture", &clip?, origin_seconds).ok());
        let mut contents = self.lock();
        for ((side, take), is_wanted) in contents.stored.sides.iter_mut().zip(takes).zip(order.sides) {
            match (is_wanted, order.as_clips) {
                (true, true) => *side = Side { clip: take, capture: None },
                (true, false) => side.capture = take,
                (false, _) => {}
            }
        }
        if self.orders.wanted().is_none() {
            self.order_what_is_missing(&contents.stored);
        }
        contents.new_clips = [0, 1].map(|side| contents.new_clips[side] || order.as_clips && order.sides[side]);
        contents.has_own_sounds |= order.as_clips || contents.stored.preset.is_none() && contents.set_aside.is_none();
        contents.sounds_have_changed();
        drop((contents, collecting));
        self.stage(&mut self.tracks.lock(), false);
    }

    /// With a capture that has just finished, so that none is missed.
    pub fn snapshot(&self) -> Stored {
        self.collect();
        Stored { midi: self.midi.stored(), ..self.lock().stored.clone() }
    }

    fn order_what_is_missing(&self, stored: &Stored) {
        // New sounds would push out a state that is being kept.
        let sides = stored.sides_without_a_sound();
        let is_keeping = stored.refused.is_some() && sides == [true; 2];
        self.orders.give(Order { sides: if is_keeping { [false; 2] } else { sides }, as_clips: false });
    }

    fn stage(&self, tracks: &mut Tracks, urgent: bool) {
        let Some((rate, channels)) = tracks.rate_and_channels else { return };
        let takes = self.lock().stored.sides.each_ref().map(|side| side.played().cloned());
        let origin = |take: &Take| (take.origin_seconds * f64::from(rate)).round() as i64;
        let origins = takes.each_ref().map(|take| take.as_ref().map_or(0, origin));
        for (made, take) in tracks.made.iter_mut().zip(takes) {
            let kept = made.take().filter(|(old, _)| Some(old) == take.as_ref());
            *made = kept.or_else(|| {
                let clip = take.as_ref()?.unpack().with_channels(channels).resampled(rate);
                Some((take?, Arc::new(Track::looping(clip.channels, rate))))
            });
        }
        let clips = Arc::new(Clips::new(tracks.made.clone().map(|made| Some(made?.1)), origins));
        let mut contents = self.lock();
        contents.stage.iter_mut().for_each(|stage| stage.clips = clips.clone());
        contents.publish(urgent);
    }
}

impl Contents {
    pub fn search_again(&mut self) {
        self.stored.curves.values_mut().for_each(|curves| curves.outdated = true);
        self.start_over();
    }

    /// Other engines' curves are of some use until new ones are found. Hybrids of other sounds are of none.
    pub fn sounds_have_changed(&mut self) {
        (self.stored.refused, self.refusal) = (None, None);
        self.stored.curves.remove(&EngineKind::Diffusion);
        self.publish(false);
        self.search_again();
    }

    /// Leaves the curves as they are until something asks for new ones.
    pub fn stop_searching(&mut self) {
        self.generation += 1;
        (self.work.searching, self.work.is_stopped) = (None, true);
    }

    pub fn start_over(&mut self) {
        self.generation += 1;
        self.work = Work::default();
    }

    /// `None` until the first activation.
    pub fn material(&self) -> Option<Material> {
        let Stage { bundled_model, clips, .. } = self.stage.as_ref()?;
        let model = self.stored.own_model().unwrap_or(bundled_model.clone());
        Some(Material { model, fits: self.stored.fits(), clips: clips.clone() })
    }

    /// Sends what is stored to the audio thread.
    pub fn publish(&mut self, urgent: bool) {
        if let (Some(material), Some(stage)) = (self.material(), &mut self.stage) {
            stage.supply.send(Playable::new(&self.stored, material), urgent);
        }
    }
}

impl PersistentField<'_, Box<RawValue>> for Memory {
    fn set(&self, _: Box<RawValue>) {
        match restore::take_verdict() {
            Some(Ok(stored)) => {
                self.midi.restore(&stored.midi);
                self.replace(|contents| {
                    contents.has_own_sounds |= stored.preset.is_none() || contents.set_aside.is_none();
                    Some(stored)
                });
            }
            Some(Err(Refusal { cause, state })) => {
                let mut contents = self.lock();
                // A new instance is being given its project, which would be lost at the next save.
                if contents.stored.sides_without_a_sound() == [true; 2] {
                    contents.stored.refused = Some(state);
                    self.order_what_is_missing(&contents.stored);
                }
                contents.refusal = Some(cause);
            }
            None => {}
        }
    }

    fn map<F: Fn(&Box<RawValue>) -> R, R>(&self, use_json: F) -> R {
        use_json(&to_raw_value(&self.snapshot()).unwrap_or_default())
    }
}
