use std::fs;

use crate::*;

fn assert_refused(folder: &Path, cause: &str) {
    let message = load(folder, DeviceChoice::Cpu).err().unwrap().to_string();
    assert!(message.contains(cause) && message.contains(folder.to_str().unwrap()), "{message}");
}

#[test]
fn a_damaged_pack_is_refused_with_its_name_and_the_cause() {
    let changes = [
        ("pack.json", "\"format\": 1", "\"format\": 2", "has format version 2"),
        ("pack.json", "\"bands\"", "bands", "damaged pack.json"),
        ("pack.json", "\"sampling_steps\": 20", "\"sampling_steps\": 0", "impossible sampling_steps"),
        ("pack.json", "\"depth\": 0.75", "\"depth\": 7.5", "impossible depth"),
        ("pack.json", "\"hop_samples\": 1024", "\"hop_samples\": 0", "impossible front_end"),
        ("pack.json", "\"latent_shape\": [64", "\"latent_shape\": [32", "does not run"),
        ("pack.json", "\"encoder.onnx", "\"../encoder.onnx", "outside its folder"),
        ("pack.json", "\"decoder.onnx", "\"gone.onnx", "no gone.onnx"),
        ("denoiser.onnx", "noisy", "nosey", "damaged denoiser.onnx"),
        ("denoiser.weights", "a", "b", "damaged denoiser.weights"),
    ];
    for (changed, from, to, cause) in changes {
        let folder = copy_of_the_pack();
        let mut bytes = fs::read(folder.path().join(changed)).unwrap();
        let at = bytes.windows(from.len()).position(|window| window == from.as_bytes()).unwrap();
        bytes.splice(at..at + from.len(), to.bytes());
        fs::write(folder.path().join(changed), bytes).unwrap();
        assert_refused(folder.path(), cause);
    }
    for (graph, cause) in [
        ("not-finite", "not numbers"),
        ("wrong-shape", "where pack.json promises"),
        ("weights-elsewhere", "does not load"),
    ] {
        assert_refused(with_graph("denoiser", graph).path(), cause);
    }
}

#[test]
#[cfg(unix)]
fn a_link_out_of_the_pack_is_refused() {
    let folder = copy_of_the_pack();
    fs::remove_file(folder.path().join("decoder.onnx")).unwrap();
    std::os::unix::fs::symlink(resources().pack.join("decoder.onnx"), folder.path().join("decoder.onnx")).unwrap();
    assert_refused(folder.path(), "outside its folder");
}

#[test]
fn a_runtime_that_is_missing_or_cut_short_is_refused_before_it_is_loaded() {
    let folder = tempfile::tempdir().unwrap();
    let (good, bad) = (resources().runtime, Resources::in_folder(folder.path()).runtime);
    let message = || Runtime::load(&Resources::in_folder(folder.path())).err().unwrap().to_string();
    assert!(message().contains("cannot be read"));
    fs::write(&bad, &fs::read(&good).unwrap()[..1_000_000]).unwrap();
    assert!(message().contains("no checksum"));
    fs::copy(good.with_added_extension("sha256"), bad.with_added_extension("sha256")).unwrap();
    assert!(message().contains("is damaged"));
}
