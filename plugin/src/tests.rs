//! An instance without a host or a window: presets, clips, models, export and the status line.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use betwixt_autoencoder::Model;
use betwixt_clips::Clip;
use betwixt_diffusion::Resources;
use nice_plug::prelude::{Params, PluginState};

use crate::active::Active;
use crate::monitor::Monitor;
use crate::params::BetwixtParams;
use crate::state::OwnModel;
use crate::status::Status;
use crate::tasks::{Export, Task};
use crate::values::{self, Value};
use crate::worker::Worker;
use crate::{factory, restore};

const RATE: u32 = 44_100;

struct Rig {
    params: Arc<BetwixtParams>,
    active: Active,
    monitor: Monitor,
    folder: tempfile::TempDir,
}

impl Rig {
    fn new() -> Self {
        let params = Arc::new(BetwixtParams::default());
        let (recorder, feed) = params.memory.activate(RATE, 2, Model::bundled().unwrap());
        let active = Active::new(RATE as f32, 2, recorder, feed, false);
        Self { params, active, monitor: Monitor::default(), folder: tempfile::tempdir().unwrap() }
    }

    fn with_clips() -> Self {
        let rig = Self::new();
        rig.run(Task::LoadFactoryPreset(Some(0))).unwrap();
        rig
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn run(&self, task: Task) -> Result<Option<String>, String> {
        task.run(&self.params, &|_| true).map(|done| done.message)
    }

    fn set(&self, id: &str, value: Value) {
        values::set_unseen(&self.params, &[(id.into(), value)].into()).unwrap();
    }

    /// From a reset, with this on the track and no sidechain.
    fn play_over(&mut self, mut track: Clip, transport: (bool, Option<i64>)) -> Clip {
        self.active.reset();
        let (length, mut channels) =
            (track.len(), track.channels.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>());
        self.active.play(&mut channels, &[], 0..length, transport, &self.params, &self.monitor);
        track
    }

    /// On a silent track, with the transport stopped.
    fn play(&mut self, seconds: usize) -> Clip {
        self.play_over(silence(seconds), (false, Some(0)))
    }

    /// With no runtime.
    fn start_worker(&self) -> Worker {
        Worker::start(self.params.clone(), Resources::in_folder("no-such-folder".as_ref()))
    }

    fn status(&self) -> Status {
        let are_stopped = self.monitor.clips_are_stopped.load(std::sync::atomic::Ordering::Relaxed);
        Status::of(&self.params.memory.lock(), &self.params.settings(), self.params.curve.value(), are_stopped)
    }

    fn wait_for_warning(&self, words: &str) -> Status {
        let poll = |_| {
            std::thread::sleep(Duration::from_millis(20));
            Some(self.status()).filter(|status| status.warnings.iter().any(|warning| warning.contains(words)))
        };
        (0..9000).find_map(poll).unwrap_or_else(|| panic!("{:?}", self.status()))
    }

    fn reopened(&self) -> Self {
        let params = values::of(&self.params).into_iter().map(|(id, value)| (id, value.into())).collect();
        let (mut state, other) =
            (PluginState { version: String::new(), params, fields: self.params.serialize_fields() }, Self::new());
        restore::judge(&mut state);
        values::set_unseen(&other.params, &state.params.iter().map(|(id, value)| (id.clone(), value.into())).collect())
            .unwrap();
        other.params.deserialize_fields(&state.fields);
        other
    }
}

fn silence(seconds: usize) -> Clip {
    Clip { sample_rate_hz: RATE, channels: vec![vec![0.0; seconds * RATE as usize]; 2] }
}

fn asset(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../assets").join(name)
}

fn peak(clip: &Clip) -> f32 {
    clip.channels.iter().map(|channel| betwixt_dsp::simd::peak(channel)).fold(0.0, f32::max)
}

#[test]
fn every_factory_preset_sounds_with_no_sidechain_and_does_not_clip_before_or_after_learning() {
    assert!(factory::PRESETS.len() >= 12);
    for (index, preset) in factory::PRESETS.iter().enumerate() {
        let mut rig = Rig::new();
        rig.run(Task::LoadFactoryPreset(Some(index))).unwrap();
        let track = factory::sound("piano").unwrap().unpack().fitted(6 * RATE as usize, 2);
        let before = [rig.play(2), rig.play_over(track.clone(), (false, None))];
        let (worker, engine) = (rig.start_worker(), rig.params.settings().controls.engine);
        let status = rig.wait_for_warning("No Diffusion curve");
        drop(worker);
        let needs_the_runtime = engine == betwixt_engines::EngineKind::Diffusion;
        assert!(
            needs_the_runtime || status.activity.starts_with(&format!("{engine:?} is playing")),
            "{}: {status:?}",
            preset.name
        );
        for heard in before.into_iter().chain([rig.play_over(track, (false, None))]) {
            assert!(heard.power() > 1e-4 && peak(&heard) < 1.0, "{}: {}, {}", preset.name, heard.power(), peak(&heard));
        }
    }
}

#[test]
fn clips_and_a_model_open_the_same_from_a_project_or_a_preset_when_their_files_are_gone() {
    let mut rig = Rig::with_clips();
    let [sounds, preset] = ["sounds", "mine.betwixt"].map(|name| rig.path(name));
    std::fs::create_dir(&sounds).unwrap();
    std::fs::copy(asset("sounds/oboe.flac"), sounds.join("oboe")).unwrap();
    let plan = betwixt_autoencoder::Plan { passes: Some(8), ..Default::default() };
    let training = betwixt_offline::Training {
        sounds: std::slice::from_ref(&sounds),
        held_out: &[],
        out: &sounds.join("own.model"),
        plan,
    };
    training.run(&drop, &|_| true).unwrap();
    rig.set("detail", Value::Number(0.2));
    let mut heard = vec![rig.play(1)];
    for task in [
        Task::LoadClip(1, sounds.join("oboe")),
        Task::LoadModel(Some(sounds.join("own.model"))),
        Task::SetLoop(1, 900..30_000),
    ] {
        rig.run(task).unwrap();
        heard.push(rig.play(1));
    }
    assert!(heard.array_windows().all(|[before, after]| before != after));
    rig.run(Task::SavePreset(preset.clone())).unwrap();
    std::fs::remove_dir_all(sounds).unwrap();

    let mut recalled = Rig::new();
    recalled.run(Task::LoadPreset(preset)).unwrap();
    assert!(rig.reopened().play(1) == heard[3] && recalled.play(1) == heard[3]);
}

#[test]
fn a_file_that_fails_to_load_is_named_and_the_old_sound_plays_on() {
    let mut rig = Rig::with_clips();
    let (before, bad) = (rig.play(1), rig.path("notes.txt"));
    for (text, task, cause) in [
        ("words", Task::LoadClip(0, bad.clone()), "notes.txt is not WAV"),
        ("words", Task::LoadModel(Some(bad.clone())), "notes.txt cannot be used as a model"),
        ("words", Task::LoadPreset(bad.clone()), "notes.txt is not a Betwixt preset"),
        ("{\"format\": 2}", Task::LoadPreset(bad.clone()), "notes.txt is from a newer Betwixt"),
        ("{\"format\": 1, \"param", Task::LoadPreset(bad.clone()), "notes.txt is damaged"),
    ] {
        std::fs::write(&bad, text).unwrap();
        assert!(rig.run(task).is_err_and(|error| error.contains(cause)) && rig.play(1) == before, "{cause}");
    }
}

#[test]
fn a_clip_that_would_overfill_the_project_is_refused() {
    let (mut rig, mut noise, mut random) = (Rig::with_clips(), silence(270), fastrand::Rng::with_seed(1));
    noise.channels.iter_mut().flatten().for_each(|sample| *sample = random.f32() - random.f32() * 0.7);
    betwixt_clips::write_wav(&rig.path("long.wav"), &noise).unwrap();
    let (before, error) = (rig.play(1), rig.run(Task::LoadClip(0, rig.path("long.wav"))).unwrap_err());
    assert!(error.starts_with("long.wav would take") && rig.play(1) == before, "{error}");
}

#[test]
fn clips_follow_the_transport_unless_they_run_freely_and_gain_is_applied() {
    let (mut rig, clip) = (Rig::with_clips(), factory::sound("organ").unwrap().unpack());
    for (id, value) in [("morph", 1.0), ("output", 0.0), ("gain_b", -6.0206)] {
        rig.set(id, Value::Number(value));
    }
    let starts_at = |heard: Clip, start: usize| {
        (9000..40_000).all(|at| (2.0 * heard.channels[0][at] - clip.channels[0][start + at - 4096]).abs() < 1e-4)
    };
    assert!(starts_at(rig.play_over(silence(1), (true, Some(70_000))), 0));
    rig.set("free_run", Value::Switch(false));
    rig.monitor.is_watched = true.into();
    assert!(starts_at(rig.play_over(silence(1), (true, Some(70_000))), 70_000) && peak(&rig.play(1)) == 0.0);
    assert!(rig.status().warnings[0].contains("press play"));
}

#[test]
fn a_preset_sets_its_values_with_no_window_and_the_sounds_that_it_replaces_can_be_had_back() {
    let mut rig = Rig::new();
    rig.run(Task::LoadClip(1, asset("sounds/oboe.flac"))).unwrap();
    rig.set("morph", Value::Number(0.9));
    let own = rig.play_over(silence(1), (true, Some(0)));
    let done = Task::LoadFactoryPreset(Some(0)).run(&rig.params, &|_| true).unwrap();
    assert!(done.message.unwrap().contains("set aside") && done.changed.contains(&"morph".into()));
    assert!(!done.changed.contains(&"source_b".into()) && rig.play(1) == Rig::with_clips().play(1));
    rig.run(Task::SetLoop(0, 900..30_000)).unwrap();
    assert_eq!(rig.run(Task::LoadFactoryPreset(Some(1))), Ok(None));
    rig.run(Task::TakeBack).unwrap();
    assert!(
        own.power() > 1e-5 && rig.play_over(silence(1), (true, Some(0))) == own && rig.run(Task::TakeBack).is_err()
    );
}

#[test]
fn a_capture_that_is_still_waiting_does_not_replace_a_clip_that_is_loaded_meanwhile() {
    let mut rig = Rig::with_clips();
    rig.params.memory.orders.give(crate::capture::Order { sides: [true, false], as_clips: true });
    rig.run(Task::LoadClip(0, asset("sounds/oboe.flac"))).unwrap();
    rig.play_over(factory::sound("piano").unwrap().unpack().fitted(6 * RATE as usize, 2), (true, Some(0)));
    assert_eq!(rig.params.memory.snapshot().sides[0].played().unwrap().name, "oboe.flac");
}

#[test]
fn a_clip_that_is_captured_with_no_window_becomes_the_source() {
    let mut rig = Rig::new();
    rig.params.memory.orders.give(crate::capture::Order { sides: [true, false], as_clips: true });
    rig.play_over(factory::sound("piano").unwrap().unpack().fitted(6 * RATE as usize, 2), (true, Some(0)));
    let _worker = rig.start_worker();
    let has_switched = |_| {
        std::thread::sleep(Duration::from_millis(20));
        rig.params.settings().sources == [betwixt_engines::Source::Clip, betwixt_engines::Source::Live]
    };
    assert!((0..3000).any(has_switched));
}

#[test]
fn an_export_has_the_clips_where_they_lie_in_time() {
    let mut rig = Rig::with_clips();
    rig.set("morph", Value::Number(1.0));
    let moved = rig
        .params
        .memory
        .change_sounds(|stored| stored.sides[1].clip.as_mut().map(|b| b.origin_seconds = -1.3).ok_or(()));
    moved.unwrap();
    rig.run(Task::Export(Export::Hybrid, rig.path("hybrid.wav"))).unwrap();
    let (written, heard) = (betwixt_clips::read(&rig.path("hybrid.wav")).unwrap().clip, rig.play(1));
    assert!((5000..40_000).all(|at| (heard.channels[0][at + 4096] - written.channels[0][at]).abs() < 1e-3));
}

#[test]
fn an_export_is_what_plays() {
    let mut rig = Rig::with_clips();
    for (export, name) in [(Export::Hybrid, "hybrid.wav"), (Export::Steps, "steps"), (Export::Sweep, "sweep.flac")] {
        assert!(rig.run(Task::Export(export, rig.path(name))).unwrap().unwrap().starts_with("Exported"));
    }
    let [hybrid, middle, sweep] =
        ["hybrid.wav", "steps/05.wav", "sweep.flac"].map(|name| betwixt_clips::read(&rig.path(name)).unwrap().clip);
    assert!(hybrid == middle && sweep.len() == hybrid.len() && sweep != hybrid);
    assert!(
        rig.play(2).channels[0][4096..]
            .iter()
            .zip(&hybrid.channels[0])
            .all(|(heard, written)| (heard - written).abs() < 1e-3)
    );
    assert!(
        Rig::new().run(Task::Export(Export::Hybrid, rig.path("none.wav"))).unwrap_err().starts_with("A has no sound")
    );
}

#[test]
fn a_damaged_model_a_missing_pack_and_a_missing_runtime_are_named_and_the_project_still_plays() {
    let mut rig = Rig::with_clips();
    let before = rig.play(1);
    rig.params.memory.lock().stored.model = Some(Arc::new(OwnModel::new("strings".into(), b"BTWXAENC")));
    rig.params.memory.lock().stored.pack = Some("gone/pack".into());
    let mut reopened = rig.reopened();
    assert!(reopened.play(1) == before);
    let _worker = reopened.start_worker();
    for words in ["plays in place of strings: it is damaged", "gone/pack is missing"] {
        reopened.wait_for_warning(words);
    }
    let status = reopened.wait_for_warning("No Diffusion curve: ONNX Runtime at");
    assert!(
        status.activity.starts_with("Neural is playing the Perceptual curve.") && reopened.play(1) != before,
        "{status:?}"
    );
}

#[test]
fn a_panic_on_the_worker_is_reported_and_the_sound_goes_on() {
    let mut rig = Rig::with_clips();
    let before = rig.play(1);
    rig.params.memory.lock().stored.sides[0].clip.as_mut().unwrap().looped = 0..usize::MAX;
    let _worker = rig.start_worker();
    rig.wait_for_warning("Learning has failed: range end");
    assert!(rig.play(1) == before);
}

#[test]
fn with_no_editor_open_the_audio_thread_copies_nothing_for_it() {
    let mut rig = Rig::with_clips();
    let heard = rig.play(1);
    assert!(rig.monitor.taps.iter().all(|tap| tap.count() == 0));
    rig.monitor.is_watched = true.into();
    assert!(rig.play(1) == heard && rig.monitor.taps.iter().all(|tap| tap.take_peak() > 0.05));
}

#[test]
fn midi_knows_each_continuous_parameter_by_its_id() {
    let params = BetwixtParams::default();
    for (id, pointer, _) in params.param_map() {
        let is_continuous = matches!(pointer, nice_plug::prelude::ParamPtr::FloatParam(_));
        assert_eq!(
            params.midi_index(pointer).map(|index| crate::params::CONTINUOUS_IDS[index]),
            is_continuous.then_some(&*id)
        );
    }
}

#[test]
fn a_preset_and_a_model_of_format_1_open_whole() {
    let (mut rig, fixtures) = (Rig::new(), asset("../tests/fixtures/1"));
    rig.run(Task::LoadPreset(fixtures.join("preset.betwixt"))).unwrap();
    rig.run(Task::SavePreset(rig.path("preset.betwixt"))).unwrap();
    let [old, new] = [&fixtures, rig.folder.path()].map(|folder| {
        serde_json::from_slice::<serde_json::Value>(&std::fs::read(folder.join("preset.betwixt")).unwrap()).unwrap()
    });
    assert!(old["parameters"].as_object().unwrap().iter().all(|(id, value)| new["parameters"][id] == *value));
    assert!(new["parameters"]["measure"] == "spdp" && new["parameters"]["articulation"] == 0.0);
    assert!(["sides", "curves"].iter().all(|key| new["memory"][key] == old["memory"][key]));
    rig.run(Task::LoadModel(Some(fixtures.join("autoencoder.model")))).unwrap();
    assert!(rig.params.memory.lock().stored.own_model().is_some() && rig.play(1).power() > 1e-3);
}
