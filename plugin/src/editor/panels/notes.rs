//! The Notes page: how notes are played, the scale, and a keyboard.

use betwixt_wrappers::Parameter;
use egui::{Align, Rect};
use nice_plug::prelude::Enum;

use super::keyboard;
use crate::audio::screen_keys::ScreenKeys;
use crate::editor::canvas::Canvas;
use crate::editor::layout::{column, within};
use crate::editor::theme::{ACCENT, DIM, PANEL, plain};
use crate::project::performance_choices::NotesChoice;

pub fn show(canvas: &mut Canvas, rect: Rect, keys: &ScreenKeys) {
    voices(canvas, within(rect, 0.0, 0.0, 614.0, 116.0));
    let beside = within(rect, 622.0, 0.0, 386.0, 116.0);
    canvas.fill(beside, PANEL);
    if canvas.params.is_keys() {
        morph_of_a_note(canvas, beside)
    } else {
        scale(canvas, beside)
    }
    keyboard::show(canvas, within(rect, 0.0, 122.0, 1008.0, 68.0), keys);
}

fn voices(canvas: &mut Canvas, rect: Rect) {
    let params = &canvas.params.performance;
    canvas.fill(rect, PANEL);
    canvas.caption(within(rect, 14.0, 8.0, 200.0, 22.0), "Notes");
    let tips = ["The hybrid has its own pitch.", "One note at a time, which glides to the next.", "Up to eight notes."];
    let modes = within(rect, 14.0, 32.0, 210.0, 32.0);
    if canvas.params.is_keys() {
        let names = NotesChoice::variants();
        let chosen = usize::from(params.notes.value() != NotesChoice::Mono);
        if let Some(index) = canvas.segments(modes, &[1, 2].map(|at| (names[at], tips[at])), chosen, ACCENT) {
            canvas.set(Parameter::of(&params.notes), (index + 1) as f32 / 2.0);
        }
    } else {
        canvas.choice(modes, &params.notes, ACCENT, &tips);
    }
    let tip = "For MPE controllers: bends on channels 2 to 16 span 48 semitones, and channel 1 bends every note.";
    canvas.switch(within(rect, 14.0, 74.0, 70.0, 28.0), &params.mpe, ACCENT, tip);
    let knob = |at: usize| column(within(rect, 244.0, 8.0, 360.0, 100.0), at, 4);
    canvas.knob(knob(0), &params.attack, "How long a note takes to come in.");
    canvas.knob(knob(1), &params.release, "How long a note takes to die away.");
    canvas.knob(knob(2), &params.glide, "Mono only: how long the way takes between notes that overlap.");
    canvas.knob(knob(3), &params.bend_range, "How far the pitch wheel goes.");
}

fn scale(canvas: &mut Canvas, rect: Rect) {
    let params = &canvas.params.performance;
    canvas.caption(within(rect, 14.0, 8.0, 100.0, 22.0), "Key");
    canvas.list(within(rect, 14.0, 33.0, 100.0, 30.0), &params.key, "The scale's first note.");
    canvas.caption(within(rect, 124.0, 8.0, 200.0, 22.0), "Scale");
    canvas.list(
        within(rect, 124.0, 33.0, 248.0, 30.0),
        &params.scale,
        "Chords, and the two ends of Morph, stay as they are.",
    );
    let about = match params.notes.value() {
        NotesChoice::Off => "Between A and B, the hybrid's pitch keeps to the scale.",
        _ => "While Notes is on, the notes set the pitch.",
    };
    canvas.text(within(rect, 14.0, 76.0, 358.0, 24.0), Align::LEFT, about, plain(12.0), DIM);
}

fn morph_of_a_note(canvas: &mut Canvas, rect: Rect) {
    let params = &canvas.params.performance;
    canvas.caption(within(rect, 14.0, 8.0, 100.0, 22.0), "Morph");
    canvas.text(within(rect, 14.0, 28.0, 100.0, 20.0), Align::LEFT, "of each note", plain(12.0), DIM);
    let knobs = [
        ("Velocity", &params.velocity_morph, "How far a harder note lies toward B."),
        ("Pressure", &params.pressure_morph, "How far aftertouch moves a note toward B."),
        ("Slide", &params.slide_morph, "How far MPE's slide, or controller 74, moves a note toward B."),
    ];
    for (at, (name, param, tip)) in knobs.into_iter().enumerate() {
        canvas.named_knob(column(within(rect, 106.0, 8.0, 270.0, 100.0), at, 3), name, param, tip);
    }
}
