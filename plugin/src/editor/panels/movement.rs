//! The Movement page: the LFO and the follower, each with its four depths.

use betwixt_controls::Control;
use egui::Rect;

use crate::editor::canvas::Canvas;
use crate::editor::layout::{column, within};
use crate::editor::theme::{ACCENT, PANEL};

pub fn show(canvas: &mut Canvas, rect: Rect) {
    lfo(canvas, within(rect, 0.0, 0.0, 500.0, 190.0));
    follower(canvas, within(rect, 508.0, 0.0, 500.0, 190.0));
}

fn lfo(canvas: &mut Canvas, rect: Rect) {
    canvas.fill(rect, PANEL);
    canvas.caption(within(rect, 14.0, 8.0, 200.0, 22.0), "LFO");
    canvas.choice(within(rect, 14.0, 32.0, 386.0, 32.0), Control::LfoShape, ACCENT);
    let sync = Control::LfoSync;
    canvas.labelled_switch(within(rect, 410.0, 33.0, 76.0, 30.0), "Sync", sync, ACCENT, sync.row().help);
    if canvas.params.is_on(sync) {
        canvas.named_knob(knob(rect, 0), "Beats", Control::LfoBeats);
    } else {
        canvas.named_knob(knob(rect, 0), "Rate", Control::LfoRate);
    }
    depths(canvas, rect, Control::LFO_DEPTHS);
}

fn follower(canvas: &mut Canvas, rect: Rect) {
    canvas.fill(rect, PANEL);
    canvas.caption(within(rect, 14.0, 8.0, 200.0, 22.0), "Follower");
    canvas.choice(within(rect, 14.0, 32.0, 156.0, 32.0), Control::Follow, ACCENT);
    canvas.named_knob(knob(rect, 0), "Release", Control::FollowRelease);
    depths(canvas, rect, Control::FOLLOWER_DEPTHS);
}

fn depths(canvas: &mut Canvas, rect: Rect, depths: [Control; 4]) {
    for (at, (depth, target)) in depths.into_iter().zip(Control::MOVING).enumerate() {
        canvas.named_knob(knob(rect, at + 1), target.row().name, depth);
    }
}

fn knob(panel: Rect, index: usize) -> Rect {
    column(within(panel, 10.0, 78.0, 480.0, 100.0), index, 5)
}
