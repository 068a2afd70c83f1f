//! Loads and saves presets. The user's own sounds are set aside for a preset's, and can be had back.

use std::path::Path;

use betwixt_clips::FileError;
use betwixt_learning::OnProgress;

use super::reply::{Attempt, Reply};
use crate::project::preset::{Preset, stem};
use crate::project::{Author, Project, values};

pub fn load(project: &Project, preset: Preset, on_progress: OnProgress) -> Attempt {
    install(project, preset, false, on_progress)
}

pub fn restore_set_aside(project: &Project, on_progress: OnProgress) -> Attempt {
    let own = project.lock().own_sounds.set_aside.clone();
    install(project, Preset::clone(&*own.ok_or("No sounds are set aside")?), true, on_progress)
}

fn install(project: &Project, preset: Preset, was_set_aside: bool, on_progress: OnProgress) -> Attempt {
    let installed =
        project.install_preset(Author::User, preset, was_set_aside, || on_progress(1.0)).ok_or("cancelled")?;
    let message = "Your own sounds are set aside: the preset menu brings them back.";
    let message = installed.has_set_sounds_aside.then(|| message.into());
    Ok(Reply { message, ..Reply::changed_with(installed.changed_ids) })
}

pub fn save(project: &Project, path: &Path) -> Attempt {
    let preset = Preset::named(Some(stem(path)), &values::of(&project.params), project.state_to_save());
    preset.map_err(|problem| FileError::new(path, problem))?.write(path)?;
    project.lock().state.preset = Some(stem(path));
    Ok(Reply { message: Some(format!("Saved {}.", path.display())), ..Reply::changed() })
}
