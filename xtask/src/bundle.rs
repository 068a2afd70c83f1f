//! Builds everything, and lays the runtime and the pack where `betwixt_diffusion::Resources` looks.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::commands::{PRODUCT, cargo, run};
use crate::cross::MACOS;
use crate::plugins::{KEYS, PLUGINS};
use crate::{plist, tools};

/// Beside a binary that is not in a bundle: the two programs, and a CLAP on Linux or Windows.
pub const LOOSE_RESOURCES: &str = "Betwixt.resources";
/// The folder of `.vstpreset` files, beside the bundles.
pub const PRESETS: &str = "Presets";
const WRITTEN_PRESETS: &str = "presets";

pub fn bundle(target: &Path) -> Result<()> {
    build(target, false)
}

/// On macOS, for both processors. The Diffusion curve is only for Apple's, as its runtime is.
pub fn bundle_for_release(target: &Path) -> Result<()> {
    build(target, cfg!(target_os = "macos"))
}

fn build(target: &Path, is_universal: bool) -> Result<()> {
    tools::install_what_builds_need()?;
    let has_runtime = is_universal || betwixt_setup::is_built_for_this_system();
    let runtime =
        has_runtime.then(|| runtime_for(OS, if is_universal { "aarch64" } else { ARCH }, target)).transpose()?;
    if runtime.is_none() {
        eprintln!("warning: there is no ONNX Runtime build for this system, so there will be no Diffusion curve");
    }
    run(cargo().arg("build").args(PRODUCT))?;
    let release = target.join("release");
    let probe = format!("betwixt-gpu-probe{EXE_SUFFIX}");
    if is_universal {
        build_for_both_processors(target, &["betwixt", "betwixt-standalone", &probe])?;
    }
    let bundled = target.join("bundled");
    remove(&bundled)?;
    for (package, _) in PLUGINS {
        nice_plug_xtask::bundle(target, package, &["--release".into()], is_universal)?;
    }
    remove(&target.join(WRITTEN_PRESETS))?;
    run(Command::new(release.join("betwixt-standalone")).arg("--write-presets").arg(target.join(WRITTEN_PRESETS)))?;
    copy_vst3_presets(target, &bundled.join(PRESETS))?;

    let bundles = |extension: &str| PLUGINS.map(|(_, name)| bundled.join(format!("{name}.{extension}")));
    let resources_of = |bundle: PathBuf| {
        if bundle.is_dir() { bundle.join("Contents/Resources") } else { bundled.join(LOOSE_RESOURCES) }
    };
    for folder in bundles("vst3").map(resources_of) {
        lay_out_resources(&folder, runtime.as_deref(), &release.join(&probe))?;
    }
    for folder in bundles("clap").map(resources_of).into_iter().chain([release.join(LOOSE_RESOURCES)]) {
        lay_out_resources(&folder, runtime.as_deref(), &release.join(&probe))?;
        copy_clap_presets(target, &folder)?;
    }
    if cfg!(target_os = "macos") {
        plist::write_all(&bundled)?;
        // The resources and the property lists have broken the signature that the bundler gave.
        for bundle in ["vst3", "clap"].into_iter().flat_map(bundles) {
            run(Command::new("codesign").args(["--force", "--sign", "-"]).arg(bundle))?;
        }
    }
    Ok(())
}

/// The bundler joins the two builds of the plugin. These programs are joined here, in place of the native ones.
fn build_for_both_processors(target: &Path, programs: &[&str]) -> Result<()> {
    for triple in MACOS {
        run(Command::new("rustup").args(["target", "add", triple]))?;
        run(cargo().args(["build", "--target", triple]).args(PRODUCT))?;
    }
    for program in programs {
        let joined = target.join("release").join(program);
        // Cargo's is a hard link to one that it keeps.
        remove(&joined)?;
        let halves = MACOS.map(|triple| target.join(triple).join("release").join(program));
        run(Command::new("lipo").arg("-create").args(halves).arg("-output").arg(&joined))?;
        run(Command::new("codesign").args(["--force", "--sign", "-"]).arg(joined))?;
    }
    Ok(())
}

/// The folder that holds it. It is fetched once.
pub fn runtime_for(system: &str, processor: &str, target: &Path) -> Result<PathBuf> {
    let folder = target.join(format!("onnxruntime-{}-{system}-{processor}", betwixt_setup::VERSION));
    if !folder.exists() {
        fs::create_dir_all(target)?;
        betwixt_setup::fetch_runtime_for(system, processor, &folder)?;
    }
    Ok(folder)
}

/// As the last bundling wrote them.
pub fn copy_vst3_presets(target: &Path, folder: &Path) -> Result<()> {
    copy_presets(&target.join(WRITTEN_PRESETS), "vstpreset", folder)?;
    copy_presets(&target.join(WRITTEN_PRESETS).join(KEYS), "vstpreset", &folder.join(KEYS))
}

pub fn copy_clap_presets(target: &Path, resources: &Path) -> Result<()> {
    copy_presets(&target.join(WRITTEN_PRESETS), "betwixt", &resources.join("presets"))?;
    copy_presets(&target.join(WRITTEN_PRESETS).join(KEYS), "betwixt", &resources.join("keys presets"))
}

/// The files of one format.
pub fn copy_presets(from: &Path, extension: &str, folder: &Path) -> Result<()> {
    fs::create_dir_all(folder)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        if entry.path().extension().is_some_and(|own| own == extension) {
            copy(&entry.path(), &folder.join(entry.file_name()))?;
        }
    }
    Ok(())
}

pub fn lay_out_resources(folder: &Path, runtime: Option<&Path>, probe: &Path) -> Result<()> {
    remove(folder)?;
    copy(Path::new("assets/models/diffusion"), &folder.join("diffusion"))?;
    copy(Path::new("assets/CREDITS.md"), &folder.join("CREDITS.md"))?;
    copy(Path::new("assets/fonts/OFL.txt"), &folder.join("Inter-OFL.txt"))?;
    copy(Path::new("LICENSE"), &folder.join("LICENSE"))?;
    copy(probe, &folder.join(probe.file_name().context("the probe has no name")?))?;
    runtime.into_iter().try_for_each(|runtime| copy(runtime, folder))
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
