//! Live mode fuses too.

use crate::*;

#[test]
fn two_notes_give_one_steady_note_at_the_pitch_that_is_asked_for() {
    let (a, b) = (sawtooth(220.0), note(277.183, |number, _| number.powf(-1.5)));
    for plain in every_engine_live() {
        for (pitch, hz) in [(PitchMode::Glide, 246.94), (PitchMode::KeepA, 220.0), (PitchMode::KeepB, 277.18)] {
            let heard = hybrid(&a, &b, 0.5, Controls { pitch, ..plain });
            let (share, span_db) =
                (Spectrum::of(&heard).share_at((1..24).map(|number| number as f32 * hz)), span(&levels_db(&heard)));
            assert!(share > 0.98 && span_db < 1.0, "{share}, {span_db} dB with {pitch:?}, {:?}", plain.engine);
        }
    }
}

#[test]
fn a_change_of_pitch_leaves_the_formant_near_its_place_and_formant_moves_it() {
    let (a, b) = (vowel(110.0, 1200.0), vowel(165.0, 1200.0));
    for formant_semitones in [0.0, -5.0, 7.0] {
        let heard = hybrid(&a, &b, 0.5, Controls { formant_semitones, latency: Latency::Live, ..Controls::default() });
        let off = cents(Spectrum::of(&heard).centre_hz(600.0..2600.0), 1200.0 * (formant_semitones / 12.0).exp2());
        assert!(off.abs() < 150.0, "{off} cents with {formant_semitones}");
    }
}

#[test]
fn with_dynamics_on_a_a_pad_starts_and_stops_with_each_hit() {
    let hits = synthesise(|time| if time % 0.5 > 0.4 { 0.5 * sine(900.0, time) } else { 0.0 });
    for plain in every_engine_live() {
        let heard = hybrid(&hits, &vec![factory("pad").remove(0)], 0.5, Controls { dynamics: -1.0, ..plain }).remove(0);
        for half_second in heard.chunks(SECOND / 2) {
            let [rest_db, hit_db] =
                [250..395, 400..410].map(|ms| power_db(&half_second[ms.start * SECOND / 1000..ms.end * SECOND / 1000]));
            assert!(
                rest_db < hit_db - 30.0 && (-15.0..-5.0).contains(&hit_db),
                "{rest_db} and {hit_db} dB, {:?}",
                plain.engine
            );
        }
    }
}
