//! The LFO and the follower.

use betwixt_engines::{Chain, Curve, LfoControls, LfoShape, Movement, Position, Settings};
use betwixt_playback::Tempo;

use crate::*;

fn moved(a: &Sound, b: &Sound, position: f32, controls: Controls, movement: Movement) -> Sound {
    let score = without_notes(Performance { movement, ..Performance::default() });
    renderer(a, b, controls).with_score(score).render(&Curve::linear(), |_| Position(position))
}

fn square_lfo(beats: Option<f32>, lfo_depths: [f32; 4]) -> Movement {
    Movement { lfo: LfoControls { shape: LfoShape::Square, rate_hz: 1.0, beats }, lfo_depths, ..Movement::default() }
}

#[test]
fn a_free_or_a_synced_lfo_takes_morph_from_end_to_end_in_time() {
    let [a, b] = [220.0, 330.0].map(sawtooth);
    for (beats, latency) in [(None, Latency::Studio), (Some(2.0), Latency::Studio), (Some(2.0), Latency::Live)] {
        let controls = Controls { latency, ..Controls::default() };
        let heard = moved(&a, &b, 0.5, controls, square_lfo(beats, [1.0, 0.0, 0.0, 0.0]));
        for (seconds, own) in [(0.6..0.9, &a), (1.1..1.4, &b), (1.6..1.9, &a)] {
            assert!(
                error_db(between(&heard, seconds.clone()), between(own, seconds)) < -40.0,
                "{beats:?}, {latency:?}"
            );
        }
    }
}

#[test]
fn each_depth_moves_its_own_control() {
    let [a, b] = ["drums", "pad"].map(factory);
    let plain = Controls::default();
    let ends = [
        Controls { articulation: 1.0, ..plain },
        Controls { dynamics: 1.0, ..plain },
        Controls { formant_semitones: 12.0, ..plain },
    ];
    for (target, controls) in (1..).zip(ends) {
        let heard =
            moved(&a, &b, 0.5, plain, square_lfo(Some(64.0), std::array::from_fn(|at| f32::from(at == target))));
        let expected = moved(&a, &b, 0.5, controls, Movement::default());
        let error_db = error_db(&magnitudes(&heard)[40_000..], &magnitudes(&expected)[40_000..]);
        assert!(error_db < -20.0, "{error_db} dB: {controls:?}");
    }
}

#[test]
fn a_loud_passage_of_a_takes_morph_to_b_and_a_quiet_one_lets_it_go() {
    let a = synthesise(|time| if (0.5..1.0).contains(&time) { 0.5 } else { 0.002 } * sine(220.0, time));
    let b = sawtooth(330.0);
    let movement = Movement { follower_depths: [1.0, 0.0, 0.0, 0.0], ..Movement::default() };
    let heard = moved(&a, &b, 0.0, Controls::default(), movement);
    for (seconds, own) in [(0.1..0.35, &a), (0.65..0.9, &b), (1.5..1.9, &a)] {
        assert!(error_db(between(&heard, seconds.clone()), between(own, seconds)) < -40.0);
    }
}

#[test]
fn a_synced_lfo_is_where_the_song_is_wherever_playback_has_started() {
    let data = EngineData::new(bundled());
    for shape in [LfoShape::Sine, LfoShape::Triangle, LfoShape::Saw, LfoShape::Square, LfoShape::Random] {
        let lfo = LfoControls { shape, rate_hz: 1.0, beats: Some(1.0) };
        let movement = Movement { lfo, lfo_depths: [1.0; 4], ..Movement::default() };
        let [early, late] = [0, 50 * 1024].map(|start| {
            let mut chain = Chain::new(RATE as f32, 1);
            chain.set_performance(&Performance { movement, ..Performance::default() });
            let tempo = Tempo { beats_per_minute: 90.0, beat: Some(start as f64 / 29_400.0) };
            chain.locate_song(Some(start as i64), Some(tempo));
            chain.process(&mut [vec![0.0; 70 * 1024 - start]], &[[]], &Settings::default(), &data);
            chain.offsets()[0]
        });
        assert!(early != 0.0 && (early - late).abs() < 1e-4, "{early}, {late}: {shape:?}");
    }
}
