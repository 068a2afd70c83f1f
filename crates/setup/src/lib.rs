//! ONNX Runtime with the WebGPU provider, taken from its Python wheel. pip knows the user's mirrors and proxies.
#![forbid(unsafe_code)]

mod checksum;

use std::env::consts::{ARCH, OS};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

pub use crate::checksum::{checksum, has_checksum};

pub const VERSION: &str = "1.27.0";

struct Wheel {
    system: (&'static str, &'static str),
    platform: &'static str,
    sha256: &'static str,
    library: &'static str,
    /// What Betwixt looks for.
    name: &'static str,
    companions: &'static [&'static str],
}

const WHEELS: [Wheel; 3] = [
    Wheel {
        system: ("linux", "x86_64"),
        platform: "manylinux_2_28_x86_64",
        sha256: "142eb8bdb803c58117bf64164d201f43180bc87229cac14b590aa4ea79e0f70b",
        library: "libonnxruntime.so.1.27.0",
        name: "libonnxruntime.so",
        companions: &[],
    },
    Wheel {
        system: ("macos", "aarch64"),
        platform: "macosx_14_0_arm64",
        sha256: "f39aec2f3e252dd445759065e1a7cd11f910fc87ce5de6e2edb1846ef7020034",
        library: "libonnxruntime.1.27.0.dylib",
        name: "libonnxruntime.dylib",
        companions: &[],
    },
    Wheel {
        system: ("windows", "x86_64"),
        platform: "win_amd64",
        sha256: "c2de23fb6bb775f86d2eef57e3cac6f885d16289a84e6232d2e78803f84f38c5",
        library: "onnxruntime.dll",
        name: "onnxruntime.dll",
        companions: &["dxcompiler.dll", "dxil.dll"],
    },
];

fn wheel(system: (&str, &str)) -> Option<&'static Wheel> {
    WHEELS.iter().find(|wheel| wheel.system == system)
}

pub fn is_built_for_this_system() -> bool {
    wheel((OS, ARCH)).is_some()
}

/// Makes `folder`, which is not there yet, with the library, its checksum and its licences: all of them or nothing.
pub fn fetch_runtime(folder: &Path) -> Result<()> {
    fetch_runtime_for(OS, ARCH, folder)
}

/// As [`fetch_runtime`], for a system and a processor as `std::env::consts` names them.
pub fn fetch_runtime_for(system: &str, processor: &str, folder: &Path) -> Result<()> {
    let wheel = wheel((system, processor));
    let wheel = wheel.with_context(|| format!("ONNX Runtime with WebGPU is not built for {system} on {processor}"))?;
    let parent = folder.parent().unwrap_or(folder);
    let scratch = tempfile::tempdir_in(parent).with_context(|| format!("{} cannot be written to", parent.display()))?;
    let download =
        unpack_wheel(&format!("onnxruntime-webgpu=={VERSION}"), wheel.platform, wheel.sha256, scratch.path())?;

    let unpacked = download.join("onnxruntime");
    let chosen = scratch.path().join("chosen");
    let name = wheel.name;
    fs::create_dir(&chosen)?;
    fs::rename(unpacked.join("capi").join(wheel.library), chosen.join(name))?;
    fs::write(chosen.join(format!("{name}.sha256")), format!("{}  {name}\n", checksum(&fs::read(chosen.join(name))?)))?;
    for companion in wheel.companions {
        fs::rename(unpacked.join("capi").join(companion), chosen.join(companion))?;
    }
    for notice in ["LICENSE", "ThirdPartyNotices.txt"] {
        fs::rename(unpacked.join(notice), chosen.join(format!("onnxruntime-{notice}")))?;
    }
    Ok(fs::rename(chosen, folder)?)
}

/// Downloads a pinned wheel, and returns the folder in `scratch` that it is unpacked to.
fn unpack_wheel(requirement: &str, platform: &str, sha256: &str, scratch: &Path) -> Result<PathBuf> {
    let python = python_with_pip(scratch)?;
    let download = scratch.join("download");
    run(Command::new(&python)
        .args(["-m", "pip", "download", "--quiet", "--no-deps", "--only-binary=:all:", "--python-version=3.11"])
        .args(["--platform", platform, requirement, "--dest"])
        .arg(&download))
    .with_context(|| format!("pip could not download {requirement}"))?;
    let archive = fs::read_dir(&download)?.next().context("pip downloaded nothing")??.path();
    ensure!(checksum(&fs::read(&archive)?) == sha256, "what pip downloaded is not the wheel that Betwixt pins");
    run(Command::new(&python).args(["-m", "zipfile", "--extract"]).arg(&archive).arg(&download))?;
    Ok(download)
}

/// The system's, or where that has no pip, one in a new virtual environment.
fn python_with_pip(scratch: &Path) -> Result<PathBuf> {
    let (system, own) = if cfg!(windows) { ("python", "Scripts/python.exe") } else { ("python3", "bin/python") };
    if run(Command::new(system).args(["-m", "pip", "--version"])).is_ok() {
        return Ok(system.into());
    }
    run(Command::new(system).args(["-m", "venv"]).arg(scratch.join("python")))
        .context("fetching ONNX Runtime needs Python 3, with pip or venv")?;
    Ok(scratch.join("python").join(own))
}

fn run(command: &mut Command) -> Result<()> {
    let output = command.output().with_context(|| format!("{} does not start", command.get_program().display()))?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).trim());
    Ok(())
}
