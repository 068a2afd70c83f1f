//! Nothing grows that was not sound.

use betwixt_engines::{Chain, Settings};

use crate::*;

fn in_both_modes() -> impl Iterator<Item = Controls> {
    every_engine().chain(every_engine_live())
}

#[test]
fn an_offset_does_not_grow_even_while_one_sound_rests() {
    for (offset, controls) in [0.001, -0.02].into_iter().flat_map(|it| in_both_modes().map(move |mode| (it, mode))) {
        let a = synthesise(|time| offset + 0.25 * sine(220.0, time));
        let b = synthesise(|time| offset + if time < 0.5 { 0.25 * sine(330.0, time) } else { 0.0 });
        let heard = hybrid(&a, &b, 0.5, controls).remove(0);
        let rest = &heard[SECOND..SECOND * 9 / 5];
        let weighted = rest.iter().zip(betwixt_dsp::hann(rest.len())).map(|(sample, weight)| sample * weight);
        let found = 2.0 * weighted.sum::<f32>() / rest.len() as f32;
        assert!(found.abs() <= 1.1 * offset.abs() as f32 && power_db(rest) > -30.0, "{found}: {controls:?}");
    }
}

#[test]
fn an_offset_is_kept_at_its_own_end() {
    let sounds = [0.1, -0.3].map(|offset| synthesise(|time| offset + 0.25 * sine(220.0, time)));
    for (controls, end) in in_both_modes().flat_map(|controls| [(controls, 0), (controls, 1)]) {
        let heard = hybrid(&sounds[0], &sounds[1], end as f32, controls);
        assert!(error_db(&heard[0], &sounds[end][0]) < -90.0, "{controls:?}");
    }
}

#[test]
fn an_absurd_sample_gives_a_click_at_most() {
    let sounds = [220.0, 330.0].map(|hz| synthesise(|time| 0.25 * sine(hz, time)).remove(0));
    let material = EngineData::new(bundled());
    for latency in [Latency::Studio, Latency::Live] {
        let controls = Controls { latency, ..Controls::default() };
        let settings = Settings { position: betwixt_engines::Position(0.5), controls, ..Settings::default() };
        for (value, side, count) in
            [(1e30, 0, 1), (-1e30, 1, 40), (1e4, 1, 1), (900.0, 0, 3), (-30.0, 1, 1), (5.0, 0, 1)]
        {
            let mut sounds = sounds.clone();
            sounds[side][SECOND..SECOND + count].fill(value);
            let [mut heard, b] = sounds;
            Chain::new(RATE as f32, 1).process(&mut [&mut heard], &[b], &settings, &material);
            let loudest_db = heard.chunks(SECOND / 50).map(power_db).fold(f32::MIN, f32::max);
            let peak = betwixt_dsp::simd::peak(&heard);
            assert!(peak < 2.0 && loudest_db < -11.0, "{peak}, {loudest_db} dB from {value} in {latency:?}");
        }
    }
}

#[test]
fn a_sound_far_over_full_scale_is_no_spike() {
    let [a, b] = ["drums", "violin"].map(factory);
    let louder = |sound: &Sound| -> Sound { sound.iter().map(|it| it.iter().map(|x| 64.0 * x).collect()).collect() };
    let expected = louder(&hybrid(&a, &b, 0.5, Controls::default()));
    assert!(error_db(&hybrid(&louder(&a), &louder(&b), 0.5, Controls::default())[0], &expected[0]) < -30.0);
}
