//! ONNX Runtime with the WebGPU provider, taken from its Python wheel.

use std::env::consts::{ARCH, DLL_PREFIX, DLL_SUFFIX, OS};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use sha2::{Digest, Sha256};

use crate::{run, tools};

const VERSION: &str = "1.27.0";

struct Wheel {
    system: (&'static str, &'static str),
    platform: &'static str,
    sha256: &'static str,
    library: &'static str,
    companions: &'static [&'static str],
}

const WHEELS: [Wheel; 3] = [
    Wheel {
        system: ("linux", "x86_64"),
        platform: "manylinux_2_28_x86_64",
        sha256: "142eb8bdb803c58117bf64164d201f43180bc87229cac14b590aa4ea79e0f70b",
        library: "libonnxruntime.so.1.27.0",
        companions: &[],
    },
    Wheel {
        system: ("macos", "aarch64"),
        platform: "macosx_14_0_arm64",
        sha256: "f39aec2f3e252dd445759065e1a7cd11f910fc87ce5de6e2edb1846ef7020034",
        library: "libonnxruntime.1.27.0.dylib",
        companions: &[],
    },
    Wheel {
        system: ("windows", "x86_64"),
        platform: "win_amd64",
        sha256: "c2de23fb6bb775f86d2eef57e3cac6f885d16289a84e6232d2e78803f84f38c5",
        library: "onnxruntime.dll",
        companions: &["dxcompiler.dll", "dxil.dll"],
    },
];

/// A folder with the library, its checksum and its licences. `None` on a system that it is not built for.
pub fn fetch(target: &Path) -> Result<Option<PathBuf>> {
    let Some(wheel) = WHEELS.iter().find(|wheel| wheel.system == (OS, ARCH)) else { return Ok(None) };
    let folder = target.join(format!("onnxruntime-{VERSION}"));
    if folder.exists() {
        return Ok(Some(folder));
    }
    let (scratch, python) = (target.join("onnxruntime-download"), tools::python(target)?);
    crate::bundle::remove(&scratch)?;
    run(Command::new(&python)
        .args(["-m", "pip", "download", "--quiet", "--no-deps", "--only-binary=:all:", "--python-version=3.11"])
        .args(["--platform", wheel.platform, &format!("onnxruntime-webgpu=={VERSION}"), "--dest"])
        .arg(&scratch))?;
    let archive = fs::read_dir(&scratch)?.next().context("pip downloaded nothing")??.path();
    ensure!(sha256_hex(&archive)? == wheel.sha256, "{} is not the wheel that Betwixt pins", archive.display());
    run(Command::new(&python).args(["-m", "zipfile", "--extract"]).arg(&archive).arg(&scratch))?;

    let (unpacked, chosen) = (scratch.join("onnxruntime"), scratch.join("chosen"));
    let name = format!("{DLL_PREFIX}onnxruntime{DLL_SUFFIX}");
    fs::create_dir(&chosen)?;
    fs::rename(unpacked.join("capi").join(wheel.library), chosen.join(&name))?;
    fs::write(chosen.join(format!("{name}.sha256")), format!("{}  {name}\n", sha256_hex(&chosen.join(&name))?))?;
    for companion in wheel.companions {
        fs::rename(unpacked.join("capi").join(companion), chosen.join(companion))?;
    }
    for notice in ["LICENSE", "ThirdPartyNotices.txt"] {
        fs::rename(unpacked.join(notice), chosen.join(format!("onnxruntime-{notice}")))?;
    }
    fs::rename(chosen, &folder)?;
    fs::remove_dir_all(scratch)?;
    Ok(Some(folder))
}

fn sha256_hex(file: &Path) -> Result<String> {
    Ok(Sha256::digest(fs::read(file)?).iter().map(|byte| format!("{byte:02x}")).collect())
}
