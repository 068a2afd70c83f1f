//! The bundled pack on the real runtime, against outputs that `betwixt_training.export` stored from PyTorch.

use std::fs;
use std::path::{Path, PathBuf};

use betwixt_diffusion::{Device, DeviceChoice, Error, Morph, Pack, Resources, Runtime, Sampler};

const CPU: DeviceChoice = DeviceChoice::Only(Device::Cpu);

fn in_crate(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Put there by `cargo xtask bundle`.
fn resources() -> Resources {
    Resources::in_folder(&Path::new(env!("CARGO_TARGET_TMPDIR")).join("../release/Betwixt.resources"))
}

fn load(folder: &Path, device: DeviceChoice) -> Result<Pack, Error> {
    Pack::load(&Runtime::load(&resources().runtime).unwrap(), folder, device)
}

fn pack() -> Pack {
    load(&resources().pack, CPU).unwrap()
}

fn log_mel(pack: &Pack, name: &str) -> Vec<f32> {
    let clip = betwixt_clips::read(&in_crate(&format!("../../assets/sounds/{name}.flac"))).unwrap().clip;
    pack.front_end().log_mel(&clip.fitted(5 * 44_100, clip.channels.len()))
}

fn reference(name: &str) -> Vec<f32> {
    let bytes = fs::read(in_crate(&format!("tests/reference/{name}.f32"))).unwrap();
    bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect()
}

fn assert_matches(values: &[f32], name: &str) {
    let expected = reference(name);
    assert_eq!(values.len(), expected.len());
    let norm = |values: &mut dyn Iterator<Item = f32>| values.map(|value| value * value).sum::<f32>().sqrt();
    let error = norm(&mut values.iter().zip(&expected).map(|(a, b)| a - b)) / norm(&mut expected.iter().copied());
    println!("{name}: relative error {error:e}");
    assert!(error < 1e-3, "{name} is off by {error}");
}

#[test]
fn the_front_end_inversion_and_a_guided_hybrid_match_pytorch() {
    let mut pack = pack();
    let [voice, drums] = ["voice", "drums"].map(|name| log_mel(&pack, name));
    assert_matches(&voice, "log_mel");
    let encoded = pack.encode(&voice).unwrap();
    let mut sampler = Sampler { pack: &mut pack, embedding: &encoded.embedding, guidance: 1.5 };
    assert_matches(&sampler.invert(&encoded.latent, &|_| true).unwrap(), "inverted");
    let mut morph = Morph::new(&mut pack, [&voice, &drums], &|_| true).unwrap();
    assert_matches(&morph.hybrid(0.35, &|_| true).unwrap(), "hybrid");

    for (end, sound) in [(0.0, voice), (1.0, drums)] {
        let returned = morph.hybrid(end, &|_| true).unwrap();
        let errors: Vec<f32> =
            sound.iter().zip(returned).filter(|(db, _)| **db > -80.0).map(|(a, b)| (a - b).abs()).collect();
        assert!(errors.iter().sum::<f32>() / (errors.len() as f32) < 2.0, "end {end}");
    }
}

#[test]
fn lora_matrices_reach_the_denoiser_as_in_pytorch() {
    let mut pack = pack();
    let encoded = pack.encode(&reference("log_mel")).unwrap();
    let plain = pack.predict_noise(&encoded.latent, 500, &encoded.embedding, 2.0).unwrap();
    for (matrices, period) in pack.lora.iter_mut().zip([17, 13]) {
        matrices.iter_mut().zip(0..).for_each(|(value, at)| *value = (at % period - period / 2) as f32 / 100.0);
    }
    let adapted = pack.predict_noise(&encoded.latent, 500, &encoded.embedding, 2.0).unwrap();
    assert_matches(&adapted, "noise_with_lora");
    assert!(adapted.iter().zip(plain).any(|(a, b)| (a - b).abs() > 0.01));
}

#[test]
fn asking_for_any_device_gives_one_that_works() {
    let mut pack = load(&resources().pack, DeviceChoice::Auto).unwrap();
    let encoded = pack.encode(&reference("log_mel")).unwrap();
    let mut sampler = Sampler { pack: &mut pack, embedding: &encoded.embedding, guidance: 1.5 };
    assert!(matches!(sampler.sample(&encoded.latent, &|done| done < 0.1), Err(Error::Cancelled)));
}

#[test]
fn a_damaged_pack_is_refused_with_the_cause() {
    let changes = [
        ("pack.json", "\"format\": 1", "\"format\": 2", "has format version 2"),
        ("pack.json", "\"bands\"", "bands", "damaged pack.json"),
        ("pack.json", "\"sampling_steps\": 20", "\"sampling_steps\": 0", "impossible sampling_steps"),
        ("pack.json", "\"hop_samples\": 1024", "\"hop_samples\": 0", "impossible front_end"),
        ("pack.json", "\"latent_shape\": [64", "\"latent_shape\": [32", "does not run"),
        ("pack.json", "\"encoder.onnx", "\"../encoder.onnx", "outside its folder"),
        ("pack.json", "\"decoder.onnx", "\"gone.onnx", "no gone.onnx"),
        ("denoiser.onnx", "noisy", "nosey", "damaged denoiser.onnx"),
    ];
    for (changed, from, to, cause) in changes {
        let folder = tempfile::tempdir().unwrap();
        for entry in fs::read_dir(resources().pack).unwrap().map(Result::unwrap) {
            let mut bytes = fs::read(entry.path()).unwrap();
            if entry.file_name() == changed {
                let at = bytes.windows(from.len()).position(|window| window == from.as_bytes()).unwrap();
                bytes.splice(at..at + from.len(), to.bytes());
            }
            fs::write(folder.path().join(entry.file_name()), bytes).unwrap();
        }
        let message = load(folder.path(), CPU).err().unwrap().to_string();
        assert!(message.contains(cause) && message.contains(folder.path().to_str().unwrap()), "{message}");
    }
}

#[test]
fn a_runtime_that_is_missing_or_cut_short_is_refused_before_it_is_loaded() {
    let folder = tempfile::tempdir().unwrap();
    let (good, bad) = (resources().runtime, Resources::in_folder(folder.path()).runtime);
    let message = || Runtime::load(&bad).err().unwrap().to_string();
    assert!(message().contains("cannot be read"));
    fs::write(&bad, &fs::read(&good).unwrap()[..1_000_000]).unwrap();
    assert!(message().contains("no checksum"));
    fs::copy(good.with_added_extension("sha256"), bad.with_added_extension("sha256")).unwrap();
    assert!(message().contains("is damaged"));
}
