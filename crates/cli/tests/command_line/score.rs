use betwixt_clips::Clip;
use serde_json::Value;

use crate::Desk;

fn scores(desk: &Desk, steps: &str) -> Value {
    serde_json::from_str(&desk.printed(&format!("score a.wav b.wav {steps} --json"))).unwrap()
}

#[test]
fn even_steps_score_as_even_and_linear_ones_do_not() {
    let desk = Desk::new();
    let [even, linear] = ["perceptual", "linear"].map(|curve| {
        desk.succeed(&format!("render a.wav b.wav -o {curve} --steps 5 --curve {curve} --measure spdp"));
        scores(&desk, curve)
    });
    assert!(even["spdp_error"].as_f64() < Some(0.03) && linear["spdp_error"].as_f64() > Some(0.05), "{even} {linear}");
    assert!(even["timbre_path"].as_f64() > Some(3.0) && even["steps"][4]["spdp"] == 1.0, "{even}");
    assert!(desk.printed("score a.wav b.wav linear --plot steps.png").contains("not comparable"));
    assert!(std::fs::read(desk.path("steps.png")).unwrap().starts_with(b"\x89PNG"));
    desk.fail("score a.wav b.wav gone", 1, "gone does not exist");
    desk.fail("score a.wav b.wav a.wav", 2, "two steps or more");
    desk.fail("score a.wav b.wav a.wav gone.wav --plot new.png", 1, "gone.wav cannot be opened");
}

#[test]
fn a_folder_is_taken_in_the_order_of_its_numbers_and_known_sounds_give_known_figures() {
    let desk = Desk::new();
    let tone = |gain: f32| {
        (0..88_200).map(|at| gain * (f64::from(at) * 1000.0 / 44_100.0 * std::f64::consts::TAU).sin() as f32).collect()
    };
    std::fs::create_dir(desk.path("steps")).unwrap();
    for (name, gain) in [("step 2.wav", 0.1), ("step 9.WAV", 1.0), ("step 10.wav", 0.01)] {
        desk.write(&format!("steps/{name}"), &Clip { sample_rate_hz: 44_100, channels: vec![tone(gain)] });
    }
    let score = scores(&desk, "steps");
    let near = |pointer: &str, expected: f64, within: f64| {
        (score.pointer(pointer).unwrap().as_f64().unwrap() - expected).abs() < within
    };
    assert!(near("/steps/1/rms_db", -3.01, 0.02) && near("/level_db", 20.0, 0.02), "{score}");
    assert!(near("/steps/0/centroid_hz", 1000.0, 40.0) && near("/steps/0/flux", 0.0, 0.01), "{score}");
    assert!(scores(&desk, "a.wav b.wav")["frechet_mfcc"].as_f64() < Some(0.01));
}

#[test]
fn silence_and_a_single_sample_score_and_plot_with_finite_figures() {
    let desk = Desk::new();
    for samples in [vec![0.0; 9000], vec![1e30]] {
        desk.write("c.wav", &Clip { sample_rate_hz: 8000, channels: vec![samples] });
        let mut score = scores(&desk, "c.wav c.wav --plot steps.png");
        assert!(
            ["lurch", "hearing_steps"].iter().all(|key| score.as_object_mut().unwrap().remove(*key).unwrap().is_null())
        );
        assert!(!score.to_string().contains("null"));
    }
}

#[test]
fn steps_that_are_even_by_hearing_have_less_lurch_than_linear_ones() {
    let desk = Desk::new();
    let [even, linear] = ["perceptual", "linear"].map(|curve| {
        desk.succeed(&format!("render a.wav b.wav -o {curve} --steps 11 --curve {curve}"));
        scores(&desk, curve)
    });
    assert!(even["lurch"].as_f64() < Some(1.25) && linear["lurch"].as_f64() > Some(1.4), "{even} {linear}");
    assert_eq!(even["hearing_steps"].as_array().unwrap().len(), 10);
}

#[test]
fn the_audio_distance_is_that_of_the_embeddings_frames_and_a_file_that_is_none_is_refused_by_name() {
    let desk = Desk::new();
    for name in ["embedding.onnx", "identity.onnx"] {
        std::fs::copy(format!("{}/../diffusion/tests/graphs/{name}", env!("CARGO_MANIFEST_DIR")), desk.path(name))
            .unwrap();
    }
    for (name, level) in [("a.wav", 0.1), ("b.wav", 0.1), ("c.wav", 0.6)] {
        desk.write(name, &Clip { sample_rate_hz: 16_000, channels: vec![vec![level; 16_000 * 31]] });
    }
    let score = scores(&desk, "c.wav c.wav --embedding embedding.onnx");
    assert!((score["frechet_audio_distance"].as_f64().unwrap() - 4.0 * 0.25).abs() < 1e-3, "{score}");
    assert!(score["frechet_audio_embedding"].as_str().unwrap().contains("not SoundMorpher's embedding"));
    desk.fail("score a.wav b.wav c.wav c.wav --embedding gone.onnx", 1, "gone.onnx cannot be read");
    desk.fail("score a.wav b.wav c.wav c.wav --embedding a.wav", 1, "a.wav is no ONNX graph");
    desk.fail("score a.wav b.wav c.wav c.wav --embedding identity.onnx", 1, "identity.onnx is no embedding of sound");
}
