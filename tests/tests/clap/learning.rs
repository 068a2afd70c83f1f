use betwixt_clips::Clip;
use betwixt_hosts::{Instance, Setup, bundle, factory_sound};
use serde_json::json;

use crate::{LEARNED, USUAL, open, reopen, residue_db, sounds};

const DIFFUSION: f64 = 0.0;
const PERCEPTUAL: f64 = 1.0;
const LINEAR: f64 = 2.0;
const OFFLINE: Setup = Setup { offline: true, ..USUAL };

fn middle(plugin: &mut Instance, curve: f64) -> Clip {
    let [a, b] = sounds(48_000, 1.0);
    plugin.process(&a, &b, &[(0, "Curve", curve)]).unwrap()
}

fn differ(a: &Clip, b: &Clip) -> bool {
    residue_db(a, b, 0..a.len()) > -30.0
}

#[test]
fn a_curve_is_learned_unasked_survives_reactivation_and_is_there_at_once_when_reopened() {
    let ([a, b], mut plugin) = (sounds(48_000, 6.0), open(USUAL));
    let unlearned = middle(&mut open(USUAL), DIFFUSION);
    plugin.process(&a, &b, &[]).unwrap();
    plugin.reactivate(Setup::stereo(44_100)).unwrap();
    let state = plugin.wait_for_curve("neural", "diffusion").unwrap();
    plugin.reactivate(USUAL).unwrap();
    let learned = middle(&mut plugin, DIFFUSION);
    assert!(differ(&learned, &unlearned));

    for setup in [USUAL, OFFLINE] {
        let mut reopened = open(setup);
        reopened.load(&state).unwrap();
        assert!(middle(&mut reopened, DIFFUSION) == learned);
    }
    assert!(state.memory()["curves"]["neural"] == LEARNED.memory()["curves"]["neural"], "learning repeats exactly");
}

#[test]
fn the_three_curves_sound_different() {
    let [diffusion, perceptual, linear] =
        [DIFFUSION, PERCEPTUAL, LINEAR].map(|curve| middle(&mut reopen(USUAL), curve));
    assert!(differ(&diffusion, &perceptual) && differ(&perceptual, &linear));
    assert!(linear == middle(&mut open(USUAL), DIFFUSION), "Linear stands in until something is learned");
}

#[test]
fn a_new_curve_arrives_during_playback_but_not_during_a_bounce() {
    let [a, b] = sounds(48_000, 6.0);
    let after_learning = |setup, curve| {
        let mut plugin = open(setup);
        plugin.process(&a, &b, &[(0, "Curve", curve)]).unwrap();
        plugin.wait_for_curve("neural", "perceptual").unwrap();
        middle(&mut plugin, curve)
    };
    let linear = after_learning(OFFLINE, LINEAR);
    assert!(after_learning(OFFLINE, PERCEPTUAL) == linear);
    assert!(differ(&after_learning(USUAL, PERCEPTUAL), &linear));
}

#[test]
fn only_switching_learn_on_replaces_the_capture() {
    let [a, b] = ["flute", "violin"].map(|name| factory_sound(name, 48_000, 6.0));
    let mut plugin = reopen(USUAL);
    plugin.process(&a, &b, &[(0, "Detail", 0.5)]).unwrap();
    assert!(plugin.save().unwrap().memory() == LEARNED.memory());

    plugin.process(&a, &b, &[(0, "Learn", 1.0)]).unwrap();
    let with_learn_on = plugin.wait_for_curve("neural", "perceptual").unwrap();
    let memory = with_learn_on.memory();
    assert!(memory["sides"] != LEARNED.memory()["sides"]);
    assert_eq!(memory["curves"]["neural"]["controls"]["detail"], 0.5);

    let mut reopened = open(USUAL);
    reopened.load(&with_learn_on).unwrap();
    reopened.process(&b, &a, &[]).unwrap();
    assert!(reopened.save().unwrap().memory()["sides"] == memory["sides"]);
}

#[test]
fn a_project_saved_while_learning_goes_on_learning_when_reopened() {
    let mut memory = LEARNED.memory();
    memory["curves"] = json!({});
    let mut plugin = open(USUAL);
    plugin.load(&LEARNED.with_memory(&memory)).unwrap();
    let curves = &plugin.wait_for_curve("neural", "perceptual").unwrap().memory()["curves"]["neural"];
    assert_eq!(curves["perceptual"], LEARNED.memory()["curves"]["neural"]["perceptual"]);
}

#[test]
fn without_the_runtime_and_the_pack_the_perceptual_curve_plays() {
    let folder = tempfile::tempdir().unwrap();
    let alone = folder.path().join("Betwixt.clap");
    std::fs::copy(bundle(), &alone).unwrap();
    let ([a, b], mut plugin) = (sounds(48_000, 6.0), Instance::new(&alone, USUAL).unwrap());
    plugin.process(&a, &b, &[]).unwrap();
    plugin.wait_for_curve("neural", "perceptual").unwrap();
    plugin.reactivate(USUAL).unwrap();
    assert!(middle(&mut plugin, DIFFUSION) == middle(&mut reopen(USUAL), PERCEPTUAL));
    assert!(!plugin.save().unwrap().has_curve("neural", "diffusion"));
}

#[test]
fn the_same_sound_on_both_inputs_comes_out_as_it_went_in() {
    let ([a, _], mut plugin) = (sounds(48_000, 6.0), open(USUAL));
    plugin.process(&a, &a, &[]).unwrap();
    plugin.wait_for_curve("neural", "diffusion").unwrap();
    plugin.reactivate(USUAL).unwrap();
    assert!(residue_db(&plugin.bounce(&a, &a, &[]).unwrap(), &a, 0..a.len()) < -60.0);
}

#[test]
fn a_curve_is_stored_with_its_measured_steps_and_another_measure_starts_a_new_search() {
    let largest_step = |curves: &serde_json::Value| {
        curves["perceptual_steps"].as_array().unwrap().iter().map(|size| size.as_f64().unwrap()).fold(0.0, f64::max)
    };
    let ([a, b], mut plugin) = (sounds(48_000, 0.1), reopen(USUAL));
    plugin.process(&a, &b, &[(0, "Measure", 1.0)]).unwrap();
    // SPDP is stored as no measure at all.
    let state = plugin.wait_for(|state| state.memory()["curves"]["neural"]["controls"]["measure"].is_null()).unwrap();
    let by_spdp = state.memory()["curves"]["neural"].take();
    let [by_hearing, by_spdp] = [&LEARNED.memory()["curves"]["neural"], &by_spdp].map(largest_step);
    assert!(by_hearing < 1.2 && by_hearing < by_spdp, "{by_hearing} and {by_spdp}");
}

#[test]
fn at_normal_effort_the_fitted_autoencoder_and_what_the_warps_do_are_stored_and_a_damaged_one_is_fitted_again() {
    let [a, b] = sounds(48_000, 1.0);
    let controls = [(0, "Detail", 0.0), (0, "Curve", LINEAR), (0, "Effort", 1.0)];
    let fitted_file = |state: &betwixt_hosts::State| state.memory()["curves"]["neural"]["adapted_model"]["file"].take();
    let mut plugin = reopen(USUAL);
    let unfitted = plugin.process(&a, &b, &controls).unwrap();
    let state = plugin.wait_for(|state| fitted_file(state).is_string()).unwrap();
    assert_eq!(state.memory()["curves"]["neural"]["warp_effects"].as_array().unwrap().len(), 10);
    plugin.reactivate(USUAL).unwrap();
    let fitted = plugin.process(&a, &b, &controls).unwrap();
    drop(plugin);
    let mut reopened = open(USUAL);
    reopened.load(&state).unwrap();
    assert!(differ(&fitted, &unfitted) && reopened.process(&a, &b, &controls).unwrap() == fitted);

    let mut memory = state.memory();
    memory["curves"]["neural"]["adapted_model"]["file"] = "AAAA".into();
    reopened.load(&state.with_memory(&memory)).unwrap();
    assert!(reopened.wait_for(|again| fitted_file(again) == fitted_file(&state)).is_ok());
}
