use betwixt_engines::{Chain, Position, Settings};

use crate::*;

fn decoder_alone() -> Controls {
    Controls { detail: 0.0, pitch: PitchMode::Both, ..Controls::default() }
}

fn through(model: &Arc<Model>, [a, b]: [&Sound; 2], factor: f32, controls: Controls) -> Sound {
    Renderer::new(RATE, a, b, controls, EngineData::new(model.clone())).probe(Waypoint::plain(Factor(factor)))
}

/// So that more than the strongest partials count.
fn compressed(sound: &Sound) -> Vec<f32> {
    magnitudes(sound).iter().map(|magnitude| magnitude.powf(0.3)).collect()
}

fn reconstruction_db(model: &Arc<Model>, sound: &Sound) -> f32 {
    error_db(&magnitudes(&through(model, [sound; 2], 0.0, decoder_alone())), &magnitudes(sound))
}

#[test]
fn without_detail_either_decoder_alone_gives_each_sound_a_spectrum_nearer_its_own() {
    let [a, b] = [factory("organ"), factory("drums")];
    for model in [bundled(), Model::bundled().unwrap()] {
        for (end, own, other) in [(0.0, &a, &b), (1.0, &b, &a)] {
            let decoded = compressed(&through(&model, [&a, &b], end, Controls { detail: 0.0, ..Controls::default() }));
            let (to_own, to_other) = (error_db(&decoded, &compressed(own)), error_db(&decoded, &compressed(other)));
            assert!((-30.0..-6.0).contains(&to_own) && to_own < to_other - 3.0, "{to_own} dB and {to_other} dB");
        }
    }
}

#[test]
fn with_the_pitch_taken_out_unknown_notes_come_through_far_better_and_a_blank_model_adds_nothing() {
    for sound in [vowel(123.0, 900.0), sawtooth(317.0)] {
        let [new, published, blank] =
            [bundled(), Model::bundled().unwrap(), Arc::new(Model::blank())].map(|it| reconstruction_db(&it, &sound));
        assert!(new < -9.0 && new < published - 3.0 && new < blank - 3.0, "{new}, {published} and {blank} dB");
    }
}

#[test]
fn fitting_to_the_pair_repeats_can_be_cancelled_brings_both_through_and_comes_in_without_a_click() {
    let [a, b] = ["pad", "voice"].map(|name| vec![factory(name).remove(0)]);
    let adapt = |on_progress: &dyn Fn(f32) -> bool| betwixt_autoencoder::adapt(&bundled(), [&a, &b], on_progress);
    let file = adapt(&|_| true).unwrap();
    assert!(adapt(&|_| true).unwrap() == file && adapt(&|done| done < 0.01).is_none());
    let adapted = Arc::new(Model::from_bytes(&file).unwrap());
    let errors_db = [&a, &b].map(|sound| [&bundled(), &adapted].map(|model| reconstruction_db(model, sound)));
    assert!(errors_db.iter().all(|[before, after]| after < before), "{errors_db:?}");
    let [before, after] = [0, 1].map(|model| 0.5 * (errors_db[0][model] + errors_db[1][model]));
    assert!(after < -12.0 && after < before - 1.5, "{errors_db:?}");

    let note = note(220.0, |number, _| if number < 4.0 { 1.0 } else { 0.0 }).remove(0);
    let models = [bundled(), adapted, Model::bundled().unwrap()].map(EngineData::new);
    let settings = Settings { position: Position(0.5), controls: decoder_alone(), ..Settings::default() };
    let sharpest = |model_at: &dyn Fn(usize) -> usize| {
        let mut chain = Chain::new(RATE as f32, 1);
        let mut heard = note.clone();
        for (index, (a, b)) in heard.chunks_mut(64).zip(note.chunks(64)).enumerate() {
            chain.process(&mut [a], &[b], &settings, &models[model_at(index)]);
        }
        heard[SECOND / 2..].array_windows().map(|[a, b, c]| (a - 2.0 * b + c).abs()).fold(0.0, f32::max)
    };
    let steady = (0..3).map(|model| sharpest(&|_| model)).fold(0.0, f32::max);
    let changing = sharpest(&|index| index / 101 % 3);
    assert!(changing < 1.5 * steady, "{changing} against {steady}");
}

#[test]
fn each_warp_changes_the_sound_in_its_own_way_and_not_its_level() {
    for [a, b] in [["voice", "drums"], ["oboe", "violin"], ["pad", "piano"]].map(|names| names.map(factory)) {
        let plain = hybrid(&a, &b, 0.5, Controls::default());
        let mut heard = vec![compressed(&plain)];
        for latent in 0..10 {
            let mut controls = Controls::default();
            controls.warp[latent] = 2.0;
            let warped = hybrid(&a, &b, 0.5, controls);
            assert!((power_db(&warped[0]) - power_db(&plain[0])).abs() < 3.0, "Warp {}", latent + 1);
            assert!(error_db(&magnitudes(&warped), &magnitudes(&plain)) > -20.0, "Warp {}", latent + 1);
            let warped = compressed(&warped);
            let nearest_db = heard.iter().map(|other| error_db(&warped, other)).fold(f32::MAX, f32::min);
            // As much as 1.5 dB in every bin.
            assert!(nearest_db > -25.5, "Warp {}: {nearest_db} dB", latent + 1);
            heard.push(warped);
        }
    }
}
