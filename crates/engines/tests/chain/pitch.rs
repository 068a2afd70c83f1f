//! A sound is moved only when it is present, and one harmonic series explains it.

use crate::*;

/// The first four harmonics.
fn tone(hz: f64) -> Sound {
    note(hz, |number, _| if number <= 4.0 { 1.0 / number } else { 0.0 })
}

fn together(sounds: impl IntoIterator<Item = Sound>) -> Sound {
    let add = |sum: Sound, next: Sound| vec![sum[0].iter().zip(&next[0]).map(|(sum, next)| sum + next).collect()];
    sounds.into_iter().reduce(add).unwrap()
}

/// The share of the middle's power that lies in the harmonics of the two notes' geometric mean.
fn share_in_one_pitch(a: &Sound, b: &Sound, [low_hz, high_hz]: [f64; 2]) -> f32 {
    let spectrum = Spectrum::of(&hybrid(a, b, 0.5, Controls::default()));
    let mean_hz = (low_hz * high_hz).sqrt() as f32;
    spectrum.share_at((1..=(5000.0 / mean_hz) as u32).map(|number| number as f32 * mean_hz))
}

#[test]
fn two_notes_meet_in_one_pitch_over_the_whole_range_of_a_piano() {
    for notes_hz in [[27.5, 41.2], [30.87, 36.71], [32.7, 49.0], [1760.0, 2349.3], [3136.0, 4186.0]] {
        let share = share_in_one_pitch(&tone(notes_hz[0]), &tone(notes_hz[1]), notes_hz);
        assert!(share > 0.93, "{share} between {notes_hz:?}");
    }
}

#[test]
fn a_voice_on_the_telephone_has_its_pitch_without_its_fundamental() {
    for notes_hz in [[110.0, 165.0], [82.4, 110.0], [98.0, 196.0], [180.0, 140.0]] {
        let voice = note(notes_hz[0], |number, hz| if (300.0..3400.0).contains(&hz) { 1.0 / number } else { 0.0 });
        let share = share_in_one_pitch(&voice, &tone(notes_hz[1]), notes_hz);
        assert!(share > 0.93, "{share} between {notes_hz:?}");
    }
}

/// Of the middle's power below 2 kHz, what lies within 40 cents of the harmonics of the two notes' geometric mean.
fn share_near_one_pitch(a: &Sound, b: &Sound, [a_hz, b_hz]: [f64; 2], controls: Controls) -> f32 {
    let spectrum = Spectrum::of(&hybrid(a, b, 0.5, controls));
    let mean_hz = (a_hz * b_hz).sqrt() as f32;
    let near = |number: u32| {
        let hz = number as f32 * mean_hz;
        let reach_hz = (0.023 * hz).min(0.15 * mean_hz);
        spectrum.power(hz - reach_hz..hz + reach_hz)
    };
    let harmonics = (2000.0 / mean_hz) as u32;
    (1..=harmonics).map(near).sum::<f32>() / spectrum.power(0.0..(harmonics as f32 + 0.5) * mean_hz)
}

#[test]
fn detuned_oscillators_are_one_note() {
    let square: fn(f64) -> Sound = |hz| note(hz, |number, _| (number % 2.0) / number);
    for (hz, detunings_cents, wave) in [
        (220.0, &[-10.0, 10.0][..], sawtooth as fn(f64) -> Sound),
        (110.0, &[-15.0, 15.0], sawtooth),
        (440.0, &[-25.0, 25.0], sawtooth),
        (147.0, &[-18.0, 0.0, 18.0], sawtooth),
        (220.0, &[-20.0, 20.0], square),
    ] {
        let oscillators = together(detunings_cents.iter().map(|cents: &f64| wave(hz * (cents / 1200.0).exp2())));
        let share = share_near_one_pitch(&oscillators, &sawtooth(1.5 * hz), [hz, 1.5 * hz], Controls::default());
        assert!(share > 0.93, "{share} at {hz} Hz, detuned by {detunings_cents:?}");
    }
}

#[test]
fn a_low_note_whose_high_harmonics_stray_meets_a_high_note_in_one_pitch() {
    let hz = 77.8;
    let low_note = |place: &dyn Fn(f64) -> f64| {
        let partials: Vec<_> = (1..=30).map(f64::from).map(|number| (hz * place(number), 0.2 / number)).collect();
        synthesise(|time| partials.iter().map(|&(hz, amplitude)| amplitude * sine(hz, time)).sum())
    };
    let stiff_string = low_note(&|number| number * (1.0 + 1.2e-4 * number * number).sqrt());
    let players = low_note(&|number| number * (1.0 + 0.009 * (number * number).sin()));
    for (name, low) in [("string", stiff_string), ("players", players)] {
        for engine in [EngineKind::Neural, EngineKind::Timbral] {
            let share = share_near_one_pitch(&low, &tone(440.0), [hz, 440.0], Controls::default().with_engine(engine));
            assert!(share > 0.9, "{share} of the {name}: {engine:?}");
        }
    }
}

#[test]
fn chords_stay_on_their_own_notes_with_every_engine() {
    let melody_hz = 466.16;
    let chords_hz = [
        &[261.63, 329.63, 392.0][..],
        &[82.41, 123.47, 164.81],
        &[110.0, 261.63, 329.63, 392.0],
        &[65.41, 261.63, 329.63, 392.0],
        &[329.63, 349.23],
    ];
    for (chord_hz, controls) in chords_hz.into_iter().flat_map(|it| every_engine().map(move |controls| (it, controls)))
    {
        let chord = together(chord_hz.iter().map(|&hz| note(hz, |number, _| 0.4 / number)));
        let spectrum = Spectrum::of(&hybrid(&chord, &sawtooth(melody_hz), 0.5, controls));
        let mut is_own = vec![false; spectrum.0.len()];
        for hz in chord_hz.iter().chain([&melody_hz]).flat_map(|hz| (1..=64).map(move |number| hz * f64::from(number)))
        {
            is_own.iter_mut().skip(hz as usize - 3).take(8).for_each(|bin| *bin = true);
        }
        let stray: f32 = spectrum.0.iter().zip(is_own).filter(|(_, is_own)| !is_own).map(|(power, _)| power).sum();
        let share = stray / spectrum.power(0.0..22e3);
        assert!(share < 0.03, "{share} of {chord_hz:?}: {:?}", controls.engine);
    }
}

#[test]
fn hum_in_a_rest_is_no_note_and_gives_no_timbre() {
    let long = |sound: Sound| vec![sound[0].repeat(3)];
    let (a, mut b) = (long(tone(330.0)), tone(220.0));
    b[0].resize(a[0].len(), 0.0);
    let rest = |b: &Sound| hybrid(&a, b, 0.5, Controls::default()).remove(0).split_off(5 * SECOND);
    let clean = Spectrum::of_samples(&rest(&b));
    for (hum_hz, hum_db) in [(50.0, -70.0), (60.0, -55.0), (100.0, -60.0)] {
        let hum = long(synthesise(|time| 10_f64.powf(hum_db / 20.0) * sine(hum_hz, time)));
        let hummed = Spectrum::of_samples(&rest(&together([b.clone(), hum])));
        for hz in [330.0, 660.0, 990.0, 1320.0] {
            let change_db = hummed.strongest_db(hz - 5.0..hz + 5.0) - clean.strongest_db(hz - 5.0..hz + 5.0);
            assert!(change_db.abs() < 2.0, "{change_db} dB at {hz} Hz with {hum_db} dB of {hum_hz} Hz");
        }
    }
}

#[test]
fn hum_from_before_either_sound_plays_does_not_drag_the_first_note() {
    let a = synthesise(|time| if time > 0.5 { 0.3 * sine(330.0, time) } else { 0.0 });
    let heard = hybrid(&a, &synthesise(|time| 0.001 * sine(50.0, time)), 0.5, Controls::default());
    assert!(Spectrum::of_samples(&heard[0][SECOND * 7 / 10..SECOND * 17 / 10]).share_at([330.0]) > 0.95);
}
