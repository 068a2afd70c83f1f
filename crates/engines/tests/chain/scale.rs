//! Between the ends, the hybrid's pitch keeps to a scale.

use betwixt_engines::{Curve, KeyAndScale, Position, Scale};

use crate::*;

const D_MINOR: KeyAndScale = KeyAndScale { key: 2, scale: Scale::Minor };

fn in_d_minor() -> Score {
    without_notes(Performance { in_key: D_MINOR, ..Performance::default() })
}

/// A soft note, whose pitch is a function of time, in MIDI's numbers.
fn sung(pitch: impl Fn(f64) -> f64) -> Sound {
    let mut cycles = 0.0;
    synthesise(|time| {
        cycles += 440.0 * ((pitch(time) - 69.0) / 12.0).exp2() / f64::from(RATE);
        0.4 * sine(1.0, cycles) + 0.05 * sine(2.0, cycles)
    })
}

fn keys(sound: &Sound) -> Vec<f32> {
    pitches_hz(&sound[0]).into_iter().map(|hz| 69.0 + cents(hz, 440.0) / 100.0).collect()
}

#[test]
fn every_engine_keeps_to_the_scale_within_ten_cents_and_the_ends_stay_exact() {
    let [a, b] = [56.3, 66.2].map(|pitch| sung(|_| pitch));
    for controls in every_engine().chain(every_engine_live()) {
        for (factor, key) in [(0.1, 57.0), (0.35, 60.0), (0.6, 62.0), (0.9, 65.0)] {
            let hz = Spectrum::of(&performed(&a, &b, factor, controls, in_d_minor())).pitch_hz(key_hz(key as u8));
            assert!(cents(hz, key_hz(key as u8)).abs() < 10.0, "{hz} Hz at {factor}: {controls:?}");
        }
        for (factor, own) in [(0.0, &a), (1.0, &b)] {
            assert!(error_db(&performed(&a, &b, factor, controls, in_d_minor())[0], &own[0]) < -80.0, "{controls:?}");
        }
    }
}

#[test]
fn a_sweep_steps_through_the_notes_without_a_click() {
    let [a, b] = [57.0, 65.0].map(|pitch| sung(|_| pitch));
    let heard = renderer(&a, &b, Controls::default()).with_score(in_d_minor()).render(&Curve::linear(), Position);
    let keys = keys(&heard);
    let is_in_key = |key: &&f32| (*key - key.round()).abs() < 0.1 && D_MINOR.contains(key.round() as i32);
    assert!(keys.iter().filter(is_in_key).count() > keys.len() * 3 / 4);
    assert!(roughness(&heard[0]) < 5e-4, "{}", roughness(&heard[0]));
}

#[test]
fn a_pitch_that_wavers_on_the_boundary_stays_on_one_note() {
    let a = sung(|time| 60.0 + 0.2 * sine(1.3, time));
    let keys = keys(&performed(&a, &sung(|_| 62.0), 0.5, Controls::default(), in_d_minor()));
    assert!(span(&keys) < 0.2, "{}", span(&keys));
}

#[test]
fn vibrato_survives_around_the_note() {
    let [a, b] = [59.0, 62.0].map(|pitch| sung(|time| pitch + 0.4 * sine(5.5, time)));
    let free = keys(&hybrid(&a, &b, 0.5, Controls::default()));
    let kept = keys(&performed(&a, &b, 0.5, Controls::default(), in_d_minor()));
    let mean = kept.iter().sum::<f32>() / kept.len() as f32;
    assert!((mean - 60.0).abs() < 0.1 && (span(&kept) / span(&free) - 1.0).abs() < 0.25, "{mean}, {}", span(&kept));
}

#[test]
fn a_wide_vibrato_on_a_note_of_the_scale_is_left_alone() {
    for (key, semitones, vibrato_hz) in [(64.0, 1.0, 6.0), (60.0, 1.5, 5.0), (69.0, 1.5, 7.0), (74.0, 2.0, 6.0)] {
        let a = sung(|time| key + semitones * sine(vibrato_hz, time));
        let own = keys(&a);
        let kept = keys(&performed(&a, &a, 0.5, Controls::default(), in_d_minor()));
        let steepest = |keys: &[f32]| keys.array_windows().map(|[one, next]| (next - one).abs()).fold(0.0, f32::max);
        let mean = |keys: &[f32]| keys.iter().sum::<f32>() / keys.len() as f32;
        assert!((mean(&kept) - mean(&own)).abs() < 0.1, "{} for {key}", mean(&kept));
        assert!((span(&kept) / span(&own) - 1.0).abs() < 0.1, "{} for {semitones}", span(&kept));
        assert!(steepest(&kept) < 1.2 * steepest(&own), "{} at {vibrato_hz} Hz", steepest(&kept));
    }
}

#[test]
fn snap_keeps_its_step_through_a_wide_vibrato() {
    let a = sung(|time| 60.0 + 1.2 * sine(6.0, time));
    let b = sung(|_| 66.0);
    let [glided, snapped] = [PitchMode::Glide, PitchMode::Snap]
        .map(|pitch| keys(&hybrid(&a, &b, 0.5, Controls { pitch, ..Controls::default() })));
    let mean = |keys: &[f32]| keys.iter().sum::<f32>() / keys.len() as f32;
    assert!((mean(&snapped) - mean(&glided)).abs() < 0.05, "{}", mean(&snapped));
    assert!((span(&snapped) - span(&glided)).abs() < 0.05, "{}", span(&snapped));
}
