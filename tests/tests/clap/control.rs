//! MIDI, modulation and remote controls, with no editor open.

use betwixt_hosts::{Automation, Song};
use clack_extensions::remote_controls::{PluginRemoteControls, RemoteControlsPageBuffer};

use crate::{USUAL, open, residue_db, sounds};

#[test]
fn the_mod_wheel_plays_morph_until_the_host_moves_it_and_a_reopened_project_plays_what_the_host_shows() {
    let ([a, b], mut plugin) = (sounds(48_000, 1.0), open(USUAL));
    let heard = plugin.bounce(&a, &b, &[(0, "Morph", 0.0), (0, "CC 1", 127.0), (0, "CC 7", 0.0)]).unwrap();
    assert!(residue_db(&heard, &b, 0..b.len()) < -60.0);
    let saved = plugin.save().unwrap();
    let mut of_format_1 = saved.memory();
    of_format_1["midi"]["morph"]["held"] = serde_json::json!([1.0, 0.0]);
    for state in [saved.with_memory(&of_format_1), saved] {
        let mut reopened = open(USUAL);
        reopened.load(&state).unwrap();
        assert!(residue_db(&reopened.bounce(&a, &b, &[]).unwrap(), &a, 0..a.len()) < -60.0);
    }
    plugin.reactivate(USUAL).unwrap();
    assert!(residue_db(&plugin.bounce(&a, &b, &[(0, "Morph", 0.0)]).unwrap(), &a, 0..a.len()) < -60.0);
}

#[test]
fn an_automation_lane_wins_over_the_mod_wheel_though_it_is_level() {
    let [a, b] = sounds(48_000, 1.5);
    let stray = (50_000, "CC 1", 127.0);
    let mut dense: Vec<_> = (0..70).map(|step| (step * 1000, "Morph", 0.0)).collect();
    dense.insert(51, stray);
    let sparse = vec![(0, "Morph", 0.0), (900, "Morph", 0.0), stray];
    for (lane, song) in [(dense, None), (sparse, Some(Song { beats_per_minute: 120.0, beat: 0.0, seconds: 0.0 }))] {
        let mut plugin = open(USUAL);
        plugin.song = song;
        assert!(residue_db(&plugin.bounce(&a, &b, &lane).unwrap(), &a, 0..a.len()) < -60.0);
    }
}

#[test]
fn modulation_adds_to_a_parameter_or_to_its_controller_and_is_not_saved() {
    let [a, b] = sounds(48_000, 0.5);
    let render = |automation: &[Automation]| {
        let mut plugin = open(USUAL);
        (plugin.bounce(&a, &b, automation).unwrap(), plugin.save().unwrap().json()["params"]["morph"]["f32"].clone())
    };
    let (expected, (modulated, saved)) = (render(&[(0, "Morph", 0.75)]).0, render(&[(0, "Morph modulation", 0.25)]));
    assert!(modulated == expected && saved == 0.5);
    assert!(render(&[(0, "CC 1", 127.0), (0, "Morph modulation", -0.25)]).0 == expected);
}

#[test]
fn the_first_remote_control_is_morph() {
    let mut plugin = open(USUAL);
    let (pages, mut buffer, morph) = (
        plugin.extension::<PluginRemoteControls>().unwrap(),
        RemoteControlsPageBuffer::new(),
        plugin.parameters()["Morph"],
    );
    assert_eq!(pages.count(&plugin.handle()), 9);
    assert_eq!(pages.get(&plugin.handle(), 0, &mut buffer).unwrap().param_ids[0], Some(morph));
}

#[test]
fn reset_all_controllers_lets_go_of_morph() {
    let ([a, b], mut plugin) = (sounds(48_000, 0.5), open(USUAL));
    let heard = plugin.bounce(&a, &b, &[(0, "Morph", 0.0), (0, "CC 1", 127.0), (0, "CC 121", 0.0)]).unwrap();
    assert!(residue_db(&heard, &a, 0..a.len()) < -60.0);
}
