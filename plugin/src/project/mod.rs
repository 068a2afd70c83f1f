//! What an instance holds: parameters, clips, curves, and the formats in which they are stored.
//!
//! The worker and the host's main thread change it. The audio thread and the editor get snapshots. The audio thread
//! never takes its lock, and nothing slow is done while that is held.

pub mod audio_snapshot;
pub mod capture;
pub mod choices;
pub mod clip;
pub mod contents;
pub mod curves;
pub mod factory;
pub mod host_state;
pub mod midi;
pub mod model;
pub mod params;
pub mod preset;
pub mod remote_controls;
pub mod snapshot;
pub mod state;
mod tracks;
pub mod values;

use std::sync::Arc;

use betwixt_autoencoder::Model;
use parking_lot::{Mutex, MutexGuard};

use self::audio_snapshot::SnapshotReceiver;
use self::capture::{CaptureBuffer, CaptureRequest, CaptureRequests, Captured};
use self::clip::StoredClip;
use self::contents::Contents;
use self::params::Parameters;
use self::snapshot::Snapshot;
use self::state::{Side, State};
use self::tracks::Tracks;

/// Its locks are taken in the order of its fields.
pub struct Project {
    pub params: Arc<Parameters>,
    pub capture_requests: Arc<CaptureRequests>,
    /// Held for the slow steps between a change of sounds and their playing, so that those happen in order.
    tracks: Mutex<Tracks>,
    /// Held while a capture is between its buffer and the contents.
    collecting: Mutex<()>,
    contents: Mutex<Contents>,
}

impl Default for Project {
    fn default() -> Self {
        let capture_requests = Arc::<CaptureRequests>::default();
        Self {
            params: Arc::new(Parameters::new(capture_requests.clone())),
            capture_requests,
            tracks: Mutex::default(),
            collecting: Mutex::default(),
            contents: Mutex::default(),
        }
    }
}

impl Project {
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
    pub fn activate(
        &self,
        sample_rate_hz: u32,
        channels: usize,
        bundled_model: Arc<Model>,
    ) -> (Arc<CaptureBuffer>, SnapshotReceiver) {
        self.collect_capture();
        let buffer = Arc::new(CaptureBuffer::new(self.capture_requests.clone(), sample_rate_hz, channels));
        let mut tracks = self.tracks.lock();
        tracks.set_format(sample_rate_hz, channels);
        let receiver = self.lock().connect(buffer.clone(), bundled_model);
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

    /// Slow. Puts a whole other state in this one's place, if `make` gives one.
    pub fn replace<E>(&self, make: impl FnOnce(&mut Contents) -> Result<State, E>) -> Result<(), E> {
        self.change_and_publish(|contents| {
            contents.state = make(contents)?;
            contents.load_error = None;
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
        let clips = clips.map(|clip| StoredClip::new("Capture", &clip?, origin_seconds).ok());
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
        contents.sounds_have_changed();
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
        self.capture_requests
            .set(CaptureRequest { sides: if is_keeping { [false; 2] } else { sides }, as_clips: false });
    }

    fn publish_clips(&self, tracks: &mut Tracks, is_urgent: bool) {
        let played = self.lock().state.sides.each_ref().map(|side| side.played().cloned());
        if let Some(clips) = tracks.prepare(played) {
            self.lock().publish_clips(clips, is_urgent);
        }
    }
}
