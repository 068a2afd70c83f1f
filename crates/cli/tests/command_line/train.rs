use std::fs;
#[cfg(unix)]
use std::io::{BufRead, BufReader};
#[cfg(unix)]
use std::process::{Command, Stdio};

use betwixt_clips::Clip;
use betwixt_dsp::Spectrogram;

use crate::{Desk, largest_difference};

#[test]
fn a_trained_model_repeats_with_its_seed_and_changes_the_render() {
    let desk = Desk::new();
    fs::write(desk.path("notes.txt"), "not a sound").unwrap();
    assert!(desk.succeed("train . -o first.model --epochs 3").contains("skipped: ./notes.txt"));
    desk.succeed("train a.wav b.wav -o second.model --epochs 3");
    assert!(fs::read(desk.path("first.model")).unwrap() == fs::read(desk.path("second.model")).unwrap());
    desk.succeed("render a.wav b.wav -o own.wav --curve linear --detail 0 --model first.model");
    desk.succeed("render a.wav b.wav -o bundled.wav --curve linear --detail 0");
    assert!(largest_difference(&desk.read("own.wav").channels[0], &desk.read("bundled.wav").channels[0]) > 0.01);
    desk.fail("train notes.txt -o third.model", 1, "too little sound");
    desk.fail("train a.wav -o a.wav", 1, "is one of the inputs");
}

fn magnitudes(clip: &Clip) -> Vec<f32> {
    let mut all = Vec::new();
    Spectrogram::new(4096, 4096, 1024)
        .for_each_frame(&clip.channels, |power| all.extend(power.iter().map(|x| x.sqrt())));
    all
}

#[test]
fn a_model_trained_on_a_few_notes_reproduces_them_3_db_better_than_the_bundled_one() {
    let desk = Desk::new();
    for network in ["places", "source-filter", "colonel-keene"] {
        desk.succeed(&format!("train b.wav -o own.model --epochs 300 --network {network}"));
        let [own, bundled] = [" --model own.model", &format!(" --network {network}")].map(|model| {
            desk.succeed(&format!(
                "render b.wav b.wav -o out.wav --morph 0 --curve linear --detail 0 --pitch both{model}"
            ));
            betwixt_dsp::simd::squared_distance(&magnitudes(&desk.read("out.wav")), &magnitudes(&desk.read("b.wav")))
        });
        assert!(own < bundled / 2.0, "{own} against {bundled}, {network}");
    }
}

#[test]
fn normal_effort_fits_the_autoencoder_to_the_pair() {
    let desk = Desk::new();
    let [none, bundled, fitted] = ["--no-autoencoder", "--effort quick", "--effort normal"].map(|flag| {
        desk.succeed(&format!("render b.wav a.wav -o out.wav --morph 0 --curve linear --detail 0 --pitch both {flag}"));
        betwixt_dsp::simd::squared_distance(&magnitudes(&desk.read("out.wav")), &magnitudes(&desk.read("b.wav")))
    });
    assert!(fitted < bundled / 1.5 && bundled < none / 2.0, "{none}, {bundled} and {fitted}");
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_keeps_the_best_so_far_and_a_damaged_model_is_refused_by_name() {
    let desk = Desk::new();
    let mut training =
        desk.command("train a.wav b.wav -o own.model --epochs 60000").stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(training.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.find(|line| line.starts_with("step")).unwrap().contains("s left"));
    Command::new("sh").args(["-c", &format!("kill -INT {}", training.id())]).status().unwrap();
    assert!(lines.last().unwrap().contains("kept the best so far in own.model") && training.wait().unwrap().success());
    desk.succeed("render a.wav b.wav -o out.wav --curve linear --model own.model");

    let mut bytes = fs::read(desk.path("own.model")).unwrap();
    bytes[999] ^= 1;
    fs::write(desk.path("own.model"), bytes).unwrap();
    desk.fail(
        "render a.wav b.wav -o out.wav --model own.model",
        1,
        "own.model cannot be used as a model: it is damaged",
    );
}
