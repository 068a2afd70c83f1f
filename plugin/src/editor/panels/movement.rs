//! The Movement page: the LFO and the follower, each with its four depths.

use betwixt_wrappers::Parameter;
use egui::Rect;
use nice_plug::prelude::{FloatParam, Param};

use crate::editor::canvas::Canvas;
use crate::editor::layout::{column, within};
use crate::editor::theme::{ACCENT, PANEL};

pub fn show(canvas: &mut Canvas, rect: Rect) {
    lfo(canvas, within(rect, 0.0, 0.0, 500.0, 190.0));
    follower(canvas, within(rect, 508.0, 0.0, 500.0, 190.0));
}

fn lfo(canvas: &mut Canvas, rect: Rect) {
    let params = &canvas.params.performance;
    canvas.fill(rect, PANEL);
    canvas.caption(within(rect, 14.0, 8.0, 200.0, 22.0), "LFO");
    let tips = [
        "Smoothly to and fro.",
        "Evenly to and fro.",
        "Rises, and jumps back.",
        "Jumps to and fro.",
        "A new value in each cycle.",
    ];
    canvas.choice(within(rect, 14.0, 32.0, 386.0, 32.0), &params.lfo_shape, ACCENT, &tips);
    let is_synced = params.lfo_sync.value();
    let tip = "A cycle lasts some beats, and follows the song's position.";
    if canvas.key(within(rect, 410.0, 33.0, 76.0, 30.0), "Sync", is_synced.then_some(ACCENT), tip).clicked() {
        canvas.set(Parameter::of(&params.lfo_sync), f32::from(!is_synced));
    }
    match is_synced {
        true => canvas.named_knob(knob(rect, 0), "Beats", &params.lfo_beats, "How long a cycle lasts."),
        false => canvas.named_knob(knob(rect, 0), "Rate", &params.lfo_rate, "How many cycles there are in a second."),
    }
    depths(canvas, rect, params.lfo_depths(), "the LFO");
}

fn follower(canvas: &mut Canvas, rect: Rect) {
    let params = &canvas.params.performance;
    canvas.fill(rect, PANEL);
    canvas.caption(within(rect, 14.0, 8.0, 200.0, 22.0), "Follower");
    canvas.choice(
        within(rect, 14.0, 32.0, 156.0, 32.0),
        &params.follow,
        ACCENT,
        &["Follows A's level.", "Follows B's level."],
    );
    canvas.named_knob(
        knob(rect, 0),
        "Release",
        &params.follow_release,
        "How long it takes to fall after a loud sound.",
    );
    depths(canvas, rect, params.follower_depths(), "a loud sound");
}

fn depths(canvas: &mut Canvas, rect: Rect, depths: [&FloatParam; 4], mover: &str) {
    for (at, (depth, target)) in depths.into_iter().zip(canvas.params.moving()).enumerate() {
        canvas.named_knob(
            knob(rect, at + 1),
            target.name(),
            depth,
            &format!("How far {mover} moves {}.", target.name()),
        );
    }
}

fn knob(panel: Rect, index: usize) -> Rect {
    column(within(panel, 10.0, 78.0, 480.0, 100.0), index, 5)
}
