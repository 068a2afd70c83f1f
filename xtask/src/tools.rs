//! Installs what the tasks need besides Rust.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::commands::run;

/// What DawDreamer loads, Vulkan with SwiftShader, what writes the test files, and a screen to drive the editor on.
pub const TO_TEST: &[&str] = &[
    "libgl1",
    "libglib2.0-0",
    "libvulkan1",
    "chromium-common",
    "ffmpeg",
    "xvfb",
    "xdotool",
    "libgl1-mesa-dri",
    "libglx-mesa0",
    "libx11-xcb1",
    "libxkbcommon-x11-0",
];

pub fn install_what_builds_need() -> Result<()> {
    install_system_packages(&["build-essential", "libasound2-dev", "pkg-config", "python3-venv"])?;
    // Any JACK's headers will do, and another kind would displace the one that the user has.
    let has_jack = Command::new("pkg-config").arg("jack").status().is_ok_and(|status| status.success());
    let has_jack1 = missing(&["libjack0"]).is_empty();
    if has_jack {
        Ok(())
    } else {
        install_system_packages(&[if has_jack1 { "libjack-dev" } else { "libjack-jackd2-dev" }])
    }
}

fn missing<'a>(packages: &[&'a str]) -> Vec<&'a str> {
    let is_missing = |package: &&str| {
        let answer = Command::new("dpkg-query").args(["--show", "--showformat=${db:Status-Status} ", package]).output();
        answer
            .is_ok_and(|answer| !String::from_utf8_lossy(&answer.stdout).split(' ').any(|status| status == "installed"))
    };
    packages.iter().copied().filter(is_missing).collect()
}

/// On Debian and its relatives. Elsewhere the packages have other names, and the build says what it lacks.
pub fn install_system_packages(packages: &[&str]) -> Result<()> {
    let missing = missing(packages);
    if missing.is_empty() {
        return Ok(());
    }
    eprintln!("Installing {missing:?}");
    let is_root = Command::new("id").arg("-u").output()?.stdout.trim_ascii() == b"0";
    let apt = || {
        let mut command = Command::new(if is_root { "env" } else { "sudo" });
        command.args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "--quiet", "--yes"]);
        command
    };
    run(apt().arg("update"))?;
    run(apt().args(["install", "--no-install-recommends", "--no-remove"]).args(missing))
}

/// The interpreter of a virtual environment under `target`.
pub fn python(target: &Path) -> Result<PathBuf> {
    let folder = target.join("python");
    let (system, own) = if cfg!(windows) { ("python", "Scripts/python.exe") } else { ("python3", "bin/python") };
    let works = Command::new(folder.join(own)).args(["-m", "pip", "--version"]).output();
    if !works.is_ok_and(|output| output.status.success()) {
        run(Command::new(system).args(["-m", "venv", "--clear"]).arg(&folder))
            .context("Python 3 is needed, with venv")?;
    }
    Ok(folder.join(own))
}

pub fn python_with_test_tools(target: &Path) -> Result<PathBuf> {
    let python = python(target)?;
    run(Command::new(&python).args(["-m", "pip", "install", "--quiet", "--requirement", "tests/requirements.txt"]))?;
    Ok(python)
}

/// With PyTorch, which takes 7 GB. `BETWIXT_TRAINING_PYTHON` names an interpreter that has it all already.
pub fn python_with_training_tools(target: &Path) -> Result<PathBuf> {
    if let Some(python) = std::env::var_os("BETWIXT_TRAINING_PYTHON") {
        return Ok(python.into());
    }
    let python = python(&target.join("training"))?;
    run(Command::new(&python).args(["-m", "pip", "install", "--quiet", "--requirement", "training/requirements.txt"]))?;
    Ok(python)
}
