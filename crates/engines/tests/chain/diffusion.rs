use betwixt_engines::Waveforms;

use crate::*;

fn play(a: &Sound, b: &Sound, hybrids: Hybrids, factor: f32) -> Vec<f32> {
    let fits = FittedModels { hybrids: Some(Arc::new(hybrids)), ..FittedModels::default() };
    let material = EngineData { fits, ..EngineData::new(bundled()) };
    let controls = Controls::default().with_engine(EngineKind::Diffusion);
    Renderer::new(RATE, a, b, controls, material).probe(Waypoint::plain(Factor(factor))).remove(0)
}

#[test]
fn a_formant_and_a_swell_that_only_the_hybrid_has_are_heard_at_their_moments() {
    let (a, b) = (sawtooth(110.0), sawtooth(130.0));
    let with_events =
        || pictures(|time, hz| if time > 1.0 { 2.0 + 12.0 * f32::from((1700.0..2300.0).contains(&hz)) } else { 0.0 });
    let changes = [0.25, 0.5].map(|factor| {
        let heard = play(&a, &b, with_events(), factor);
        let [before, after] = [SECOND * 7 / 10, SECOND * 11 / 10].map(|start| &heard[start..start + SECOND / 5]);
        let formant_db = |part| {
            Spectrum::of_samples(part).strongest_db(1900.0..2100.0)
                - Spectrum::of_samples(part).strongest_db(800.0..1000.0)
        };
        [formant_db(after) - formant_db(before), power_db(after) - power_db(before)]
    });
    assert!((4.0..7.0).contains(&changes[0][0]) && (9.0..13.0).contains(&changes[1][0]), "{changes:?}");
    assert!(1.5 < changes[0][1] && changes[0][1] < changes[1][1], "{changes:?}");
}

#[test]
fn a_vocoders_hybrids_are_played_themselves_in_time_at_any_rate() {
    let (a, b) = (sawtooth(110.0), sawtooth(130.0));
    let tone =
        |hz: [f64; 2]| (0..32_000).map(|at| 0.5 * sine(hz[at / 16_000], at as f64 / 16e3) as f32).collect::<Vec<_>>();
    let tones = [tone([700.0, 900.0]), tone([2500.0, 2500.0])];
    let voices = || {
        Hybrids::of_voices(vec![0.0, 0.3, 0.6, 1.0], Waveforms::new(16_000, tones.iter().map(|tone| &tone[..])))
            .unwrap()
    };
    for (factor, expected_hz) in [(0.3, [700.0, 900.0]), (0.6, [2500.0; 2])] {
        for (half, hz) in play(&a, &b, voices(), factor).chunks(SECOND).zip(expected_hz) {
            assert!(Spectrum::of_samples(half).share_at([hz]) > 0.99, "{hz} Hz");
        }
    }
    assert!(error_db(&play(&a, &b, voices(), 1.0), &b[0]) < -60.0);
}
