//! The archive that is released.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::bundle::{LOOSE_RESOURCES, copy, remove};
use crate::commands::run;
use crate::licences;

pub fn package(target: &Path) -> Result<()> {
    let processor = if cfg!(target_os = "macos") { "universal" } else { ARCH };
    let name = format!("Betwixt-{}-{OS}-{processor}", env!("CARGO_PKG_VERSION"));
    let scratch = tempfile::tempdir_in(target)?;
    let release = target.join("release");
    let folder = scratch.path().join(&name);
    // The CLAP and the two programs share the loose resources.
    copy(&target.join("bundled"), &folder)?;
    copy(&release.join(LOOSE_RESOURCES), &folder.join(LOOSE_RESOURCES))?;
    for program in ["betwixt", "betwixt-standalone"].map(|name| format!("{name}{EXE_SUFFIX}")) {
        copy(&release.join(&program), &folder.join(&program))?;
    }
    add_documents(&folder, "host-tuple")?;

    let archive = target.join(format!("{name}.{}", if cfg!(target_os = "linux") { "tar.gz" } else { "zip" }));
    remove(&archive)?;
    run(Command::new("tar").arg("-acf").arg(&archive).arg(&name).current_dir(&scratch))?;
    try_out(&archive, &name, &release)?;
    println!("The archive is {}", archive.display());
    Ok(())
}

/// With the licences of the crates that this platform uses.
pub fn add_documents(folder: &Path, platform: &str) -> Result<()> {
    std::fs::create_dir_all(folder.join("assets/fonts"))?;
    for path in
        ["README.md", "LICENSE", "docs", "scripts", "assets/CREDITS.md", "assets/fonts/OFL.txt", "assets/sounds"]
    {
        copy(Path::new(path), &folder.join(path))?;
    }
    Ok(std::fs::write(folder.join("THIRD-PARTY-LICENCES.txt"), licences::of_the_crates(platform)?)?)
}

/// Unpacked elsewhere and with no programs to find, it has to run the Diffusion curve, alone and in a host.
fn try_out(archive: &Path, name: &str, release: &Path) -> Result<()> {
    let elsewhere = tempfile::tempdir()?;
    run(Command::new("tar").arg("-xf").arg(archive).current_dir(&elsewhere))?;
    let folder = elsewhere.path().join(name);
    let alone = |program: &Path| {
        let mut command = Command::new(program);
        command.current_dir(&folder).env("PATH", "").env_remove("BETWIXT_RESOURCES").env_remove("BETWIXT_RUNTIME");
        command
    };
    let words = "render assets/sounds/flute.flac assets/sounds/oboe.flac -o hybrid.wav --curve diffusion --hybrids 3";
    run(alone(&folder.join("betwixt")).args(words.split(' ')))?;
    run(alone(&release.join("betwixt-demo")).arg("sweep.wav").env("BETWIXT_CLAP", folder.join("Betwixt.clap")))
}
