//! Events that come between blocks, outside them, or with a jump of the song.

use betwixt_hosts::{Instance, keys_bundle};
use clap_sys::events::*;

use crate::raw::{self, Events, song_at};
use crate::{USUAL, open};

const RATE: f64 = USUAL.sample_rate_hz as f64;

/// With a curve that needs no learning, so that two instances sound the same.
fn keys() -> Instance {
    let mut plugin = Instance::new(&keys_bundle(), USUAL).unwrap();
    let mut events = Events::default();
    events.value(0, &plugin, "Curve", 2.0);
    raw::process(&mut plugin, 64, &events, None);
    plugin
}

/// The effect, playing a clip that follows the song.
fn effect_with_a_clip(is_synced: bool) -> Instance {
    let mut plugin = open(USUAL);
    plugin.load(&keys().save().unwrap()).unwrap();
    let mut events = Events::default();
    for (name, value) in [
        ("Notes", 0.0),
        ("Free Run", 0.0),
        ("Play A", 0.0),
        ("Source A", 1.0),
        ("Morph", 0.0),
        ("Sync A", f64::from(is_synced)),
    ] {
        events.value(0, &plugin, name, value);
    }
    raw::flush(&mut plugin, &events);
    plugin.reactivate(USUAL).unwrap();
    plugin
}

fn peak(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak))
}

#[track_caller]
fn assert_sounds_the_same(heard: &[f32], expected: &[f32]) {
    let residue: Vec<f32> = heard.iter().zip(expected).map(|(heard, expected)| heard - expected).collect();
    assert!(peak(expected) > 0.01, "there is nothing to compare");
    assert!(peak(&residue) < 1e-3 * peak(expected), "{} of {}", peak(&residue), peak(expected));
}

#[test]
fn notes_and_the_pedal_that_come_with_no_sound_play_at_the_start_of_the_next_block() {
    let mut events = Events::default();
    events.midi(0, [0xb0, 64, 127]);
    events.note(0, CLAP_EVENT_NOTE_ON, 62);
    events.note(0, CLAP_EVENT_NOTE_OFF, 62);
    events.midi(0, [0x90, 69, 100]);
    let expected = raw::process(&mut keys(), 16_000, &events, None);

    let mut flushed = keys();
    raw::flush(&mut flushed, &events);
    assert_sounds_the_same(&raw::process(&mut flushed, 16_000, &Events::default(), None), &expected);

    let mut sent_an_empty_block = keys();
    raw::process(&mut sent_an_empty_block, 0, &events, None);
    assert_sounds_the_same(&raw::process(&mut sent_an_empty_block, 16_000, &Events::default(), None), &expected);
}

#[test]
fn a_flushed_note_does_not_outlive_a_deactivation() {
    let mut plugin = keys();
    let mut events = Events::default();
    events.note(0, CLAP_EVENT_NOTE_ON, 62);
    raw::flush(&mut plugin, &events);
    plugin.reactivate(USUAL).unwrap();
    assert_eq!(peak(&raw::process(&mut plugin, 4000, &Events::default(), None)), 0.0);
}

#[test]
fn a_jump_of_the_song_inside_a_block_sounds_as_one_between_blocks() {
    for is_synced in [false, true] {
        let nothing = Events::default();
        let mut plugin = effect_with_a_clip(is_synced);
        let before = raw::process(&mut plugin, 3000, &nothing, Some(song_at(1.5)));
        let after = raw::process(&mut plugin, 13_000, &nothing, Some(song_at(0.25)));

        let straight = raw::process(&mut effect_with_a_clip(is_synced), 16_000, &nothing, Some(song_at(1.5)));
        assert!(straight[3000..] != after, "the clip does not follow the song");

        let mut plugin = effect_with_a_clip(is_synced);
        let mut events = Events::default();
        events.push(3000, CLAP_EVENT_TRANSPORT, song_at(0.25));
        events.value(5000, &plugin, "Morph", 0.0);
        events.push(7000, CLAP_EVENT_TRANSPORT, song_at(0.25 + 4000.0 / RATE));
        let heard = raw::process(&mut plugin, 16_000, &events, Some(song_at(1.5)));
        assert_sounds_the_same(&heard, &[before, after].concat());
    }
}

#[test]
fn automation_does_not_move_a_clip_in_a_song_that_has_no_tempo() {
    let mut song = song_at(0.5);
    song.flags = CLAP_TRANSPORT_IS_PLAYING | CLAP_TRANSPORT_HAS_SECONDS_TIMELINE;
    let expected = raw::process(&mut effect_with_a_clip(false), 16_000, &Events::default(), Some(song));
    let mut plugin = effect_with_a_clip(false);
    let mut events = Events::default();
    events.value(5000, &plugin, "Morph", 0.0);
    assert_sounds_the_same(&raw::process(&mut plugin, 16_000, &events, Some(song)), &expected);
}

#[test]
fn an_effect_that_is_sent_no_input_does_not_play_what_its_output_held() {
    assert_eq!(peak(&raw::process(&mut open(USUAL), 16_000, &Events::default(), None)), 0.0);
}
