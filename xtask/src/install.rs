use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::bundle::{LOOSE_RESOURCES, PRESETS, copy, copy_presets, remove};
use crate::plugins::{KEYS, PLUGINS};

/// Into the folders that the VST3 and CLAP specifications name for one user.
pub fn install(bundled: &Path) -> Result<()> {
    let base = if cfg!(windows) { std::env::var_os("LOCALAPPDATA").map(PathBuf::from) } else { std::env::home_dir() };
    let base = base.context("there is no home folder to install in")?;
    let [vst3, clap] = match std::env::consts::OS {
        "windows" => ["Programs/Common/VST3", "Programs/Common/CLAP"],
        "macos" => ["Library/Audio/Plug-Ins/VST3", "Library/Audio/Plug-Ins/CLAP"],
        _ => [".vst3", ".clap"],
    };
    let bundles = PLUGINS.map(|(_, name)| [(format!("{name}.vst3"), vst3), (format!("{name}.clap"), clap)]);
    for (name, folder) in [(LOOSE_RESOURCES.into(), clap)].into_iter().chain(bundles.into_iter().flatten()) {
        let built = bundled.join(&name);
        let folder = base.join(folder);
        if built.exists() {
            // Writing into a library that a host has open would crash the host; replacing the file does not.
            let partial = folder.join(format!(".{name}.partial"));
            let installed = folder.join(name);
            fs::create_dir_all(&folder)?;
            remove(&partial)?;
            copy(&built, &partial)?;
            remove(&installed)?;
            fs::rename(partial, &installed)?;
            println!("Installed {}", installed.display());
        }
    }
    let presets = match std::env::consts::OS {
        "windows" => dirs::document_dir().context("there is no Documents folder")?.join("VST3 Presets"),
        "macos" => base.join("Library/Audio/Presets"),
        _ => base.join(".vst3/presets"),
    };
    // By vendor and plugin. The user's own presets are there too, so the folder is added to, and not replaced.
    let presets = presets.join("Betwixt");
    copy_presets(&bundled.join(PRESETS), "vstpreset", &presets.join("Betwixt"))?;
    copy_presets(&bundled.join(PRESETS).join(KEYS), "vstpreset", &presets.join(KEYS))?;
    println!("Installed {}", presets.display());
    Ok(())
}
