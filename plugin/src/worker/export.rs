//! Writes the morph of the clips, or the captures, to files, with everything as it plays now.

use std::path::Path;

use betwixt_clips::{Encoding, has_extension};
use betwixt_diffusion::within;
use betwixt_engines::{EngineKind, Levels, Settings};
use betwixt_learning::OnProgress;
use betwixt_offline::{MorphMotion, NewFolders, Render, Sources, steps_in};
use betwixt_playback::Source;

use super::reply::{Attempt, Reply};
use super::threads::lower_priority;
use crate::project::Project;
use crate::project::state::State;

const EXPORTED_STEPS: u16 = 11;

#[derive(Clone, Copy, PartialEq)]
pub enum Export {
    Hybrid,
    Steps,
    Sweep,
}

pub fn write(project: &Project, export: Export, path: &Path, on_progress: OnProgress) -> Attempt {
    lower_priority();
    let settings = project.params.settings();
    let contents = project.lock();
    let state = contents.state.clone();
    let data = contents.engine_data();
    drop(contents);
    let encoding = if has_extension(path, &["flac"]) { Encoding::Flac { bits: 24 } } else { Encoding::FloatWav };
    let render = Render {
        sources: &sources(&state, &settings)?,
        controls: settings.controls,
        levels: Levels { bypass: false, ..settings.levels },
        material: data.ok_or("The host has not started Betwixt yet")?,
        curve: state.curve(settings.controls.engine, project.params.curve.value()).1,
        encoding,
    };
    let _folders = (export == Export::Steps).then(|| NewFolders::create(path)).transpose()?;
    let outputs = match export {
        Export::Hybrid => vec![(path.into(), MorphMotion::Still(settings.position))],
        Export::Steps => steps_in(path, EXPORTED_STEPS, encoding),
        Export::Sweep => vec![(path.into(), MorphMotion::Sweep)],
    };
    let mut written = Vec::new();
    for (index, (path, motion)) in outputs.iter().enumerate() {
        let shares = [index, index + 1].map(|done| done as f32 / outputs.len() as f32);
        written.push(render.write(path, *motion, &within(on_progress, shares))?);
    }
    let mut message = format!("Exported {}.", path.display());
    for (file, warning) in written {
        file.commit()?;
        message = warning.map_or(message, |warning| warning.to_string());
    }
    Ok(Reply { message: Some(message), ..Reply::default() })
}

fn sources(state: &State, settings: &Settings) -> Result<Sources, String> {
    let controls = settings.controls;
    let sound = |side: usize| {
        let clip = match settings.sources[side] {
            Source::Clip => state.sides[side].played(),
            Source::Live => state.sides[side].learned_by(controls.engine),
        };
        clip.ok_or(format!("{} has no sound to export yet: load a clip, or capture one", ["A", "B"][side]))
    };
    let a = sound(0)?;
    let b = sound(1)?;
    // Aligned clips, and those under hybrids, start together. Others lie where they were captured.
    let are_in_step = controls.align || state.playing_engine(controls.engine) == EngineKind::Diffusion;
    let b = b.unpack_from(if are_in_step { b.origin_seconds } else { a.origin_seconds });
    Ok(Sources::of_clips(&a.unpack(), &b, controls.align))
}
