//! Gives a program that was installed on its own what a bundle has beside it.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use betwixt_diffusion::{Resources, Runtime};

static PACK: include_dir::Dir = include_dir::include_dir!("$CARGO_MANIFEST_DIR/../../assets/models/diffusion");

/// Each version has its own, for it has its own pack.
fn users_folder() -> Option<PathBuf> {
    Some(dirs::data_local_dir()?.join(concat!("betwixt/resources-", env!("CARGO_PKG_VERSION"))))
}

/// Those beside the program, or else those that `betwixt setup` leaves.
pub fn resources() -> Resources {
    let beside = Resources::folder_of(&std::env::current_exe().unwrap_or_default());
    Resources::unless_overridden(match users_folder().filter(|_| !beside.exists()) {
        Some(folder) => Resources { remedy: "run `betwixt setup`", ..Resources::in_folder(&folder) },
        None => Resources::in_folder(&beside),
    })
}

pub fn run() -> Result<()> {
    let folder = users_folder().context("there is no home folder to keep the runtime in")?;
    let resources = Resources::in_folder(&folder);
    let parent = folder.with_file_name("");
    let unwritable = || format!("{} cannot be written to", parent.display());
    if Runtime::load(&resources).is_err() {
        eprintln!("Fetching ONNX Runtime {}", betwixt_setup::VERSION);
        let scratch =
            fs::create_dir_all(&parent).and_then(|()| tempfile::tempdir_in(&parent)).with_context(unwritable)?;
        betwixt_setup::fetch_runtime(&scratch.path().join("new"))?;
        // What was there goes with the scratch folder.
        drop(fs::rename(&folder, scratch.path().join("old")));
        fs::rename(scratch.path().join("new"), &folder).with_context(unwritable)?;
        Runtime::load(&resources)?;
    }
    fs::create_dir_all(&resources.pack).with_context(unwritable)?;
    PACK.files()
        .try_for_each(|file| betwixt_clips::PendingFile::save(&resources.pack.join(file.path()), file.contents()))?;
    eprintln!("ONNX Runtime and the diffusion model are ready in {}", folder.display());
    Ok(())
}
