//! What holds for every engine.

use betwixt_engines::{Chain, Curve, Position, Settings};

use crate::*;

#[test]
fn a_sound_panned_and_inverted_on_one_side_stays_there() {
    let place = |name| {
        let left = factory(name).remove(0);
        vec![left.clone(), left.iter().map(|sample| -0.25 * sample).collect()]
    };
    for controls in every_engine().chain(every_engine_live()) {
        let heard = hybrid(&place("flute"), &place("drums"), 0.5, controls);
        let expected: Vec<f32> = heard[0].iter().map(|sample| -0.25 * sample).collect();
        assert!(error_db(&heard[1], &expected) < -60.0, "{controls:?}");
    }
}

#[test]
fn with_one_side_silent_the_other_keeps_its_timbre() {
    let (sound, silence) = (factory("violin"), vec![vec![0.0; 2 * SECOND]; 2]);
    for controls in every_engine() {
        for heard in [hybrid(&sound, &silence, 0.5, controls), hybrid(&silence, &sound, 0.5, controls)] {
            let drop_db = power_db(&sound[0]) - power_db(&heard[0]);
            let restored: Vec<f32> = heard[0].iter().map(|sample| sample * 10_f32.powf(drop_db / 20.0)).collect();
            assert!((3.0..13.0).contains(&drop_db) && error_db(&restored, &sound[0]) < -40.0, "{controls:?}");
        }
    }
}

#[test]
fn hard_input_gives_finite_and_bounded_output() {
    let mut random = fastrand::Rng::with_seed(5);
    let inputs = [
        synthesise(|_| 0.0),
        synthesise(|_| 1.0),
        synthesise(|time| f64::from(time == 0.5)),
        synthesise(|_| random.f64() * 2.0 - 1.0),
        synthesise(|time| 1e-30 * sine(100.0, time)),
        synthesise(|time| {
            if time == 0.25 {
                f64::NAN
            } else if time == 0.5 {
                f64::INFINITY
            } else {
                sine(440.0, time)
            }
        }),
    ]
    .map(|sound| vec![sound[0][..SECOND * 3 / 4].to_vec()]);
    for plain in every_engine().chain(every_engine_live().take(1)) {
        for controls in
            [plain, Controls { warp: [3.0; 10], detail: 0.5, ..plain }, Controls { warp: [0.0; 10], ..plain }]
        {
            for (a, b) in inputs.iter().flat_map(|a| inputs.iter().map(move |b| (a, b))) {
                let heard = hybrid(a, b, 0.5, controls);
                let peak = heard[0].iter().map(|sample| sample.abs()).max_by(f32::total_cmp).unwrap();
                assert!(peak <= 4.0, "{peak}: {controls:?}");
            }
        }
    }
}

/// Two soft notes a fourth apart, with the settings that `change` gives for each share of their length.
fn roughness_under(change: impl Fn(f32) -> (f32, Controls)) -> f32 {
    let soft = |hz| synthesise(|time| 0.4 * sine(hz, time) + 0.1 * sine(2.0 * hz, time));
    let material = material(&soft(220.0), &soft(293.0), EngineKind::Attractor);
    let (mut a, b) = (soft(220.0).remove(0), soft(293.0).remove(0));
    let mut chain = Chain::new(RATE as f32, 1);
    chain.set_curve(&Curve::linear());
    for (index, (a, b)) in a.chunks_mut(441).zip(b.chunks(441)).enumerate() {
        let (position, controls) = change(index as f32 / 200.0);
        chain.process(
            &mut [a],
            &[b],
            &Settings { position: Position(position), controls, ..Settings::default() },
            &material,
        );
    }
    roughness(&a)
}

/// A step of a hundredth of the notes' height would be twenty times this.
const SMOOTH: f32 = 5e-4;

#[test]
fn a_sweep_or_a_jump_of_morph_makes_no_click() {
    for controls in every_engine().chain(every_engine_live()) {
        let swept = roughness_under(|passed| ((2.0 * passed - 0.5).clamp(0.0, 1.0), controls));
        let jumping = roughness_under(|passed| ((passed * 9.0).floor() % 3.0 / 2.0, controls));
        // Live's gains move in short straight lines, whose corners show here.
        let most = if controls.latency == Latency::Live { 5.0 * SMOOTH } else { SMOOTH };
        assert!(swept < most && jumping < most, "{swept}, {jumping}: {controls:?}");
    }
}

#[test]
fn a_change_of_engine_or_pitch_makes_no_click() {
    let engines: Vec<Controls> = every_engine().collect();
    let changing = roughness_under(|passed| (0.5, engines[(passed * 11.0) as usize % engines.len()]));
    assert!(changing < SMOOTH, "{changing}");
    let modes = [PitchMode::Glide, PitchMode::KeepA, PitchMode::KeepB, PitchMode::Both, PitchMode::Snap];
    for mut controls in engines {
        let each = modes.map(|pitch| {
            controls.pitch = pitch;
            controls
        });
        let changing = roughness_under(|passed| (0.5, each[(passed * 11.0) as usize % each.len()]));
        assert!(changing < SMOOTH, "{changing}: {controls:?}");
    }
}

#[test]
fn a_sound_morphed_with_itself_is_itself() {
    let mut cycles = 0.0;
    let gliding = synthesise(|time| {
        cycles += (130.0 + 40.0 * sine(1.7, time)) / f64::from(RATE);
        0.3 * (cycles.fract() - 0.5) * sine(2.3, time).max(0.0) + 0.01
    });
    let is_of_spectra = |it: &Controls| ![EngineKind::Attractor, EngineKind::Diffusion].contains(&it.engine);
    for (index, sound) in [gliding, factory("drums"), factory("flute"), factory("pad")].iter().enumerate() {
        for controls in every_engine().chain(every_engine_live()).filter(is_of_spectra) {
            for factor in [0.05, 0.5, 0.8] {
                let error_db = error_db(&hybrid(sound, sound, factor, controls)[0], &sound[0]);
                assert!(error_db < -35.0, "{error_db} dB for sound {index} at {factor}: {controls:?}");
            }
        }
    }
}

#[test]
fn after_a_long_silence_or_a_bypass_the_sound_comes_back_whole() {
    let note = sawtooth(220.0).remove(0);
    let input = [&note[..SECOND / 2], &[0.0; SECOND + 77], &note].concat();
    let data = EngineData::new(bundled());
    for latency in [Latency::Studio, Latency::Live] {
        let [heard, in_other_blocks] = [441, 7].map(|block_samples| {
            let mut chain = Chain::new(RATE as f32, 1);
            let mut settings =
                Settings { controls: Controls { latency, ..Controls::default() }, ..Settings::default() };
            settings.position = Position(0.5);
            let mut heard = input.clone();
            for (index, (a, b)) in heard.chunks_mut(block_samples).zip(input.chunks(block_samples)).enumerate() {
                settings.levels.bypass = (200..250).contains(&(index * block_samples / 441));
                chain.process(&mut [a], &[b], &settings, &data);
            }
            heard.split_off(chain.latency_samples(latency))
        });
        let largest_error = heard.iter().zip(&input).map(|(heard, own)| (heard - own).abs()).fold(0.0, f32::max);
        assert!(largest_error < 0.01 && heard == in_other_blocks, "{largest_error}: {latency:?}");
    }
}
