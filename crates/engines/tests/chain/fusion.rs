//! One pitch, one envelope and one loudness contour, whichever engine plays.

use crate::*;

const THIRD_HZ: [f64; 2] = [220.0, 277.183];

#[test]
fn two_notes_a_third_apart_give_one_steady_clean_note_between() {
    let (a, b) = (sawtooth(THIRD_HZ[0]), note(THIRD_HZ[1], |number, _| number.powf(-1.5)));
    let middle_hz = (THIRD_HZ[0] * THIRD_HZ[1]).sqrt() as f32;
    for controls in every_engine() {
        let heard = hybrid(&a, &b, 0.5, controls);
        let spectrum = Spectrum::of(&heard);
        assert!(cents(spectrum.centre_hz(150.0..350.0), middle_hz).abs() < 10.0, "{controls:?}");
        assert!(span(&levels_db(&heard)) < 1.0, "{controls:?}");
        for number in (1..=8).map(|number| number as f32) {
            let around = |from: f32, to: f32| (number + from) * middle_hz..(number + to) * middle_hz;
            let floor_db = spectrum.strongest_db(around(0.06, 0.94)) - spectrum.strongest_db(150.0..350.0);
            assert!(floor_db < -50.0, "{floor_db} dB above harmonic {number}: {controls:?}");
            let tenths = heard[0][SECOND / 2..SECOND * 3 / 2].chunks(SECOND / 10).map(Spectrum::of_samples);
            let levels: Vec<f32> = tenths.map(|tenth| tenth.strongest_db(around(-0.2, 0.2))).collect();
            assert!(span(&levels) < 1.0, "harmonic {number} beats: {levels:?}, {controls:?}");
        }
    }
}

#[test]
fn keep_a_and_keep_b_hold_their_pitch_at_every_morph() {
    let [a, b] = THIRD_HZ.map(sawtooth);
    for plain in every_engine() {
        for (pitch, hz) in [PitchMode::KeepA, PitchMode::KeepB].into_iter().zip(THIRD_HZ) {
            for factor in [0.0, 0.1, 0.5, 0.9, 1.0] {
                let spectrum = Spectrum::of(&hybrid(&a, &b, factor, Controls { pitch, ..plain }));
                let share = spectrum.share_at((1..30).map(|number| number as f32 * hz as f32));
                assert!(share > 0.99, "{share} at {factor} with {pitch:?}, {:?}", plain.engine);
            }
        }
    }
}

#[test]
fn snap_moves_in_semitones() {
    let [a, b] = THIRD_HZ.map(sawtooth);
    for (factor, semitones) in [(0.1, 0.0), (0.2, 1.0), (0.45, 2.0), (0.8, 3.0), (0.9, 4.0)] {
        let heard = hybrid(&a, &b, factor, Controls { pitch: PitchMode::Snap, ..Controls::default() });
        let above_a = cents(Spectrum::of(&heard).centre_hz(150.0..350.0), THIRD_HZ[0] as f32);
        assert!((above_a - 100.0 * semitones).abs() < 5.0, "{above_a} cents at {factor}");
    }
}

#[test]
fn a_change_of_pitch_leaves_the_formant_in_place_and_formant_moves_it() {
    let (a, b) = (vowel(110.0, 1200.0), vowel(165.0, 1200.0));
    // Attractor plays a waveform faster or slower, so its formants move with the pitch.
    for plain in every_engine().filter(|controls| controls.engine != EngineKind::Attractor) {
        for formant_semitones in [0.0, -5.0, 7.0] {
            let spectrum = Spectrum::of(&hybrid(&a, &b, 0.5, Controls { formant_semitones, ..plain }));
            let expected_hz = 1200.0 * (formant_semitones / 12.0).exp2();
            let off = cents(spectrum.centre_hz(600.0..2600.0), expected_hz);
            assert!(off.abs() < 150.0, "{off} cents with {formant_semitones}, {:?}", plain.engine);
            assert!(spectrum.share_at((1..40).map(|number| number as f32 * 134.72)) > 0.95);
        }
    }
}

#[test]
fn with_dynamics_on_a_hits_give_a_pad_their_rhythm_and_nothing_sounds_before_them() {
    let (mut random, starts) = (fastrand::Rng::with_seed(8), [0.45, 0.987, 1.52]);
    let hits = synthesise(|time| {
        let since = starts.iter().map(|start| time - start).find(|since| (0.0..0.2).contains(since));
        since.map_or(0.0, |since| (-since / 0.02).exp() * (0.5 * sine(90.0, since) + 0.6 * (random.f64() - 0.5)))
    });
    let pad = vec![factory("pad").remove(0)];
    for plain in every_engine() {
        for (a, b, dynamics) in [(&hits, &pad, -1.0), (&pad, &hits, 1.0)] {
            let heard = hybrid(a, b, 0.5, Controls { dynamics, ..plain }).remove(0);
            for start in starts.map(|start| (start * f64::from(RATE)) as usize) {
                let hit_db = power_db(&heard[start..start + SECOND / 50]);
                let before = heard[start - SECOND / 5..start - SECOND / 100].chunks(SECOND / 200).map(power_db);
                let early_db = before.fold(f32::MIN, f32::max) - hit_db;
                let lost_db = power_db(&hits[0][start..start + SECOND / 50]) - hit_db;
                assert!(early_db < -30.0 && lost_db < 6.0, "{early_db} dB, {lost_db} dB: {:?}", plain.engine);
            }
        }
    }
}

#[test]
fn with_the_pitch_of_an_organ_a_voice_keeps_its_vowels() {
    let vowels = [vowel(180.0, 600.0), vowel(200.0, 2000.0)];
    let (words, organ) = (vec![[&vowels[0][0][..SECOND], &vowels[1][0][SECOND..]].concat()], sawtooth(131.0));
    let heard = hybrid(&words, &organ, 0.3, Controls { pitch: PitchMode::KeepB, ..Controls::default() }).remove(0);
    let [dark, bright] = [0, SECOND].map(|start| Spectrum::of_samples(&heard[start..start + SECOND]));
    for spectrum in [&dark, &bright] {
        assert!(spectrum.share_at((1..38).map(|number| number as f32 * 131.0)) > 0.95);
    }
    let tilt_db = |spectrum: &Spectrum| spectrum.strongest_db(1800.0..2200.0) - spectrum.strongest_db(500.0..700.0);
    assert!(tilt_db(&bright) > 0.0 && tilt_db(&dark) < -20.0, "{} and {}", tilt_db(&bright), tilt_db(&dark));
}
