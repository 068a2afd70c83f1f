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

/// Sounds and values change together.
fn install(project: &Project, preset: Preset, was_set_aside: bool, on_progress: OnProgress) -> Attempt {
    let mut reply = Reply::changed();
    project.replace::<&str>(|contents| {
        on_progress(1.0).then_some(()).ok_or("cancelled")?;
        let had_own_sounds = contents.has_own_sounds && contents.state.sides_without_a_sound() != [true; 2];
        contents.has_own_sounds = was_set_aside;
        contents.set_aside.take_if(|_| was_set_aside);
        if had_own_sounds {
            contents.set_aside = Some(Preset::new(values::of(&project.params), contents.state.clone()));
            reply.message = Some("Your own sounds are set aside: the preset menu brings them back.".into());
        }
        reply.changed_ids = values::change(&project.params, &preset.values);
        Ok(State { editor_zoom: contents.state.editor_zoom, device: contents.state.device, ..preset.state })
    })?;
    Ok(reply)
}

pub fn save(project: &Project, path: &Path) -> Attempt {
    let preset = Preset::named(Some(stem(path)), &values::of(&project.params), project.state_to_save());
    preset.map_err(|problem| FileError::new(path, problem))?.write(path)?;
    project.lock().state.preset = Some(stem(path));
    Ok(Reply { message: Some(format!("Saved {}.", path.display())), ..Reply::changed() })
}
