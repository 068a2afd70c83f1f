use std::fs;

use betwixt_clips::Clip;
use betwixt_perception::{AuditorySpectrogram, HearingModel, Spdp};

use crate::{Desk, largest_difference};

#[test]
fn by_default_neighbouring_steps_are_equally_far_apart_to_the_ear() {
    let desk = Desk::new();
    let largest_step = |flags: &str| {
        desk.succeed(&format!("render a.wav b.wav -o steps --steps 11 {flags}"));
        let hear = |step: usize| HearingModel::new(44_100).hear(&desk.read(&format!("steps/{step:02}.wav")).channels);
        let heard: Vec<AuditorySpectrogram> = (0..11).map(hear).collect();
        let sizes: Vec<f32> = heard.windows(2).map(|pair| pair[0].distance(&pair[1])).collect();
        10.0 * sizes.iter().copied().fold(0.0, f32::max) / sizes.iter().sum::<f32>()
    };
    let [learned, linear] = ["--curve perceptual", "--curve linear"].map(largest_step);
    assert!(learned < 1.2 && learned < linear, "{learned} and {linear}");
}

#[test]
fn steps_run_evenly_from_a_to_b_on_both_learned_curves() {
    let desk = Desk::new();
    let middles = ["perceptual", "diffusion"].map(|curve| {
        let messages =
            desk.succeed(&format!("render a.wav b.wav -o {curve}/steps --steps 7 --curve {curve} --measure spdp"));
        assert_eq!(messages.contains("The diffusion model is running on the "), curve == "diffusion");
        let steps: Vec<Clip> = (0..7).map(|step| desk.read(&format!("{curve}/steps/0{step}.wav"))).collect();
        assert!(largest_difference(&steps[0].channels[1], &desk.read("a.wav").channels[0]) < 1e-4);
        assert!(largest_difference(&steps[6].channels[1], &desk.read("b.wav").channels[1]) < 1e-4);
        let mut spdp = Spdp::new(44_100, &steps[0].channels, &steps[6].channels);
        let levels = [0, 6].map(|end| 10.0 * steps[end].power().log10());
        for (index, step) in steps.iter().enumerate() {
            let even = index as f32 / 6.0;
            assert!((spdp.of(&step.channels) - even).abs() < 0.02, "{curve} step {index}");
            let allowed_db = levels[0].min(levels[1]) - 1.0..levels[0] + even * (levels[1] - levels[0]) + 0.5;
            assert!(allowed_db.contains(&(10.0 * step.power().log10())), "{curve} step {index}");
        }
        steps[3].channels[0].clone()
    });
    assert!(largest_difference(&middles[0], &middles[1]) > 0.01);
}

#[test]
fn the_output_has_the_rate_and_length_of_a_and_a_shorter_b_loops() {
    let desk = Desk::new();
    let a = desk.read("a.wav").resampled(48_000);
    desk.write("a.wav", &a);
    desk.write("b.wav", &desk.read("b.wav").fitted(22_050, 2));
    desk.succeed("render a.wav b.wav -o out.wav --morph 1 --curve linear --output -6.0206");
    let (out, b) = (desk.read("out.wav"), desk.read("b.wav").fitted(99_999, 2).resampled(48_000).fitted(a.len(), 2));
    assert_eq!((out.sample_rate_hz, out.len(), out.channels.len()), (48_000, a.len(), 2));
    assert!(
        largest_difference(&out.channels[0].iter().map(|sample| sample * 2.0).collect::<Vec<_>>(), &b.channels[0])
            < 1e-4
    );
}

#[test]
fn a_sweep_starts_as_a_and_ends_as_b() {
    let desk = Desk::new();
    for latency in ["studio", "live"] {
        desk.succeed(&format!("render a.wav b.wav -o out.wav --sweep --latency {latency}"));
        let [out, a, b] = ["out.wav", "a.wav", "b.wav"].map(|name| desk.read(name).channels.remove(0));
        assert!(largest_difference(&out[..64], &a[..64]) < 1e-3, "{latency}");
        assert!(latency == "live" || largest_difference(&out[..256], &a[..256]) < 1e-3);
        assert!(largest_difference(&out[88_000..], &b[88_000..]) < 1e-3, "{latency}");
        assert!([a, b].iter().all(|end| largest_difference(&out[40_000..50_000], &end[40_000..50_000]) > 0.05));
    }
}

#[test]
fn with_no_wet_sound_a_passes_unchanged_also_with_align() {
    let desk = Desk::new();
    desk.write("b.wav", &desk.read("b.wav").fitted(30_000, 1));
    for flag in ["--bypass", "--mix 0"] {
        desk.succeed(&format!("render a.wav b.wav -o out.wav --align --curve linear {flag}"));
        assert!(desk.read("out.wav") == desk.read("a.wav"), "{flag}");
    }
}

#[test]
fn align_interpolates_the_length_and_leaves_the_ends_as_they_are_with_every_curve() {
    let desk = Desk::new();
    desk.write("a.wav", &desk.read("b.wav").resampled(32_000).fitted(30_000, 2));
    let (a, b) = (desk.read("a.wav"), desk.read("b.wav").resampled(32_000));
    for flags in [
        "timbral --curve linear",
        "timbral --curve diffusion",
        "attractor",
        "attractor --curve diffusion",
        "diffusion --hybrids 3",
    ] {
        desk.succeed(&format!("render a.wav b.wav -o steps --steps 3 --align --engine {flags}"));
        let [first, middle, last] = [0, 1, 2].map(|step| desk.read(&format!("steps/0{step}.wav")));
        assert!(first.len() == a.len() && (40_000..50_000).contains(&middle.len()) && last.len() == b.len());
        for (step, sound) in [(first, &a), (last, &b)] {
            assert!(largest_difference(&step.channels[0], &sound.channels[0]) < 1e-4, "{flags}");
        }
    }
}

#[test]
fn between_a_continuous_sound_and_a_sparse_one_the_diffusion_engines_steps_are_even() {
    let desk = Desk::new();
    let mut sparse = desk.read("a.wav");
    sparse.channels[0].iter_mut().enumerate().for_each(|(at, sample)| *sample *= f32::from(at % 44_100 < 5000));
    desk.write("sparse.wav", &sparse);
    desk.succeed("render b.wav sparse.wav -o steps --steps 11 --engine diffusion --measure spdp");
    let steps: Vec<Clip> = (0..11).map(|step| desk.read(&format!("steps/{step:02}.wav"))).collect();
    let mut spdp = Spdp::new(44_100, &steps[0].channels, &steps[10].channels);
    let gaps_db: Vec<f32> =
        steps.iter().map(|step| 10.0 * step.excerpts(&[15_000..35_000, 60_000..80_000]).power().log10()).collect();
    for (index, step) in steps.iter().enumerate() {
        assert!((spdp.of(&step.channels) - index as f32 / 10.0).abs() < 0.02, "step {index}");
    }
    assert!(gaps_db[..10].windows(2).all(|pair| (-1.0..15.0).contains(&(pair[0] - pair[1]))), "{gaps_db:?}");
}

#[test]
fn a_dynamic_morph_through_the_diffusion_models_hybrids_has_no_clicks_at_its_seams() {
    let desk = Desk::new();
    for (name, step) in [("a.wav", 0.03), ("b.wav", 0.045)] {
        let samples = (0..400_000).map(|at| (0.3 * (step * f64::from(at)).sin()) as f32).collect();
        desk.write(name, &Clip { sample_rate_hz: 44_100, channels: vec![samples] });
    }
    desk.succeed("render a.wav b.wav -o out.wav --sweep --engine diffusion --hybrids 5 --curve linear");
    let out = desk.read("out.wav").channels.remove(0);
    let sharpest = out[9000..390_000].windows(4).map(|x| (x[3] - 3.0 * (x[2] - x[1]) - x[0]).abs()).fold(0.0, f32::max);
    assert!(sharpest < 5e-4, "{sharpest}");
    desk.write("a.wav", &desk.read("a.wav").resampled(8000).fitted(61 * 8000, 1));
    desk.fail("render a.wav b.wav -o long.wav --engine diffusion", 1, "61 s long, and the Diffusion engine takes 60 s");
}

#[test]
fn identical_silent_and_tiny_sounds_render() {
    let desk = Desk::new();
    let a = desk.read("a.wav");
    assert!(desk.succeed("render a.wav a.wav -o same.wav --curve diffusion").contains("alike"));
    assert!(largest_difference(&desk.read("same.wav").channels[0], &a.channels[0]) < 1e-4);
    desk.write("silence.wav", &Clip { channels: vec![vec![0.0; 1000]], ..a });
    assert!(desk.succeed("render a.wav silence.wav -o half.wav").contains("silent"));
    assert!(desk.read("half.wav").power() > 0.05 * a.power());
    desk.write("tiny.wav", &Clip { channels: vec![vec![0.5]], ..a });
    desk.succeed("render tiny.wav b.wav -o out.wav --sweep --curve diffusion");
    assert_eq!(desk.read("out.wav").len(), 1);
}

#[test]
fn a_failed_render_names_the_cause_and_changes_nothing() {
    let desk = Desk::new();
    fs::write(desk.path("notes.txt"), "not a sound").unwrap();
    fs::write(desk.path("empty.wav"), "").unwrap();
    fs::create_dir(desk.path("steps")).unwrap();
    fs::hard_link(desk.path("b.wav"), desk.path("steps/01.wav")).unwrap();
    for (arguments, cause) in [
        ("gone.wav b.wav -o out.wav", "gone.wav cannot be opened"),
        ("a.wav notes.txt -o new --steps 3", "notes.txt is not WAV"),
        ("a.wav empty.wav -o out.wav", "empty.wav is empty"),
        ("steps b.wav -o out.wav", "steps is a folder"),
        ("a.wav b.wav -o ./steps/../a.wav", "is one of the inputs"),
        ("a.wav b.wav -o steps --steps 3", "01.wav is one of the inputs"),
        ("a.wav b.wav -o steps", "steps cannot be written: it is a folder"),
        ("a.wav b.wav -o gone/out.wav", "there is no folder gone"),
        ("a.wav b.wav -o notes.txt --steps 3", "notes.txt cannot be used as a folder"),
        ("b.wav a.wav -o new --steps 3 --engine attractor", "a.wav (B): B holds no single pitch"),
        ("a.wav b.wav -o out.wav --model notes.txt", "notes.txt cannot be used as a model"),
        ("a.wav b.wav -o new/deep --steps 3 --curve diffusion --diffusion-model steps", "steps has no pack.json"),
    ] {
        desk.fail(&format!("render {arguments}"), 1, cause);
    }
    for flags in ["--morph 50", "--morph nan", "--steps 1", "--warp 1,4", "--iterations 9", "--sweep --steps 3"] {
        desk.fail(&format!("render a.wav b.wav -o out.wav {flags}"), 2, flags.split(' ').next().unwrap());
    }
    let (status, messages) = desk.run_with("render a.wav b.wav -o out.wav --curve diffusion", &desk.path("steps"));
    assert!(status == 1 && messages.contains("ONNX Runtime at") && !desk.path("out.wav").exists(), "{messages}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_missing_graphics_driver_is_not_heard_from() {
    let desk = Desk::new();
    let mut command = desk.command("render a.wav b.wav -o out.wav --curve diffusion --hybrids 3");
    let messages = String::from_utf8(command.env("VK_ICD_FILENAMES", "none.json").output().unwrap().stderr).unwrap();
    assert!(messages.starts_with("The diffusion model is running on the CPU."), "{messages}");
}
