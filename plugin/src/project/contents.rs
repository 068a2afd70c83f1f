//! What lies behind the project's lock: the state that is saved, and what lasts only as long as the instance.

use std::sync::Arc;

use betwixt_engines::{Controls, EngineData, EngineKind, FittedModels};
use betwixt_playback::Clips;

use super::audio_snapshot::{self, AudioSnapshot, SnapshotReceiver, SnapshotSender};
use super::capture::{CaptureBuffer, CaptureRequest};
use super::choices::CurveChoice;
use super::curves::needs_new_curves;
use super::preset::Preset;
use super::snapshot::{CommandProgress, LearningStatus, Snapshot};
use super::state::State;

#[derive(Default)]
pub struct Contents {
    pub state: State,
    /// Rises whenever the search that is under way stops being wanted.
    pub generation: u64,
    pub learning: LearningStatus,
    pub commands: CommandProgress,
    /// Why a state was not loaded, worded to follow "it".
    pub load_error: Option<String>,
    /// The sounds are not a preset's, and may have no file behind them.
    pub has_own_sounds: bool,
    /// The last such sounds that a preset took the place of, with their values.
    pub set_aside: Option<Preset>,
    /// The sides that were captured as clips, and whose sources are still to be switched to them.
    pub new_clips: [bool; 2],
    /// How many there have been.
    pub captures: u64,
    /// The host's, if it is one that cannot be played.
    pub unplayable_rate_hz: Option<u32>,
    /// `None` until the first activation.
    audio: Option<AudioConnection>,
}

struct AudioConnection {
    capture_buffer: Arc<CaptureBuffer>,
    clips: Arc<Clips>,
    sender: SnapshotSender,
}

impl Contents {
    pub fn with(state: State) -> Self {
        Self { state, ..Self::default() }
    }

    pub fn search_again(&mut self) {
        self.state.curves.values_mut().for_each(|curves| curves.outdated = true);
        self.start_over();
    }

    /// Other engines' curves are of some use until new ones are found. Hybrids of other sounds, and a model
    /// that is fitted to those, are of none.
    pub fn sounds_have_changed(&mut self) {
        self.state.refused = None;
        self.load_error = None;
        self.state.curves.remove(&EngineKind::Diffusion);
        self.state.forget_adapted_model();
        self.publish(false);
        self.search_again();
    }

    /// Leaves the curves as they are until something asks for new ones.
    pub fn stop_searching(&mut self) {
        self.generation += 1;
        self.learning.searching = None;
        self.learning.is_stopped = true;
    }

    pub fn start_over(&mut self) {
        self.generation += 1;
        self.learning = LearningStatus::default();
    }

    /// Whether something simpler is standing in for this engine or curve, and the worker is going to replace it.
    pub fn is_learning(&self, controls: &Controls, choice: CurveChoice) -> bool {
        let Self { state, learning, .. } = self;
        let has_failed = |engine: &EngineKind| learning.fit_failures.contains_key(engine);
        let engine = if has_failed(&controls.engine) { state.playing_engine(controls.engine) } else { controls.engine };
        let is_over = learning.failure.is_some() || learning.is_stopped || has_failed(&engine);
        if is_over || state.sides_without_a_sound() != [false; 2] {
            return false;
        }
        match state.curves.get(&engine).filter(|it| !it.outdated && !needs_new_curves(&it.controls, controls)) {
            None if controls.with_engine(engine).adapts_the_autoencoder() => true,
            None => choice != CurveChoice::Linear || FittedModels::default().engine_for(engine) != engine,
            Some(curves) => {
                choice == CurveChoice::Diffusion && curves.diffusion.is_none() && learning.diffusion_failure.is_none()
            }
        }
    }

    /// `None` until the first activation.
    pub fn engine_data(&self) -> Option<EngineData> {
        let audio = self.audio.as_ref()?;
        let model = self.state.adapted_model().unwrap_or_else(|| self.state.chosen_model());
        Some(EngineData { model, fits: self.state.fitted_models(), clips: audio.clips.clone() })
    }

    pub fn capture_buffer(&self) -> Option<Arc<CaptureBuffer>> {
        self.audio.as_ref().map(|audio| audio.capture_buffer.clone())
    }

    /// Sends the state to the audio thread. What `is_urgent` is played even during a bounce.
    pub fn publish(&self, is_urgent: bool) {
        if let (Some(data), Some(audio)) = (self.engine_data(), &self.audio) {
            audio.sender.send(AudioSnapshot::new(&self.state, data, self.captures), is_urgent);
        }
    }

    pub(super) fn publish_clips(&mut self, clips: Clips, is_urgent: bool) {
        if let Some(audio) = &mut self.audio {
            audio.clips = Arc::new(clips);
        }
        self.publish(is_urgent);
    }

    pub(super) fn connect(&mut self, capture_buffer: Arc<CaptureBuffer>) -> SnapshotReceiver {
        let empty = AudioSnapshot::new(&State::default(), EngineData::new(self.state.chosen_model()), self.captures);
        let (sender, receiver) = audio_snapshot::channel(empty);
        self.audio = Some(AudioConnection { capture_buffer, clips: Arc::default(), sender });
        receiver
    }

    pub(super) fn snapshot(&self, capture_request: Option<CaptureRequest>) -> Snapshot {
        Snapshot {
            state: self.state.clone(),
            learning: self.learning.clone(),
            commands: self.commands.clone(),
            load_error: self.load_error.clone(),
            unplayable_rate_hz: self.unplayable_rate_hz,
            has_sounds_set_aside: self.set_aside.is_some(),
            capture_request,
            capture_progress: self.capture_buffer().and_then(|buffer| buffer.progress()),
        }
    }
}
