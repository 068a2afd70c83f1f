//! Live mode fuses too.

use betwixt_engines::{Curve, Position};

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

#[test]
fn drums_and_their_inverse_do_not_cancel() {
    let drums = factory("drums");
    let inverse: Sound = drums.iter().map(|channel| channel.iter().map(|sample| -sample).collect()).collect();
    for factor in [0.3, 0.5, 0.7] {
        let heard = hybrid(&drums, &inverse, factor, Controls { latency: Latency::Live, ..Controls::default() });
        let gain_db = power_db(&heard[0]) - power_db(&drums[0]);
        assert!(gain_db.abs() < 1.0, "{gain_db} dB at {factor}");
    }
}

#[test]
fn a_sweep_from_a_note_on_the_left_to_one_on_the_right_moves_the_image_smoothly() {
    let panned = |hz, gains: [f32; 2]| gains.map(|gain| sawtooth(hz)[0].iter().map(|x| gain * x).collect()).to_vec();
    let [a, b] = [panned(196.0, [1.0, 0.2]), panned(311.0, [0.2, 1.0])];
    let controls = Controls { latency: Latency::Live, ..Controls::default() };
    let heard = renderer(&a, &b, controls).render(&Curve::linear(), Position);
    let parts = heard[0].chunks(SECOND / 20).zip(heard[1].chunks(SECOND / 20));
    let balances_db: Vec<_> = parts.map(|(left, right)| power_db(left) - power_db(right)).collect();
    assert!(balances_db[1] > 12.0 && balances_db[38] < -12.0, "{balances_db:?}");
    assert!(balances_db.array_windows().all(|[one, next]| (one - next).abs() < 3.0), "{balances_db:?}");
}

#[test]
fn articulation_puts_each_vowel_of_a_on_the_notes_of_b_within_fifteen_milliseconds() {
    let [dark, bright] = [600.0, 2400.0].map(|formant_hz| vowel(130.0, formant_hz).remove(0));
    let a = vec![(0..2 * SECOND).map(|at| if at / 4410 % 2 == 0 { dark[at] } else { bright[at] }).collect()];
    let controls =
        Controls { articulation: -1.0, pitch: PitchMode::KeepB, latency: Latency::Live, ..Controls::default() };
    let heard = hybrid(&a, &sawtooth(200.0), 1.0, controls);
    assert!(Spectrum::of(&heard).power(2380.0..2420.0) > 30.0 * Spectrum::of(&heard).power(2465.0..2475.0));
    for (index, tenth) in heard[0].chunks(4410).enumerate().skip(4) {
        let early = Spectrum::of_samples(&tenth[660..1760]);
        assert_eq!(early.power(2000.0..2800.0) > early.power(400.0..900.0), index % 2 == 1, "{index}");
    }
}
