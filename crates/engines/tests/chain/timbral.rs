use betwixt_dsp::{Framing, TrueEnvelope};
use betwixt_perception::Shape;

use crate::*;

fn timbral() -> Controls {
    Controls::default().with_engine(EngineKind::Timbral)
}

#[test]
fn two_vowels_give_one_formant_between_theirs() {
    for (low_hz, high_hz) in [(500.0, 1000.0), (700.0, 1500.0), (600.0, 2400.0), (2000.0, 3000.0)] {
        let spectrum = Spectrum::of(&hybrid(&vowel(110.0, low_hz), &vowel(110.0, high_hz), 0.5, timbral()));
        let harmonic_db =
            |number: usize| spectrum.strongest_db(number as f32 * 110.0 - 20.0..number as f32 * 110.0 + 20.0);
        let levels: Vec<f32> = (1..=40).map(harmonic_db).collect();
        let stands_out = |at: &usize| {
            let lowest = |side: &[f32]| side.iter().copied().fold(f32::MAX, f32::min);
            let (below, above) = (&levels[at.saturating_sub(3)..*at], &levels[at + 1..at + 4]);
            below.iter().chain(above).all(|&db| db < levels[*at])
                && levels[*at] > lowest(below).max(lowest(above)) + 2.0
        };
        let formants: Vec<f64> = (1..36).filter(stands_out).map(|at| (at + 1) as f64 * 110.0).collect();
        let margin = 0.25 * (high_hz - low_hz);
        assert!(
            formants.len() == 1 && (low_hz + margin..high_hz - margin).contains(&formants[0]),
            "{formants:?} between {low_hz} and {high_hz}: {levels:.0?}"
        );
    }
}

#[test]
fn from_an_oboe_to_a_trumpet_the_centroid_moves_along_a_straight_line() {
    let bump = |hz: f64, centre_hz: f64, width_hz: f64| 1.0 / (1.0 + ((hz - centre_hz) / width_hz).powi(2));
    let oboe = note(311.0, |_, hz| 0.4 * bump(hz, 1100.0, 250.0) + 0.1 * bump(hz, 2900.0, 300.0));
    let trumpet = note(311.0, |_, hz| 0.3 * bump(hz, 1900.0, 1300.0));
    let mut finder = TrueEnvelope::new(&Framing::studio(RATE as f32));
    let centroids: [[f32; 2]; 11] = std::array::from_fn(|step| {
        let heard = hybrid(&oboe, &trumpet, step as f32 / 10.0, timbral());
        let envelope = finder.measure_db(&magnitudes(&heard)[40 * 2049..][..2049], Some(311.0));
        [Shape::of(&envelope).centroid_mels, Spectrum::of(&heard).centre_hz(100.0..6000.0)]
    });
    for centroids in [0, 1].map(|kind| centroids.map(|of_both| of_both[kind])) {
        let shares = centroids.map(|centroid| (centroid - centroids[0]) / (centroids[10] - centroids[0]));
        assert!(shares.is_sorted(), "{centroids:?}");
        assert!(shares.iter().zip(0..).all(|(share, step)| (share - step as f32 / 10.0).abs() < 0.1), "{shares:?}");
    }
}

#[test]
fn vibrato_survives_at_half_its_depth_and_a_partial_without_a_partner_fades() {
    let wavering = |time: f64| time + 0.02 * sine(4.0, time) / (std::f64::consts::TAU * 4.0);
    let a = synthesise(|time| (1..=6).map(|number| 0.1 * sine(300.0 * f64::from(number), wavering(time))).sum());
    let b = note(400.0, |number, _| if number <= 6.0 && number != 4.0 { 0.5 } else { 0.0 });
    for pitch in [PitchMode::Glide, PitchMode::Both] {
        let heard = hybrid(&a, &b, 0.5, Controls { pitch, ..timbral() });
        let moments = heard[0][SECOND / 2..SECOND * 3 / 2].windows(SECOND / 25).step_by(SECOND / 100);
        let pitches: Vec<f32> =
            moments.map(|moment| cents(Spectrum::of_samples(moment).centre_hz(520.0..870.0), 692.8)).collect();
        assert!((26.0..42.0).contains(&span(&pitches)), "{} cents from top to bottom, {pitch:?}", span(&pitches));
        let spectrum = Spectrum::of(&heard);
        let [third, fourth] = [3.0, 4.0].map(|number| spectrum.power((number - 0.3) * 346.4..(number + 0.3) * 346.4));
        assert!((1e-3..0.25).contains(&(fourth / third)), "{}, {pitch:?}", fourth / third);
    }
}

#[test]
fn the_breath_of_two_notes_becomes_new_noise_in_a_band_between_theirs() {
    let breathy = |seed: u64, centre_hz: f64| {
        let (mut random, mut last) = (fastrand::Rng::with_seed(seed), [0.0; 2]);
        let feedback = 2.0 * 0.97 * (std::f64::consts::TAU * centre_hz / f64::from(RATE)).cos();
        let tone = note(500.0, |_, _| 0.2).remove(0);
        synthesise(|time| {
            last = [0.002 * (random.f64() - 0.5) + feedback * last[0] - 0.97 * 0.97 * last[1], last[0]];
            last[0] + f64::from(tone[(time * f64::from(RATE)).round() as usize])
        })
    };
    let (a, b) = (breathy(1, 1250.0), breathy(2, 3250.0));
    let heard = hybrid(&a, &b, 0.5, timbral());
    let spectrum = Spectrum::of(&heard);
    let [low, middle, high] = [1250.0, 2250.0, 3250.0].map(|hz| spectrum.power(hz - 150.0..hz + 150.0));
    assert!(middle > 2.0 * low.max(high), "{low}, {middle}, {high}");
    assert!(heard == hybrid(&a, &b, 0.5, timbral()), "the noise is seeded");
}
