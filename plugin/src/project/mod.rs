//! What an instance holds: parameters, clips, curves, and the formats in which they are stored.
//!
//! The worker and the host's main thread change it. The audio thread and the editor get snapshots. The audio thread
//! takes its lock only in a bounce, and nothing slow is done while that is held.

pub mod audio_snapshot;
pub mod capture;
pub mod choices;
pub mod clip;
pub mod contents;
pub mod curves;
pub mod delays;
pub mod edit;
pub mod factory;
mod hosted;
pub mod midi;
pub mod model;
mod numbers;
pub mod params;
pub mod performance_choices;
mod performance_params;
pub mod preset;
pub mod product;
pub mod remote_controls;
mod saved;
pub mod snapshot;
pub mod state;
mod stored_audio;
mod tracks;
pub mod values;

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use betwixt_playback::USUAL_BEATS_PER_MINUTE;
use betwixt_wrappers::Change;
use nice_plug::prelude::AtomicF32;
use parking_lot::{Mutex, MutexGuard};

use self::audio_snapshot::SnapshotReceiver;
use self::capture::{CaptureBuffer, CaptureRequest, CaptureRequests, Captured};
use self::clip::StoredClip;
use self::contents::Contents;
use self::delays::Delays;
use self::params::Parameters;
use self::preset::Preset;
use self::product::Product;
use self::snapshot::Snapshot;
use self::state::{Side, State};
use self::tracks::Tracks;

/// Its locks are taken in the order of its fields.
pub struct Project {
    pub params: Arc<Parameters>,
    pub capture_requests: Arc<CaptureRequests>,
    pub delays: Delays,
    /// The host's, as last heard.
    pub beats_per_minute: AtomicF32,
    /// How often the whole state has been replaced.
    pub replacements: AtomicU64,
    /// Held for the slow steps between a change of sounds and their playing, so that those happen in order.
    tracks: Mutex<Tracks>,
    /// Held while a capture is between its buffer and the contents.
    collecting: Mutex<()>,
    contents: Mutex<Contents>,
}

/// What came of putting a preset in.
#[derive(Default)]
pub struct Installed {
    /// Of the parameters that it has changed.
    pub changed_ids: Vec<String>,
    pub has_set_sounds_aside: bool,
}

impl Project {
    /// Keys opens with clips.
    pub fn new(product: Product) -> Self {
        let state =
            if product == Product::Keys { Preset::of_factory(factory::opening_keys()).state } else { State::default() };
        let capture_requests = Arc::<CaptureRequests>::default();
        Self {
            params: Arc::new(Parameters::new(product, capture_requests.clone())),
            capture_requests,
            delays: Delays::default(),
            beats_per_minute: AtomicF32::new(USUAL_BEATS_PER_MINUTE as f32),
            replacements: AtomicU64::new(0),
            tracks: Mutex::default(),
            collecting: Mutex::default(),
            contents: Mutex::new(Contents::with(state)),
        }
    }

    pub fn lock(&self) -> MutexGuard<'_, Contents> {
        self.contents.lock()
    }

    /// For the editor.
    pub fn snapshot(&self) -> Snapshot {
        self.lock().snapshot(self.capture_requests.wanted())
    }

    /// With a capture that has just finished, so that none is missed.
    pub fn state_to_save(&self) -> State {
        self.collect_capture();
        State { midi: self.params.midi.stored(), ..self.lock().state.clone() }
    }

    /// The audio thread's ends. Everything stored is ready to play when this returns.
    pub fn activate(&self, sample_rate_hz: u32, channels: usize) -> (Arc<CaptureBuffer>, SnapshotReceiver) {
        self.collect_capture();
        // Unpacked here, so that nobody has to while holding the lock.
        let network = self.lock().state.network;
        drop(betwixt_autoencoder::Model::bundled_as(network));
        let buffer = Arc::new(CaptureBuffer::new(self.capture_requests.clone(), sample_rate_hz, channels));
        let mut tracks = self.tracks.lock();
        tracks.set_format(sample_rate_hz, channels);
        let receiver = self.lock().connect(buffer.clone());
        self.publish_clips(&mut tracks, true);
        (buffer, receiver)
    }

    /// Slow. Makes a change to the sounds, and unless that fails, plays them and has them learned.
    pub fn change_sounds<E>(&self, change: impl FnOnce(&mut State) -> Result<(), E>) -> Result<(), E> {
        self.change_and_publish(|contents| {
            change(&mut contents.state)?;
            // A clip that is being captured is still wanted, whatever has happened to the other side.
            if self.capture_requests.wanted().is_none_or(|request| !request.as_clips) {
                self.request_missing_sounds(&contents.state);
            }
            contents.sounds_have_changed();
            Ok(())
        })
    }

    /// Slow. Moves a side's clip in time, which leaves what has been learned of it.
    pub fn change_timing(&self, side: usize, change: impl FnOnce(&mut StoredClip)) {
        let Ok(()) = self.change_and_publish::<Infallible>(|contents| {
            contents.state.sides[side].played_mut().map(change);
            Ok(())
        });
    }

    /// Slow. Sounds and values change together, unless it is no longer wanted. The user's own sounds are set aside.
    pub fn install_preset(
        &self,
        preset: Preset,
        was_set_aside: bool,
        is_wanted: impl FnOnce() -> bool,
    ) -> Option<Installed> {
        let mut installed = Installed::default();
        let make = |contents: &mut Contents| {
            is_wanted().then_some(()).ok_or(())?;
            installed.has_set_sounds_aside =
                contents.has_own_sounds && contents.state.sides_without_a_sound() != [true; 2];
            contents.has_own_sounds = was_set_aside;
            contents.set_aside.take_if(|_| was_set_aside);
            if installed.has_set_sounds_aside {
                contents.set_aside = Some(Preset::new(values::of(&self.params), contents.state.clone()));
            }
            installed.changed_ids = values::change(&self.params, &preset.values);
            Ok(State { editor_zoom: contents.state.editor_zoom, device: contents.state.device, ..preset.state })
        };
        self.replace::<()>(make).ok()?;
        self.params.news.add(Change::Values);
        self.mark_as_changed();
        Some(installed)
    }

    /// Any thread. Has the host told that what it has saved is out of date.
    pub fn mark_as_changed(&self) {
        self.params.news.add(Change::Project);
    }

    /// Slow. Puts a whole other state in this one's place, if `make` gives one.
    pub fn replace<E>(&self, make: impl FnOnce(&mut Contents) -> Result<State, E>) -> Result<(), E> {
        self.change_and_publish(|contents| {
            contents.state = make(contents)?;
            contents.load_error = None;
            self.replacements.fetch_add(1, Relaxed);
            contents.new_clips = [false; 2];
            contents.start_over();
            self.request_missing_sounds(&contents.state);
            Ok(())
        })
    }

    /// Takes in a capture that has just finished. Without one it is quick, whatever is being loaded.
    pub fn collect_capture(&self) {
        let collecting = self.collecting.lock();
        let buffer = self.lock().capture_buffer();
        let Some(Captured { request, clips, origin_seconds }) = buffer.and_then(|buffer| buffer.collect()) else {
            return;
        };
        let clips = clips.map(|clip| StoredClip::new("Capture", clip?, None, origin_seconds).ok());
        let mut contents = self.lock();
        for (side, clip) in clips.into_iter().enumerate().filter(|(side, _)| request.sides[*side]) {
            if request.as_clips {
                contents.state.sides[side] = Side { clip, capture: None };
                contents.new_clips[side] = true;
            } else {
                contents.state.sides[side].capture = clip;
            }
        }
        if self.capture_requests.wanted().is_none() {
            self.request_missing_sounds(&contents.state);
        }
        contents.has_own_sounds |= request.as_clips || contents.state.preset.is_none() && contents.set_aside.is_none();
        contents.captures += 1;
        contents.sounds_have_changed();
        self.mark_as_changed();
        drop((contents, collecting));
        self.publish_clips(&mut self.tracks.lock(), false);
    }

    fn change_and_publish<E>(&self, change: impl FnOnce(&mut Contents) -> Result<(), E>) -> Result<(), E> {
        let mut tracks = self.tracks.lock();
        let collecting = self.collecting.lock();
        change(&mut self.lock())?;
        drop(collecting);
        self.publish_clips(&mut tracks, true);
        Ok(())
    }

    fn request_missing_sounds(&self, state: &State) {
        let sides = state.sides_without_a_sound();
        // New sounds would push out a state that is being kept.
        let is_keeping = state.refused.is_some() && sides == [true; 2];
        self.capture_requests.set(CaptureRequest {
            sides: if is_keeping || self.params.is_keys() { [false; 2] } else { sides },
            as_clips: false,
        });
    }

    fn publish_clips(&self, tracks: &mut Tracks, is_urgent: bool) {
        let played = self.lock().state.sides.each_ref().map(|side| side.played().cloned());
        if let Some(clips) = tracks.prepare(played) {
            self.lock().publish_clips(clips, is_urgent);
        }
    }
}
