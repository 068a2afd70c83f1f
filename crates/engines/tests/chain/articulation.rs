//! Two time scales: long frames keep the partials, and short ones the consonants and the hits.

use crate::*;

/// A low vowel, broken every 250 ms by 25 ms of hiss.
fn syllables() -> Sound {
    let (mut random, mut last, vowel) = (fastrand::Rng::with_seed(3), [0.0; 2], vowel(140.0, 600.0));
    synthesise(|time| {
        let next = random.f64() - 0.5;
        let hiss = next - 2.0 * last[0] + last[1];
        last = [next, last[0]];
        if time % 0.25 < 0.025 { 0.05 * hiss } else { vowel[0][(time * f64::from(RATE)).round() as usize].into() }
    })
}

/// A minor triad over a little noise.
fn pad() -> Sound {
    let (mut random, notes) = (fastrand::Rng::with_seed(4), [220.0, 261.63, 329.63].map(sawtooth));
    let sample = |at: usize| 0.3 * notes.iter().map(|note| note[0][at]).sum::<f32>() + 0.002 * (random.f32() - 0.5);
    vec![(0..2 * SECOND).map(sample).collect()]
}

/// How far the top of the spectrum is louder within each hiss than from 20 to 35 ms before it, at the least.
fn least_hiss_db(sound: &Sound) -> f32 {
    let top_db = |from_ms: usize| {
        10.0 * Spectrum::of_samples(&sound[0][from_ms * SECOND / 1000..][..SECOND * 15 / 1000]).power(7e3..15e3).log10()
    };
    (2..7).map(|index| top_db(250 * index + 5) - top_db(250 * index - 35)).fold(f32::MAX, f32::min)
}

#[test]
fn a_consonant_stays_short_in_the_middle_with_every_engine() {
    let mut random = fastrand::Rng::with_seed(5);
    let words = vec![syllables()[0].iter().map(|sample| sample + 1e-3 * (random.f32() - 0.5)).collect()];
    for controls in every_engine() {
        let (own_db, heard_db) = (least_hiss_db(&words), least_hiss_db(&hybrid(&words, &pad(), 0.5, controls)));
        assert!(heard_db > 0.4 * own_db, "{heard_db} of {own_db} dB: {:?}", controls.engine);
    }
}

#[test]
fn at_either_end_articulation_gives_one_sounds_notes_the_others_words() {
    let (words, pad) = (syllables(), pad());
    let pad_hz = [220.0, 261.63, 329.63].into_iter().flat_map(|hz| (1..=15).map(move |number| hz * number as f32));
    let tilt_db = |spectrum: &Spectrum| 10.0 * (spectrum.power(450.0..750.0) / spectrum.power(1500.0..3000.0)).log10();
    let in_a_vowel = |sound: &Sound| Spectrum::of_samples(&sound[0][SECOND * 105 / 100..SECOND * 123 / 100]);
    for plain in every_engine() {
        for (a, b, factor, articulation) in [(&words, &pad, 1.0, -1.0), (&pad, &words, 0.0, 1.0)] {
            let heard = hybrid(a, b, factor, Controls { articulation, ..plain });
            let spectrum = in_a_vowel(&heard);
            let in_notes: f32 = pad_hz.clone().map(|hz| spectrum.power(hz - 12.0..hz + 12.0)).sum();
            assert!(in_notes > 0.9 * spectrum.power(0.0..5e3), "{:?}", plain.engine);
            let tilt_db = tilt_db(&spectrum) - tilt_db(&in_a_vowel(&words));
            let level_db = power_db(&heard[0]) - power_db(&words[0]);
            assert!(tilt_db.abs() < 3.0 && level_db.abs() < 1.5, "{tilt_db}, {level_db} dB: {:?}", plain.engine);
            assert!(least_hiss_db(&heard) > 30.0, "{} dB: {:?}", least_hiss_db(&heard), plain.engine);
        }
    }
}

#[test]
fn articulation_moves_the_formant_a_step_at_a_time_and_leaves_the_pitch_to_morph() {
    let (a, b) = (vowel(110.0, 600.0), vowel(165.0, 2400.0));
    for plain in every_engine().chain(every_engine_live().take(1)) {
        let tilts_db = [-1.0, -0.5, 0.0, 0.5, 1.0].map(|articulation| {
            let spectrum = Spectrum::of(&hybrid(&a, &b, 0.5, Controls { articulation, ..plain }));
            let share = spectrum.share_at((1..38).map(|number| number as f32 * 134.72));
            // Live takes this ringing formant for the period.
            assert!(share > 0.9 || plain.latency == Latency::Live, "{share} at {articulation}: {plain:?}");
            spectrum.strongest_db(2200.0..2600.0) - spectrum.strongest_db(500.0..700.0)
        });
        assert!(tilts_db.is_sorted_by(|less, more| *more > less + 4.0), "{tilts_db:?}: {plain:?}");
    }
}

#[test]
fn a_pads_partials_stand_clear_of_the_noise_that_it_meets() {
    let mut random = fastrand::Rng::with_seed(6);
    let noise = synthesise(|_| 0.2 * (random.f64() - 0.5));
    for controls in every_engine() {
        let spectrum = Spectrum::of(&hybrid(&noise, &pad(), 0.5, controls));
        let partials = [220.0, 261.63, 329.63, 440.0, 523.26, 659.26].map(|hz| spectrum.power(hz - 5.0..hz + 5.0));
        let share = partials.iter().sum::<f32>() / spectrum.power(200.0..700.0);
        assert!(share > 0.85, "{share}: {:?}", controls.engine);
    }
}

#[test]
fn a_sound_morphed_with_itself_is_itself() {
    for name in ["drums", "pad", "voice"] {
        let sound = factory(name);
        let error_db = error_db(&hybrid(&sound, &sound, 0.5, Controls::default())[0], &sound[0]);
        assert!(error_db < -80.0, "{name}: {error_db} dB");
    }
}
