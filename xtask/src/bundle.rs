//! Builds everything, and lays the runtime and the pack where `betwixt_diffusion::Resources` looks.

use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use crate::commands::{PRODUCT, cargo, run};
use crate::tools;

/// Beside a binary that is not in a bundle: the two programs, and a CLAP on Linux or Windows.
pub const LOOSE_RESOURCES: &str = "Betwixt.resources";
/// The folder of `.vstpreset` files, beside the bundles.
pub const PRESETS: &str = "Presets";

pub fn bundle(target: &Path) -> Result<()> {
    tools::install_what_builds_need()?;
    let runtime = betwixt_setup::is_built_for_this_system()
        .then(|| target.join(format!("onnxruntime-{}", betwixt_setup::VERSION)));
    match &runtime {
        Some(folder) if folder.exists() => {}
        Some(folder) => betwixt_setup::fetch_runtime(folder)?,
        None => {
            eprintln!("warning: there is no ONNX Runtime build for this system, so there will be no Diffusion curve")
        }
    }
    run(cargo().arg("build").args(PRODUCT))?;
    let bundled = target.join("bundled");
    remove(&bundled)?;
    nice_plug_xtask::bundle(target, "betwixt-plugin", &["--release".into()], false)?;

    let release = target.join("release");
    let probe = format!("betwixt-gpu-probe{EXE_SUFFIX}");
    run(Command::new(release.join("betwixt-standalone")).arg("--write-vst3-presets").arg(bundled.join(PRESETS)))?;

    let of_bundle = |name: &str| match bundled.join(name) {
        bundle if bundle.is_dir() => bundle.join("Contents/Resources"),
        _ => bundled.join(LOOSE_RESOURCES),
    };
    for folder in [of_bundle("Betwixt.vst3"), of_bundle("Betwixt.clap"), release.join(LOOSE_RESOURCES)] {
        remove(&folder)?;
        copy(Path::new("assets/models/diffusion"), &folder.join("diffusion"))?;
        copy(Path::new("assets/CREDITS.md"), &folder.join("CREDITS.md"))?;
        copy(Path::new("assets/fonts/OFL.txt"), &folder.join("Inter-OFL.txt"))?;
        copy(Path::new("LICENSE"), &folder.join("LICENSE"))?;
        copy(&release.join(&probe), &folder.join(&probe))?;
        runtime.iter().try_for_each(|runtime| copy(runtime, &folder))?;
    }
    // The resources have broken the signature that the bundler gave.
    for name in ["Betwixt.vst3", "Betwixt.clap"].into_iter().filter(|_| cfg!(target_os = "macos")) {
        run(Command::new("codesign").args(["--force", "--sign", "-"]).arg(bundled.join(name)))?;
    }
    Ok(())
}

/// A file, or a folder with all that is in it.
pub fn copy(from: &Path, to: &Path) -> Result<()> {
    if !from.is_dir() {
        return fs::copy(from, to)
            .map(drop)
            .with_context(|| format!("{} cannot be copied to {}", from.display(), to.display()));
    }
    fs::create_dir_all(to).with_context(|| format!("{} cannot be made", to.display()))?;
    fs::read_dir(from)?.try_for_each(|entry| {
        let name = entry?.file_name();
        copy(&from.join(&name), &to.join(&name))
    })
}

/// A file or a folder, if it is there.
pub fn remove(path: &Path) -> Result<()> {
    let outcome = match fs::symlink_metadata(path) {
        Ok(metadata) if metadata.is_dir() => fs::remove_dir_all(path),
        Ok(_) => fs::remove_file(path),
        Err(_) => Ok(()),
    };
    outcome.with_context(|| format!("{} cannot be removed", path.display()))
}
