//! Pairs whose middle is known.

use betwixt_engines::NoteMode;

use crate::*;

const PITCH_HZ: f64 = 110.0;
const AH_HZ: [f64; 3] = [730.0, 1090.0, 2440.0];
const EE_HZ: [f64; 3] = [270.0, 2290.0, 3010.0];
const OO_HZ: [f64; 3] = [300.0, 870.0, 2240.0];

fn spoken(formants_hz: [f64; 3]) -> Sound {
    let peak = |hz: f64, (formant_hz, height): (f64, f64)| height / (1.0 + ((hz - formant_hz) / 90.0).powi(2));
    note(PITCH_HZ, |_, hz| 0.002 + formants_hz.into_iter().zip([0.4, 0.25, 0.12]).map(|it| peak(hz, it)).sum::<f64>())
}

/// Up to 3.6 kHz.
fn harmonics_db(sound: &Sound) -> Vec<f32> {
    let spectrum = Spectrum::of(sound);
    (1..=33)
        .map(|number| number as f32 * PITCH_HZ as f32)
        .map(|hz| spectrum.strongest_db(hz - 20.0..hz + 20.0))
        .collect()
}

fn formants_hz(sound: &Sound) -> Vec<f64> {
    let levels_db = harmonics_db(sound);
    let stands_out = |&at: &usize| {
        let sides = [&levels_db[at.saturating_sub(2)..at], &levels_db[at + 1..at + 3]];
        let is_below = |side: &[f32], by_db: f32| side.iter().any(|db| db + by_db < levels_db[at]);
        sides.iter().all(|side| side.iter().all(|&db| db < levels_db[at]) && is_below(side, 3.0))
    };
    (1..levels_db.len() - 3).filter(stands_out).map(|at| (at + 1) as f64 * PITCH_HZ).collect()
}

fn spread(values: &[f32]) -> f32 {
    let mean = values.iter().sum::<f32>() / values.len() as f32;
    (values.iter().map(|value| (value - mean).powi(2)).sum::<f32>() / values.len() as f32).sqrt()
}

/// Between two sounds' harmonics, whatever their levels.
fn distance_db(one: &Sound, other: &Sound) -> f32 {
    spread(&harmonics_db(one).iter().zip(harmonics_db(other)).map(|(one, other)| one - other).collect::<Vec<_>>())
}

fn with_model(model: Arc<Model>, [a, b]: [&Sound; 2], controls: Controls, score: Score) -> Sound {
    let data = EngineData { model, ..material(a, b, controls.engine) };
    Renderer::new(RATE, a, b, controls, data).with_score(score).probe(Waypoint::plain(Factor(0.5)))
}

#[test]
fn two_vowels_meet_in_one_with_each_formant_between_theirs() {
    for engine in [EngineKind::Neural, EngineKind::Timbral, EngineKind::Diffusion] {
        for [of_a, of_b] in [[AH_HZ, EE_HZ], [EE_HZ, OO_HZ]] {
            let found =
                formants_hz(&hybrid(&spoken(of_a), &spoken(of_b), 0.5, Controls::default().with_engine(engine)));
            let is_between = |at: usize| {
                let reach_hz = 0.25 * (of_a[at] - of_b[at]).abs() + PITCH_HZ / 2.0;
                (found[at] - (of_a[at] * of_b[at]).sqrt()).abs() < reach_hz
            };
            assert!(found.len() == 3 && (0..3).all(is_between), "{found:?} of {of_a:?} and {of_b:?}, {engine:?}");
        }
    }
}

#[test]
fn a_formant_travels_with_morph_and_only_fades_with_no_autoencoder() {
    let [a, b] = [AH_HZ, EE_HZ].map(spoken);
    let seconds_hz = [0.0, 0.25, 0.5, 0.75, 1.0].map(|at| formants_hz(&hybrid(&a, &b, at, Controls::default()))[1]);
    assert!(seconds_hz.array_windows().all(|[low, high]| high - low > 150.0), "{seconds_hz:?}");
    let faded = formants_hz(&with_model(Arc::new(Model::blank()), [&a, &b], Controls::default(), Score::default()));
    let is_a_sounds_own = |hz: &f64| AH_HZ.iter().chain(&EE_HZ).any(|own_hz| (hz - own_hz).abs() < PITCH_HZ);
    assert!(faded.iter().all(is_a_sounds_own), "{faded:?}");
}

#[test]
fn each_output_comes_nearer_to_a_known_middle_than_it_does_with_no_autoencoder() {
    let [a, truth, b] = [0.84, 1.0, 1.19].map(|ratio| spoken([560.0, 1500.0, 2600.0].map(|hz| hz * ratio)));
    let mut notes = Score { notes: [(0.0, on(45))].into(), ..Score::default() };
    notes.performance.notes.mode = NoteMode::Poly;
    let outputs = [
        (Latency::Studio, Score::default(), 0.45),
        (Latency::Live, Score::default(), 0.85),
        (Latency::Studio, notes, 0.6),
    ];
    for (latency, score, most_left) in outputs {
        let controls = Controls { latency, ..Controls::default() };
        let [moved_db, faded_db] = [bundled(), Arc::new(Model::blank())]
            .map(|model| distance_db(&with_model(model, [&a, &b], controls, score.clone()), &truth));
        assert!(moved_db < most_left * faded_db, "{moved_db} dB against {faded_db}, for {most_left}");
    }
}

#[test]
fn two_steady_sounds_with_no_formants_in_common_give_as_steady_a_middle_as_a_fade_does() {
    let mut random = fastrand::Rng::with_seed(4);
    let mut last = [0.0; 2];
    let hiss = synthesise(|_| 0.3 * (random.f64() - 0.5));
    let rumble = synthesise(|_| {
        last = [0.03 * (random.f64() - 0.5) + 1.8 * last[0] - 0.9 * last[1], last[0]];
        last[0]
    });
    let waver_db = |sound: &Sound| {
        let moments = between(sound, 0.6..1.8).chunks_exact(SECOND / 10).map(Spectrum::of_samples);
        let moments: Vec<Spectrum> = moments.collect();
        let of_band = |band: i32| {
            let low_hz = 300.0 * 1.25_f32.powi(band);
            spread(&moments.iter().map(|it| 10.0 * it.power(low_hz..1.25 * low_hz).log10()).collect::<Vec<_>>())
        };
        (0..12).map(of_band).sum::<f32>() / 12.0
    };
    for [a, b] in [[&hiss, &spoken(AH_HZ)], [&rumble, &sawtooth(196.0)], [&rumble, &hiss], [&hiss, &factory("organ")]] {
        let [a, b] = [a, b].map(|sound| vec![sound[0].clone()]);
        let [moved_db, faded_db] = [bundled(), Arc::new(Model::blank())]
            .map(|model| waver_db(&with_model(model, [&a, &b], Controls::default(), Score::default())));
        assert!(moved_db < 1.1 * faded_db + 0.05, "{moved_db} dB against {faded_db}");
    }
}
