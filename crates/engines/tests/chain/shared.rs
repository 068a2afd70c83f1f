//! What holds for every engine.

use betwixt_engines::{Curve, EngineKind, Position};

use crate::*;

fn every_engine() -> impl Iterator<Item = Controls> {
    EngineKind::ALL.into_iter().map(|engine| Controls { engine, ..Controls::default() })
}

#[test]
fn a_sound_panned_and_inverted_on_one_side_stays_there() {
    let place = |name| {
        let left = factory(name).remove(0);
        vec![left.clone(), left.iter().map(|sample| -0.25 * sample).collect()]
    };
    for controls in every_engine() {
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
    for plain in every_engine() {
        for controls in
            [plain, Controls { warp: [3.0; 10], detail: 0.5, ..plain }, Controls { warp: [0.0; 10], ..plain }]
        {
            for (a, b) in inputs.iter().flat_map(|a| inputs.iter().map(move |b| (a, b))) {
                let heard = hybrid(a, b, 0.5, controls);
                assert!(heard[0].iter().all(|sample| sample.abs() < 8.0), "{controls:?}");
            }
        }
    }
}

#[test]
fn a_jump_of_morph_makes_no_click() {
    let (a, b) = (synthesise(|time| 0.5 * sine(220.0, time)), synthesise(|time| 0.5 * sine(311.0, time)));
    for controls in every_engine() {
        let heard =
            renderer(&a, &b, controls).render(&Curve::linear(), |passed| Position((passed * 9.0).floor() % 3.0 / 2.0));
        // A third difference leaves little of a low tone, and all of a click.
        let roughness =
            heard[0][SECOND / 4..SECOND * 7 / 4].windows(4).map(|x| (x[3] - 3.0 * x[2] + 3.0 * x[1] - x[0]).abs());
        assert!(roughness.fold(0.0, f32::max) < 1e-3, "{controls:?}");
    }
}
