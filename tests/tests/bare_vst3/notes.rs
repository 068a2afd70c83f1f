//! Betwixt Keys, played by VST3's notes, expressions and controllers.

use std::mem::zeroed;

use vst3::Steinberg::Vst::NoteExpressionTypeIDs_::{kBrightnessTypeID, kTuningTypeID, kVolumeTypeID};
use vst3::Steinberg::Vst::{
    Event, IEditController, IEditControllerTrait, INoteExpressionController, INoteExpressionControllerTrait,
    NoteExpressionTypeInfo,
};

use crate::events::{expression, note_off, note_on};
use crate::host::{Instance, Point};

const BLOCK: usize = 16_000;

/// With a curve that needs no learning, so that two instances sound the same.
fn keys() -> Instance {
    let plugin = Instance::keys();
    plugin.play(64, &[(0, "Curve", 1.0)], &[]);
    plugin
}

fn play(points: &[Point], events: &[Event]) -> Vec<f32> {
    keys().play(BLOCK, points, events)
}

fn peak(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak))
}

fn sounds_the_same(heard: &[f32], expected: &[f32]) -> bool {
    assert!(peak(expected) > 0.01, "there is nothing to compare");
    let residue: Vec<f32> = heard.iter().zip(expected).map(|(heard, expected)| heard - expected).collect();
    peak(&residue) < 1e-2 * peak(expected)
}

fn tuning(sample: i32, id: i32, semitones: f64) -> Event {
    expression(sample, id, kTuningTypeID, 0.5 + semitones / 240.0)
}

#[test]
fn brightness_is_a_notes_slide() {
    let note = note_on(0, 5, 60, 0.0);
    let slid = play(&[(0, "MIDI Ch. 1 CC 74", 1.0)], &[note]);
    assert!(!sounds_the_same(&play(&[], &[note]), &slid));
    assert!(sounds_the_same(&play(&[], &[note, expression(0, 5, kBrightnessTypeID, 1.0)]), &slid));
}

#[test]
fn a_notes_own_tuning_is_played_and_its_expression_adds_to_that() {
    let expected = play(&[], &[note_on(0, 5, 60, 0.0), tuning(0, 5, 0.5)]);
    assert!(!sounds_the_same(&play(&[], &[note_on(0, 5, 60, 0.0)]), &expected));
    assert!(sounds_the_same(&play(&[], &[note_on(0, 5, 60, 50.0)]), &expected));
    assert!(sounds_the_same(&play(&[], &[note_on(0, -1, 60, 50.0)]), &expected));
    assert!(sounds_the_same(&play(&[], &[note_on(0, 5, 60, -25.0), tuning(0, 5, 0.75)]), &expected));
}

#[test]
fn a_held_note_takes_expressions_however_many_notes_have_followed_it() {
    let render = |later: &[Event]| {
        let plugin = keys();
        plugin.play(64, &[(0, "Release", 0.0)], &[note_on(0, 1, 48, 0.0)]);
        for id in 2..40 {
            plugin.play(1000, &[], &[note_on(0, id, 72, 0.0), note_off(10, id, 72)]);
        }
        plugin.play(BLOCK, &[], later)
    };
    assert!(!sounds_the_same(&render(&[tuning(0, 1, 2.0)]), &render(&[])));
}

#[test]
fn notes_and_the_pedal_of_a_flush_play_at_the_start_of_the_next_block() {
    let pedal = [(0, "MIDI Ch. 1 CC 64", 1.0)];
    let notes = [note_on(0, 1, 62, 0.0), note_off(0, 1, 62), note_on(0, 2, 69, 0.0)];
    let expected = play(&pedal, &notes);
    let plugin = keys();
    plugin.play(0, &pedal, &[]);
    plugin.play(0, &[], &notes);
    assert!(sounds_the_same(&plugin.play(BLOCK, &[], &[]), &expected));
}

#[test]
fn a_note_that_is_timed_before_its_block_plays_at_the_start() {
    assert!(sounds_the_same(&play(&[], &[note_on(-3, 1, 60, 0.0)]), &play(&[], &[note_on(0, 1, 60, 0.0)])));
}

#[test]
fn all_notes_off_spares_a_note_that_starts_at_its_sample() {
    let note = [note_on(100, 1, 60, 0.0)];
    assert!(sounds_the_same(&play(&[(100, "MIDI Ch. 1 CC 123", 0.0)], &note), &play(&[], &note)));
}

#[test]
fn a_host_that_sends_every_default_changes_no_note() {
    let note = note_on(10, 1, 60, 0.0);
    let expected = play(&[], &[note]);
    let plugin = keys();
    let controller = plugin.component.cast::<IEditController>().unwrap();
    let expressions = plugin.component.cast::<INoteExpressionController>().unwrap();
    let mut points = Vec::new();
    let mut events = vec![note];
    // SAFETY: zeroes are valid for the structures that the calls fill.
    unsafe {
        for (index, (name, _)) in plugin.parameters.iter().enumerate() {
            let mut info = zeroed();
            controller.getParameterInfo(index as i32, &mut info);
            // The mod wheel, once it is sent, is Morph.
            if name.starts_with("MIDI") && !name.ends_with("CC 1") {
                points.push((0, name.as_str(), info.defaultNormalizedValue));
            }
        }
        for index in 0..expressions.getNoteExpressionCount(0, 0) {
            let mut info: NoteExpressionTypeInfo = zeroed();
            expressions.getNoteExpressionInfo(0, 0, index, &mut info);
            assert!(info.typeId != kVolumeTypeID || info.valueDesc.defaultValue == 0.25);
            events.push(expression(10, 1, info.typeId, info.valueDesc.defaultValue));
        }
    }
    assert!(sounds_the_same(&plugin.play(BLOCK, &points, &events), &expected));
}
