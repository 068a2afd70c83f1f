//! Diffusion packs on the real runtime.

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod gpu;
mod pytorch;
mod refusals;
mod series;

use std::path::{Path, PathBuf};

use betwixt_clips::Clip;
use betwixt_diffusion::{DeviceChoice, Error, OnProgress, Pack, Resources, Runtime};

const GO_ON: OnProgress = &|_| true;

fn in_crate(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Put there by `cargo xtask bundle`.
fn resources() -> Resources {
    Resources::in_folder(&Path::new(env!("CARGO_TARGET_TMPDIR")).join("../release/Betwixt.resources"))
}

fn load(folder: &Path, device: DeviceChoice) -> Result<Pack, Error> {
    Pack::load(&Runtime::load(&resources()).unwrap(), folder, device, GO_ON)
}

fn bundled() -> Pack {
    load(&resources().pack, DeviceChoice::Cpu).unwrap()
}

fn factory(name: &str) -> Clip {
    betwixt_clips::read(&in_crate(&format!("../../assets/sounds/{name}.flac"))).unwrap().clip
}

fn relative_error(values: &[f32], expected: &[f32]) -> f32 {
    assert_eq!(values.len(), expected.len());
    (betwixt_dsp::simd::squared_distance(values, expected) / betwixt_dsp::simd::dot(expected, expected)).sqrt()
}

/// A copy of the bundled pack, with another of its graphs from `tests/graphs`.
fn with_graph(name: &str, stand_in: &str) -> tempfile::TempDir {
    use sha2::Digest;
    let folder = copy_of_the_pack();
    let graph = std::fs::read(in_crate(&format!("tests/graphs/{stand_in}.onnx"))).unwrap();
    let sha256: String = sha2::Sha256::digest(&graph).iter().map(|byte| format!("{byte:02x}")).collect();
    let mut manifest: serde_json::Value =
        serde_json::from_slice(&std::fs::read(folder.path().join("pack.json")).unwrap()).unwrap();
    manifest[name]["graph"]["sha256"] = sha256.into();
    std::fs::write(folder.path().join("pack.json"), manifest.to_string()).unwrap();
    std::fs::write(folder.path().join(format!("{name}.onnx")), graph).unwrap();
    folder
}

fn copy_of_the_pack() -> tempfile::TempDir {
    copy_of(&resources().pack)
}

fn copy_of(pack: &Path) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for entry in std::fs::read_dir(pack).unwrap().map(Result::unwrap).filter(|entry| entry.path().is_file()) {
        std::fs::copy(entry.path(), folder.path().join(entry.file_name())).unwrap();
    }
    folder
}
