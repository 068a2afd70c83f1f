use betwixt_engines::OrbitError;

use crate::*;

fn attractor() -> Controls {
    Controls::default().with_engine(EngineKind::Attractor)
}

/// A factory sound's first second and a half, played faster or slower to give it another pitch.
fn real_note(name: &str, own_hz: f32, hz: f32) -> Sound {
    let sample_rate_hz = (RATE as f32 * hz / own_hz / 10.0).round() as u32 * 10;
    let path = format!("{}/../../assets/sounds/{name}.flac", env!("CARGO_MANIFEST_DIR"));
    let clip = betwixt_clips::read(path.as_ref()).unwrap().clip;
    betwixt_clips::Clip { sample_rate_hz, ..clip }.resampled(RATE).fitted(SECOND * 3 / 2, 1).channels
}

#[test]
fn between_real_notes_of_unlike_instruments_every_factor_gives_one_periodic_sound_with_a_rising_pitch() {
    for (low, own_hz, high, its_hz) in [("violin", 261.6, "trumpet", 329.6), ("trumpet", 329.6, "oboe", 440.0)] {
        for semitones in [1.0, 2.0, 7.0, 12.0] {
            let hz = |factor: f32| own_hz * (factor * semitones / 12.0).exp2();
            let (a, b) = (real_note(low, own_hz, own_hz), real_note(high, its_hz, hz(1.0)));
            assert!(Orbits::fit([&a, &b], RATE).is_ok(), "{low} and {high}, {semitones} apart");
            let mut renderer = renderer(&a, &b, attractor());
            let pitches = [0.05, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95].map(|factor| {
                let spectrum = Spectrum::of(&renderer.probe(Waypoint::plain(Factor(factor))));
                let pitch_hz = spectrum.pitch_hz(hz(factor));
                // The notes have vibrato, and the hybrid follows it.
                let near = |hz: f32| spectrum.power(hz * 0.98..hz * 1.02);
                let share =
                    (1..=24).map(|number| near(number as f32 * pitch_hz)).sum::<f32>() / spectrum.power(0.0..22e3);
                assert!(share > 0.95, "{share} at {factor}: {low} and {high}, {semitones} apart");
                pitch_hz
            });
            assert!(pitches.is_sorted_by(|lower, higher| lower < higher), "{pitches:?}");
        }
    }
}

#[test]
fn the_attractor_of_a_real_note_keeps_its_pitch_and_first_five_partials_for_a_minute() {
    for (name, hz) in [("violin", 261.6), ("oboe", 440.0), ("trumpet", 329.6)] {
        let note = real_note(name, hz, hz);
        let (source, material) = (Spectrum::of(&note), material(&note, &note, EngineKind::Attractor));
        // A plain sine gives the pitch and the loudness, so all of the timbre is the model's.
        let pitch_hz = source.pitch_hz(hz);
        let guide =
            vec![(0..60 * SECOND).map(|at| 0.1 * sine(pitch_hz.into(), at as f64 / f64::from(RATE)) as f32).collect()];
        let heard = Renderer::new(RATE, &guide, &guide, attractor(), material).probe(Waypoint::plain(Factor(0.5)));
        let heard = Spectrum::of_samples(&heard[0][58 * SECOND..59 * SECOND]);
        assert!(cents(heard.pitch_hz(hz), pitch_hz).abs() < 5.0, "{name}");
        for number in [1.0, 2.0, 3.0, 4.0, 5.0] {
            let share = |spectrum: &Spectrum| {
                spectrum.power((number - 0.3) * hz..(number + 0.3) * hz) / spectrum.power(0.0..22e3)
            };
            let db = 10.0 * (share(&heard) / share(&source)).log10();
            assert!(db.abs() < 2.0, "{name}, partial {number}: {db} dB");
        }
    }
}

#[test]
fn a_melody_stays_a_melody_with_its_rests_and_nothing_aliases() {
    let tune = [(220.0, 0.2), (330.0, 0.0), (2000.0, 0.05), (277.0, 0.2)];
    let a = synthesise(|time| tune[(2.0 * time) as usize].1 * sine(tune[(2.0 * time) as usize].0, time));
    let (controls, b) = (Controls { pitch: PitchMode::KeepA, dynamics: -1.0, ..attractor() }, sawtooth(110.0));
    let material = material(&sawtooth(200.0), &b, EngineKind::Attractor);
    let heard = Renderer::new(RATE, &a, &b, controls, material).probe(Waypoint::plain(Factor(0.5)));
    for ((heard, played), (hz, level)) in heard[0].chunks(SECOND / 2).zip(a[0].chunks(SECOND / 2)).zip(tune) {
        let [heard, played] = [heard, played].map(|note| &note[SECOND / 8..SECOND * 3 / 8]);
        if level == 0.0 {
            assert!(power_db(heard) < -80.0);
            continue;
        }
        let spectrum = Spectrum::of_samples(heard);
        let near = |number: u32| spectrum.power(hz as f32 * number as f32 - 30.0..hz as f32 * number as f32 + 30.0);
        let harmonic: f32 = (1..=(22_000.0 / hz) as u32).map(near).sum();
        assert!(harmonic > 0.9995 * spectrum.power(0.0..23e3) && near(2) > 0.1 * near(1), "{hz} Hz");
        assert!((power_db(heard) - power_db(played)).abs() < 1.0, "{hz} Hz");
    }
}

#[test]
fn any_two_harmonic_spectra_mix_stably() {
    let mut random = fastrand::Rng::with_seed(13);
    for _ in 0..12 {
        let [a, b] = [(); 2].map(|()| {
            let (slope, levels) = (3.0 * random.f64(), [(); 100].map(|()| random.f64().powi(2)));
            let level =
                |number: f64, _| if number == 1.0 { 0.5 } else { levels[number as usize] * number.powf(-slope) };
            note(55.0 * (4.5 * random.f64()).exp2(), level)
        });
        assert_eq!(Orbits::fit([&a, &b], RATE).err(), None);
    }
}

#[test]
fn a_sound_with_no_steady_pitch_is_named_and_neural_plays() {
    let (a, b) = (factory("oboe"), factory("drums"));
    assert_eq!(Orbits::fit([&a, &b], RATE).err(), Some(OrbitError::NoSteadyPitch("B")));
    assert!(hybrid(&a, &b, 0.5, attractor()) == hybrid(&a, &b, 0.5, Controls::default()));
}

#[test]
fn stored_orbits_play_the_same_and_damaged_ones_are_refused() {
    let (a, b) = (factory("oboe"), factory("trumpet"));
    let mut material = material(&a, &b, EngineKind::Attractor);
    let mut stored = serde_json::to_value(&material.fits.orbits).unwrap();
    material.fits.orbits = serde_json::from_value(stored.clone()).unwrap();
    let heard = Renderer::new(RATE, &a, &b, attractor(), material).probe(Waypoint::plain(Factor(0.5)));
    assert!(heard == hybrid(&a, &b, 0.5, attractor()));
    stored[1]["amplitudes"] = serde_json::json!([0.5]);
    assert!(serde_json::from_value::<Orbits>(stored).is_err());
}
