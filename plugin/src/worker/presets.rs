//! Loads and saves presets. The user's own sounds are set aside for a preset's, and can be had back.

use std::path::Path;

use betwixt_clips::FileError;
use betwixt_learning::OnProgress;

use super::reply::{Attempt, Reply};
use crate::project::preset::{Preset, stem};
use crate::project::state::State;
use crate::project::{Project, values};

pub fn load(project: &Project, preset: Preset, on_progress: OnProgress) -> Attempt {
    install(project, preset, false, on_progress)
}

pub fn restore_set_aside(project: &Project, on_progress: OnProgress) -> Attempt {
    let own = project.lock().set_aside.clone();
    install(project, own.ok_or("No sounds are set aside")?, true, on_progress)
}

pub fn restore_state(project: &Project, state: &State, on_progress: OnProgress) -> Attempt {
    project.replace::<&str>(|contents| {
        on_progress(1.0).then_some(()).ok_or("cancelled")?;
        contents.has_own_sounds |= state.preset.is_none();
        Ok(State { editor_zoom: contents.state.editor_zoom, device: contents.state.device, ..state.clone() })
    })?;
    Ok(Reply::changed())
}

fn install(project: &Project, preset: Preset, was_set_aside: bool, on_progress: OnProgress) -> Attempt {
    let installed = project.install_preset(preset, was_set_aside, || on_progress(1.0)).ok_or("cancelled")?;
    let message = "Your own sounds are set aside: the preset menu brings them back.";
    let message = installed.has_set_sounds_aside.then(|| message.into());
    Ok(Reply { message, changed_ids: installed.changed_ids, ..Reply::changed() })
}

pub fn save(project: &Project, path: &Path) -> Attempt {
    let preset = Preset::named(Some(stem(path)), &values::of(&project.params), project.state_to_save());
    preset.map_err(|problem| FileError::new(path, problem))?.write(path)?;
    project.lock().state.preset = Some(stem(path));
    Ok(Reply { message: Some(format!("Saved {}.", path.display())), ..Reply::changed() })
}
