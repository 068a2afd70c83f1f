//! A state is taken whole, or refused.

use betwixt_hosts::{ENGINES, Instance, State, silence};
use serde_json::json;

use crate::{LEARNED, USUAL, open, reopen, sounds};

/// Each has Morph at 0.9, to show whether any of it was taken.
fn bad_states() -> Vec<State> {
    let good = LEARNED.with("/params/morph/f32", json!(0.9));
    let in_memory = [
        ("/format", json!(99)),
        ("/sides/0/capture/audio/length", json!(7)),
        ("/sides/0/capture/audio/length", json!(u64::MAX)),
        ("/sides/1/capture/looped/end", json!(999_999_999)),
        ("/curves/neural/perceptual/0/factor", json!(9)),
        ("/curves/neural/perceptual_steps/3", json!(-1)),
        ("/curves/attractor/orbits/0/pitch_hz", json!(1e-9)),
        ("/midi/morph/controller", json!(200)),
    ];
    let changed = in_memory.map(|(place, value)| {
        let mut memory = good.memory();
        *memory.pointer_mut(place).unwrap() = value;
        good.with_memory(&memory)
    });
    let outside = [
        ("/params/mix/f32", json!(1e9)),
        ("/params/engine", json!({"string": "sixth"})),
        ("/params/bypass", json!({"f32": 0.5})),
        ("/fields", json!({})),
        ("/fields/memory", json!("{\"format\": 1, \"sid")),
    ];
    changed.into_iter().chain(outside.map(|(place, value)| good.with(place, value))).collect()
}

#[test]
fn empty_cut_random_newer_and_damaged_states_are_refused_and_change_nothing() {
    let ([a, b], mut plugin, mut random) = (sounds(48_000, 0.3), reopen(USUAL), fastrand::Rng::with_seed(4));
    let mut states =
        [bad_states(), vec![State(Vec::new()), State::of_bytes(b""), State::of_bytes(b"{}"), State(vec![0xff; 99])]]
            .concat();
    states.extend((0..10).map(|_| State(LEARNED.0[..random.usize(..LEARNED.0.len())].into())));
    states.extend((0..10).map(|_| State::of_bytes(&(0..999).map(|_| random.u8(..)).collect::<Vec<_>>())));
    for (index, state) in states.iter().enumerate() {
        assert!(plugin.load(state).is_err() && plugin.save().unwrap() == *LEARNED, "state {index}");
    }
    assert!(plugin.process(&a, &b, &[]).unwrap() == reopen(USUAL).process(&a, &b, &[]).unwrap());
}

#[test]
fn a_project_from_a_newer_betwixt_is_not_lost_by_opening_playing_and_saving_it() {
    let ([a, b], newer, mut plugin) = (sounds(48_000, 6.0), bad_states().remove(0), open(USUAL));
    assert!(plugin.load(&newer).is_err());
    plugin.process(&a, &b, &[]).unwrap();
    let (saved, mut reopened) = (plugin.save().unwrap(), open(USUAL));
    reopened.load(&saved).unwrap();
    assert!(reopened.save().unwrap().memory()["refused"] == newer.json());

    // To the Betwixt that can read it, it is the project.
    let mut memory = saved.memory();
    memory["refused"] = LEARNED.json();
    reopened.load(&saved.with_memory(&memory)).unwrap();
    assert!(reopened.save().unwrap() == *LEARNED);
}

#[test]
fn states_that_are_loaded_during_playback_and_learning_are_taken_whole() {
    let ([a, b], mut plugin, mut unlearned) = (sounds(48_000, 0.3), open(USUAL), LEARNED.memory());
    unlearned["curves"] = json!({});
    let states = [plugin.save().unwrap(), LEARNED.with_memory(&unlearned), LEARNED.clone()];
    let load_them_all = |plugin: &mut Instance| {
        for (round, state) in states.iter().cycle().take(18).enumerate() {
            plugin.load(state).unwrap();
            std::thread::sleep(std::time::Duration::from_millis(7 * round as u64));
        }
    };
    plugin.while_playing(&a.channels[0][..256], load_them_all).unwrap();
    plugin.reactivate(USUAL).unwrap();
    assert!(plugin.save().unwrap() == *LEARNED);
    assert!(plugin.process(&a, &b, &[]).unwrap() == reopen(USUAL).process(&a, &b, &[]).unwrap());
}

#[test]
fn a_state_of_format_1_opens_whole_and_plays_every_engine() {
    let (state, mut plugin) = (State::of_bytes(include_bytes!("../../fixtures/1/state.json")), open(USUAL));
    plugin.load(&state).unwrap();
    let (saved, nothing) = (plugin.save().unwrap(), silence(48_000, 1.0));
    assert!(state.json()["params"].as_object().unwrap().iter().all(|(id, value)| saved.json()["params"][id] == *value));
    assert!(["sides", "curves"].iter().all(|key| saved.memory()[key] == state.memory()[key]));
    assert_eq!(saved.memory()["midi"]["morph"]["controller"], state.memory()["midi"]["morph"]["controller"]);
    assert!(
        saved.json()["params"]["measure"]["string"] == "spdp" && saved.json()["params"]["articulation"]["f32"] == 0.0
    );
    assert!(open(USUAL).save().unwrap().json()["params"]["measure"]["string"] == "hearing");
    let heard: Vec<_> = (0..ENGINES.len())
        .map(|engine| {
            plugin.reactivate(USUAL).unwrap();
            plugin.process(&nothing, &nothing, &[(0, "Engine", engine as f64)]).unwrap()
        })
        .collect();
    assert!(plugin.save().unwrap().memory()["curves"] == state.memory()["curves"], "no new search has started");
    assert!(heard.iter().all(|sound| sound.power() > 1e-3) && heard[1..].iter().all(|sound| *sound != heard[0]));
}
