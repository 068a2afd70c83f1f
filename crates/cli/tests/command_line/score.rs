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
        assert!(!scores(&desk, "c.wav c.wav --plot steps.png").to_string().contains("null"));
    }
}
