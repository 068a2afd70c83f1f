//! Loads and trains an autoencoder, and chooses a diffusion pack.

use std::cell::Cell;
use std::convert::Infallible;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use betwixt_autoencoder::{Model, NetworkKind, Plan};
use betwixt_diffusion::{DeviceChoice, Pack, Resources, Runtime};
use betwixt_learning::OnProgress;
use betwixt_offline::{NewFolders, Report, Training};

use super::reply::{Attempt, Reply};
use super::threads::{lower_priority, wait_for_turn, wait_for_turn_to_train};
use crate::project::model::StoredModel;
use crate::project::preset::{file_name, stem};
use crate::project::state::State;
use crate::project::values::Values;
use crate::project::{Author, Project};

pub fn load_model(project: &Project, path: &Path) -> Attempt {
    let model = StoredModel::new(stem(path), &betwixt_offline::read_model(path)?.1);
    // Unpacked here, so that nobody has to while holding the lock.
    _ = model.unpacked();
    change_model(project, |state| state.model = Some(Arc::new(model)))
}

pub fn choose_network(project: &Project, network: NetworkKind) -> Attempt {
    Model::bundled_of(network)?;
    change_model(project, |state| {
        state.model = None;
        state.network = network;
    })
}

fn change_model(project: &Project, change: impl FnOnce(&mut State)) -> Attempt {
    let Ok(_) = project.change::<Infallible>(Author::User, |contents| {
        change(&mut contents.state);
        contents.state.forget_the_model();
        contents.start_over();
        Ok(Values::new())
    });
    Ok(Reply::changed())
}

/// The new model is also kept as a file in the folder `models`.
pub fn train(project: &Project, folder: PathBuf, models: &Path, on_progress: OnProgress) -> Attempt {
    lower_priority();
    let _turn = wait_for_turn_to_train(on_progress).ok_or("cancelled")?;
    let _folders = NewFolders::create(models)?;
    let out = unused_model_path(models, &folder).ok_or("there are too many models")?;
    let skipped = Cell::new(0);
    let report = |report| skipped.set(skipped.get() + usize::from(matches!(report, Report::Skipped(_))));
    let training = Training { sounds: &[folder], held_out: &[], out: &out, plan: Plan::default() };
    let network = project.lock().state.chosen_model().kind();
    let trained =
        training.train(network, &report, on_progress).map_err(|error| format!("No model was trained: {error}"))?;
    load_model(project, &out)?;
    let [first, best] = trained.losses;
    let mut message = format!("Trained {}: held-out loss {first:.4} to {best:.4}.", out.display());
    if skipped.get() > 0 {
        message += &format!(" Files that could not be read: {}.", skipped.get());
    }
    Ok(Reply { message: Some(message), ..Reply::changed() })
}

/// Named after the folder of sounds.
fn unused_model_path(models: &Path, sounds: &Path) -> Option<PathBuf> {
    let name = file_name(sounds).replace(['/', '\\', ':'], "");
    let numbered = |number| if number == 1 { format!("{name}.model") } else { format!("{name} {number}.model") };
    (1..u32::MAX).map(|number| models.join(numbered(number))).find(|path| !path.exists())
}

pub fn load_pack(
    project: &Project,
    resources: &Resources,
    folder: Option<PathBuf>,
    on_progress: OnProgress,
) -> Attempt {
    if let Some(folder) = &folder {
        let _turn = wait_for_turn(on_progress).ok_or("cancelled")?;
        folder.to_str().ok_or("A project cannot hold that folder's name, for it is not Unicode")?;
        Pack::load(&Runtime::load(resources)?, folder, DeviceChoice::Cpu, on_progress)?;
    }
    let Ok(_) = project.change::<Infallible>(Author::User, |contents| {
        contents.state.pack = folder;
        contents.search_again();
        Ok(Values::new())
    });
    Ok(Reply::changed())
}

/// A project may have all that it needs from a pack, and should still say that the pack has gone.
pub fn check_pack(project: &Project) {
    let pack = project.lock().state.pack.clone();
    let missing = pack.filter(|folder| !folder.is_dir());
    let mut contents = project.lock();
    contents.learning.missing_pack = missing.filter(|folder| contents.state.pack.as_ref() == Some(folder));
}
