//! Repeats what `betwixt_training.references` did in PyTorch.

use betwixt_diffusion::{Lora, Morph, NoisedLatents, SampledLatent, Sampler};

use crate::*;

fn assert_matches_pytorch(folder: &Path, references: &Path) {
    let matches = |values: &[f32], name: &str| {
        let bytes = std::fs::read(references.join(format!("{name}.f32"))).unwrap();
        let error =
            relative_error(values, &bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect::<Vec<_>>());
        println!("{name}: relative error {error:e}");
        assert!(error < 1e-3, "{name} is off by {error}");
    };
    let mut pack = load(folder, DeviceChoice::Cpu).unwrap();
    let front_end = pack.front_end().clone();
    let log_mels = ["voice", "drums"].map(factory).map(|clip| {
        let clip = Clip { sample_rate_hz: front_end.sample_rate_hz, ..clip };
        front_end.window(&front_end.log_mel(&clip.fitted(5 * clip.sample_rate_hz as usize, clip.channels.len())), 0).0
    });
    matches(&log_mels[0], "log_mel");
    let encode = |pack: &mut Pack| log_mels.each_ref().map(|log_mel| pack.encode(log_mel, GO_ON).unwrap());
    let (sounds, [a, b]) = (encode(&mut pack), encode(&mut pack));
    let mut sampler = Sampler::new(&mut pack, None);
    let morph = Morph::new(&mut sampler, sounds, GO_ON).unwrap();
    matches(&morph.noises().concat(), "inverted");
    let hybrid = morph.hybrids(&mut sampler, &[0.9, 0.35], GO_ON).unwrap().remove(1);
    matches(&hybrid, "hybrid");
    if let Some(samples) = pack.vocode(&hybrid, GO_ON).unwrap() {
        matches(&samples, "samples");
    }

    for (matrix, period) in pack.loras[0].0.iter_mut().zip([17, 13]) {
        matrix.iter_mut().zip(0..).for_each(|(value, at)| *value = (at % period - period / 2) as f32 / 100.0);
    }
    let traveller = SampledLatent { state: a.latent.clone(), embedding: a.embedding.clone(), guidance: 2.0 };
    matches(&pack.predict_noise(&[traveller], 500, GO_ON).unwrap()[0], "noise_with_lora");
    let (noise, embeddings) = ([morph.noises()[1], morph.noises()[0]].concat(), [a.embedding, b.embedding].concat());
    let draw = NoisedLatents {
        latents: [&a.latent, &b.latent],
        timesteps: [500; 2],
        noise: &noise,
        embeddings: Some(&embeddings),
    };
    let gradients = pack.gradients(draw, GO_ON).unwrap();
    assert!((pack.loss(draw, GO_ON).unwrap() / gradients.loss - 1.0).abs() < 1e-4);
    let Lora([down, up]) = gradients.lora;
    matches(&gradients.embeddings, "embedding_gradient");
    matches(&down, "down_gradient");
    matches(&up, "up_gradient");
}

/// The references go all the way to noise, with the paper's guidance.
fn as_in_the_paper(pack: &Path) -> tempfile::TempDir {
    let folder = copy_of(pack);
    let file = folder.path().join("pack.json");
    let mut manifest: serde_json::Value = serde_json::from_slice(&std::fs::read(&file).unwrap()).unwrap();
    manifest["guidance"] = serde_json::json!([1.5, 3.5]);
    manifest.as_object_mut().unwrap().remove("depth");
    std::fs::write(file, manifest.to_string()).unwrap();
    folder
}

#[test]
fn the_bundled_pack_matches_pytorch() {
    assert_matches_pytorch(as_in_the_paper(&resources().pack).path(), &in_crate("tests/reference"));
}

#[test]
fn a_tiny_audioldm2_matches_pytorch() {
    assert_matches_pytorch(&in_crate("tests/tiny-audioldm2"), &in_crate("tests/tiny-audioldm2/reference"));
}

#[test]
#[ignore = "needs the packs that `cargo xtask test --models` exports"]
fn freshly_exported_packs_match_pytorch() {
    let packs = PathBuf::from(std::env::var_os("BETWIXT_FRESH_PACKS").unwrap());
    for name in ["audioldm2", "small"] {
        assert_matches_pytorch(as_in_the_paper(&packs.join(name)).path(), &packs.join(name).join("reference"));
    }
}
