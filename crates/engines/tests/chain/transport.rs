use betwixt_engines::Mass;

use crate::*;

fn every_way() -> impl Iterator<Item = Controls> {
    let ways =
        [PitchMode::Both, PitchMode::Glide].map(|pitch| [Mass::Magnitude, Mass::Power].map(|mass| (pitch, mass)));
    ways.into_iter().flatten().map(|(pitch, mass)| Controls {
        engine: EngineKind::Transport,
        pitch,
        mass,
        ..Controls::default()
    })
}

fn partials(frequencies_hz: &[f64]) -> Sound {
    synthesise(|time| frequencies_hz.iter().map(|&hz| 0.3 * sine(hz, time)).sum())
}

#[test]
fn partials_meet_at_their_geometric_means() {
    let cases = [(&[80.0][..], &[320.0][..], &[160.0][..]), (&[200.0, 300.0], &[400.0, 600.0], &[282.8, 424.3])];
    for controls in every_way() {
        for (a, b, expected) in cases {
            let spectrum = Spectrum::of(&hybrid(&partials(a), &partials(b), 0.5, controls));
            let shares: Vec<f32> = expected.iter().map(|&hz| spectrum.share_at([hz])).collect();
            assert!(
                shares.iter().sum::<f32>() > 0.9 && shares.iter().all(|&share| share > 0.15),
                "{shares:?} at {expected:?}: {controls:?}"
            );
        }
    }
}

#[test]
fn notes_of_one_pitch_and_unlike_spectra_get_no_stray_partial() {
    let (a, b) = (note(200.0, |number, _| number.powi(-2)), note(200.0, |number, _| 0.1 * number.min(12.0 / number)));
    for controls in every_way() {
        let share = Spectrum::of(&hybrid(&a, &b, 0.5, controls)).share_at((1..=25).map(|number| 200.0 * number as f32));
        assert!(share > 0.99, "{share}: {controls:?}");
    }
}

#[test]
fn one_partial_against_two_is_not_split_into_an_inharmonic_pair() {
    let controls = Controls { engine: EngineKind::Transport, pitch: PitchMode::Both, ..Controls::default() };
    let b = synthesise(|time| 0.4 * sine(320.0, time) + 0.25 * sine(480.0, time));
    let spectrum = Spectrum::of(&hybrid(&partials(&[80.0]), &b, 0.5, controls));
    assert!(spectrum.share_at([113.1, 226.3, 339.4]) > 0.95, "all are harmonics of the pitch between 80 and 160 Hz");
}

#[test]
fn two_decaying_plucks_give_a_decaying_pluck() {
    let pluck = |hz: f64, seconds: f64| {
        let partial =
            |number: f64, time: f64| (-time * number.sqrt() / seconds).exp() * sine(number * hz, time) / number;
        synthesise(|time| (1..=8).map(|number| 0.3 * partial(number.into(), time)).sum())
    };
    for controls in every_way() {
        let levels = levels_db(&hybrid(&pluck(196.0, 0.6), &pluck(330.0, 0.35), 0.5, controls));
        assert!(levels.is_sorted_by(|earlier, later| *later < earlier - 0.5), "{levels:?}: {controls:?}");
    }
}

#[test]
fn a_formant_slides_and_mass_changes_how() {
    let by_each_mass = |a: &Sound, b: &Sound| {
        [Mass::Magnitude, Mass::Power]
            .map(|mass| hybrid(a, b, 0.5, Controls { engine: EngineKind::Transport, mass, ..Controls::default() }))
    };
    let (a, b) = (vowel(110.0, 600.0), vowel(110.0, 2400.0));
    for spectrum in by_each_mass(&a, &b).each_ref().map(Spectrum::of) {
        let at_the_ends = spectrum.strongest_db(500.0..700.0).max(spectrum.strongest_db(2200.0..2600.0));
        assert!(spectrum.strongest_db(1000.0..1400.0) > at_the_ends + 3.0);
    }
    // A sawtooth's power lies in its first harmonics, and its magnitude in all of them.
    let [by_magnitude, by_power] = by_each_mass(&sawtooth(110.0), &b);
    assert!(error_db(&magnitudes(&by_power), &magnitudes(&by_magnitude)) > -25.0);
}
