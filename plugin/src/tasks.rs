//! What the editor's errands do: load, train and export. Each is slow, and changes nothing unless it succeeds.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use betwixt_autoencoder::Plan;
use betwixt_clips::{Encoding, FileError};
use betwixt_diffusion::{DeviceChoice, Pack, Runtime, within};
use betwixt_engines::EngineKind;
use betwixt_learning::Watch;
use betwixt_offline::{Course, NewFolders, Render, Report, Sources, Training, steps_in};

use crate::capture::Order;
use crate::errands::SAVING;
use crate::params::BetwixtParams;
use crate::preset::{Preset, stem, users_folder};
use crate::state::{OwnModel, Side};
use crate::take::Take;
use crate::{factory, values, worker};

pub const EXPORTED_STEPS: u16 = 11;

#[derive(Clone)]
pub enum Task {
    LoadClip(usize, PathBuf),
    LoadFactorySound(usize, &'static str),
    RemoveClip(usize),
    SetLoop(usize, Range<usize>),
    /// `None` is the blank one.
    LoadFactoryPreset(Option<usize>),
    LoadPreset(PathBuf),
    /// The sounds that a preset took the place of.
    TakeBack,
    SavePreset(PathBuf),
    /// `None` is the bundled one.
    LoadModel(Option<PathBuf>),
    Train(PathBuf),
    LoadPack(Option<PathBuf>),
    Export(Export, PathBuf),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Export {
    Hybrid,
    Steps,
    Sweep,
}

#[derive(Default)]
pub struct Done {
    /// To tell the user.
    pub message: Option<String>,
    /// The IDs of the parameters that were set, of which the host has to be told.
    pub changed: Vec<String>,
    pub has_changed_the_project: bool,
}

type Outcome = Result<Done, Box<dyn std::error::Error>>;

impl Task {
    /// Its kind, of which only the newest runs, and what to call it meanwhile.
    pub fn heading(&self) -> (&'static str, String) {
        let (of_side, name) = (|side: &usize| ["clip A", "clip B"][*side], |path: &PathBuf| file_name(path));
        match self {
            Self::LoadClip(side, path) => (of_side(side), format!("Loading {}", name(path))),
            Self::LoadFactorySound(side, _) | Self::RemoveClip(side) | Self::SetLoop(side, _) => {
                (of_side(side), String::new())
            }
            Self::LoadFactoryPreset(_) | Self::TakeBack => ("preset", String::new()),
            Self::LoadPreset(path) => ("preset", format!("Loading {}", name(path))),
            Self::SavePreset(path) => (SAVING, format!("Saving {}", name(path))),
            Self::LoadModel(_) => ("model", String::new()),
            Self::Train(folder) => {
                ("training", format!("Training a model on {}. Cancel keeps the best so far", name(folder)))
            }
            Self::LoadPack(_) => ("pack", "Checking the diffusion pack".into()),
            Self::Export(export, path) => {
                (["hybrid", "steps", "sweep"][*export as usize], format!("Exporting {}", name(path)))
            }
        }
    }

    pub fn run(self, params: &BetwixtParams, watch: Watch) -> Result<Done, String> {
        self.attempt(params, watch).map_err(|error| format!("{}.", error.to_string().trim_end_matches('.')))
    }

    fn attempt(self, params: &BetwixtParams, watch: Watch) -> Outcome {
        let edit = |side: usize, change: &dyn Fn(&mut Side)| {
            let outcome = params
                .memory
                .change_sounds(|stored| watch(1.0).then(|| change(&mut stored.sides[side])).ok_or("cancelled"));
            Ok(outcome.map(|()| changed(None))?)
        };
        let recall = |preset: Preset| -> Outcome {
            let (ids, has_set_aside) = preset.install(params, watch).ok_or("cancelled")?;
            let message =
                has_set_aside.then(|| "Your own sounds are set aside: the preset menu brings them back.".into());
            Ok(Done { changed: ids, ..changed(message) })
        };
        match self {
            Self::LoadClip(side, path) => load_clip(params, side, &path, watch),
            Self::LoadFactorySound(side, name) => {
                put_clip(params, side, factory::sound(name).ok_or("no such sound")?, watch)
            }
            Self::RemoveClip(side) => edit(side, &|side| side.clip = None),
            Self::SetLoop(side, looped) => edit(side, &|side| {
                // The range was chosen on what was playing then, which may since have been replaced.
                let take = side.clip.as_mut().or(side.capture.as_mut());
                if let Some(take) = take.filter(|take| !looped.is_empty() && looped.end <= take.audio.length) {
                    take.looped = looped.clone();
                }
            }),
            Self::LoadFactoryPreset(index) => {
                recall(index.map_or_else(Preset::blank, |at| Preset::of_factory(&factory::PRESETS[at])))
            }
            Self::LoadPreset(path) => recall(Preset::read(&path)?),
            Self::TakeBack => {
                let own = params.memory.lock().set_aside.clone();
                recall(own.ok_or("No sounds are set aside")?)
            }
            Self::SavePreset(path) => {
                Ok(Preset::save(params, &path).map(|()| changed(Some(format!("Saved {}.", path.display()))))?)
            }
            Self::LoadModel(path) => load_model(params, path.as_deref()),
            Self::Train(folder) => train(params, folder, watch),
            Self::LoadPack(folder) => load_pack(params, folder, watch),
            Self::Export(export, path) => export_to(params, export, &path, watch),
        }
    }
}

fn changed(message: Option<String>) -> Done {
    Done { message, changed: Vec::new(), has_changed_the_project: true }
}

pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into()
}

fn load_clip(params: &BetwixtParams, side: usize, path: &Path, watch: Watch) -> Outcome {
    let name = file_name(path);
    let mut loaded = betwixt_clips::read(path).map_err(|error| FileError::new(name.as_ref(), error.problem))?;
    loaded.clip.channels.iter_mut().flatten().for_each(|sample| *sample = betwixt_engines::playable(*sample));
    let take = Take::new(&name, &loaded.clip, 0.0).map_err(|problem| format!("{name} {problem}"))?;
    let message = (!loaded.notices.is_empty()).then(|| format!("{name} {}.", loaded.notices.join(", and ")));
    let done = put_clip(params, side, take, watch)?;
    params.memory.lock().has_own_sounds = true;
    Ok(Done { message, ..done })
}

fn put_clip(params: &BetwixtParams, side: usize, take: Take, watch: Watch) -> Outcome {
    let name = take.name.clone();
    params.memory.change_sounds(|stored| {
        watch(1.0).then_some(()).ok_or("cancelled")?;
        stored.put_clip(side, take).map_err(|problem| format!("{name} {problem}"))?;
        // Or a capture that was still waiting for a sound would replace this clip.
        if params.memory.orders.wanted().is_some_and(|order| order.as_clips && order.sides[side]) {
            params.memory.orders.give(Order::default());
        }
        Ok::<_, String>(())
    })?;
    Ok(Done { changed: values::play_clip(params, side), ..changed(None) })
}

fn load_model(params: &BetwixtParams, path: Option<&Path>) -> Outcome {
    let read = |path| betwixt_offline::read_model(path).map(|(_, file)| Arc::new(OwnModel::new(stem(path), &file)));
    let model = path.map(read).transpose()?.inspect(|model| _ = model.unpacked());
    let mut contents = params.memory.lock();
    contents.stored.model = model;
    contents.search_again();
    contents.publish(true);
    Ok(changed(None))
}

fn train(params: &BetwixtParams, folder: PathBuf, watch: Watch) -> Outcome {
    worker::give_way();
    let (_turn, models) = (worker::wait_for_turn(watch).ok_or("cancelled")?, users_folder("models"));
    let (_folders, name) = (NewFolders::create(&models)?, file_name(&folder).replace(['/', '\\', ':'], ""));
    let numbered =
        |number| models.join(if number == 1 { format!("{name}.model") } else { format!("{name} {number}.model") });
    let out = (1..u32::MAX).map(numbered).find(|path| !path.exists()).ok_or("there are too many models")?;
    let skipped = std::cell::Cell::new(0);
    let report = |report| skipped.set(skipped.get() + usize::from(matches!(report, Report::Skipped(_))));
    let trained = Training { sounds: &[folder], held_out: &[], out: &out, plan: Plan::default() }.run(&report, watch);
    let [first, best] = trained.map_err(|error| format!("No model was trained: {error}"))?.losses;
    load_model(params, Some(&out))?;
    let skipped =
        if skipped.get() > 0 { format!(" Files that could not be read: {}.", skipped.get()) } else { String::new() };
    Ok(changed(Some(format!("Trained {}: held-out loss {first:.4} to {best:.4}.{skipped}", out.display()))))
}

fn load_pack(params: &BetwixtParams, folder: Option<PathBuf>, watch: Watch) -> Outcome {
    if let Some(folder) = &folder {
        let _turn = worker::wait_for_turn(watch).ok_or("cancelled")?;
        folder.to_str().ok_or("A project cannot hold that folder's name, for it is not Unicode")?;
        Pack::load(&Runtime::load(&worker::resources())?, folder, DeviceChoice::Cpu, watch)?;
    }
    let mut contents = params.memory.lock();
    contents.stored.pack = folder;
    contents.search_again();
    Ok(changed(None))
}

/// From the clips, or the captures, with everything as it plays now.
fn export_to(params: &BetwixtParams, export: Export, path: &Path, watch: Watch) -> Outcome {
    worker::give_way();
    let (settings, contents) = (params.settings(), params.memory.lock());
    let (controls, stored, material) = (settings.controls, contents.stored.clone(), contents.material());
    drop(contents);
    let sound = |side: usize| {
        let own = &stored.sides[side];
        let take = if settings.sources[side] == betwixt_engines::Source::Clip {
            own.played()
        } else {
            own.studied_by(controls.engine)
        };
        take.ok_or(format!("{} has no sound to export yet: load a clip, or capture one", ["A", "B"][side]))
    };
    let (a, b) = (sound(0)?, sound(1)?);
    // Aligned clips, and those under hybrids, start together. Others lie where they were captured.
    let are_in_step = controls.align || stored.fits().engine_for(controls.engine) == EngineKind::Diffusion;
    let b = b.unpack_from(if are_in_step { b.origin_seconds } else { a.origin_seconds });
    let sources = Sources::of_clips(&a.unpack(), &b, controls.align);
    let is_flac = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("flac"));
    let encoding = if is_flac { Encoding::Flac { bits: 24 } } else { Encoding::FloatWav };
    let render = Render {
        sources: &sources,
        controls,
        levels: betwixt_engines::Levels { bypass: false, ..settings.levels },
        material: material.ok_or("The host has not started Betwixt yet")?,
        curve: stored.curve(controls.engine, params.curve.value()).1,
        encoding,
    };
    let _folders = (export == Export::Steps).then(|| NewFolders::create(path)).transpose()?;
    let outputs = match export {
        Export::Hybrid => vec![(path.into(), Course::Still(settings.position))],
        Export::Steps => steps_in(path, EXPORTED_STEPS, encoding),
        Export::Sweep => vec![(path.into(), Course::Sweep)],
    };
    let write = |(at, (path, course)): (usize, &(PathBuf, Course))| {
        render.write(path, *course, &within(watch, [at, at + 1].map(|done| done as f32 / outputs.len() as f32)))
    };
    let mut message = format!("Exported {}.", path.display());
    for (file, warning) in outputs.iter().enumerate().map(write).collect::<Result<Vec<_>, _>>()? {
        file.commit()?;
        message = warning.map_or(message, |warning| warning.to_string());
    }
    Ok(Done { message: Some(message), ..Done::default() })
}
