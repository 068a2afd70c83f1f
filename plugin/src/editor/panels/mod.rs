//! The layout: A, the pad and B; below them the choices, the engine's controls and the status line.

mod engine;
mod header;
mod pad;
mod source;
mod status;
mod timing;

use std::path::PathBuf;

use betwixt_wrappers::window::DraggedFile;
use egui::{Align, CursorIcon, Rect, Sense, Stroke, Vec2, vec2};

use super::action::Action;
use super::canvas::Canvas;
use super::layout::{area, column, within};
use super::purpose::Purpose;
use super::scope::Scope;
use super::theme::{ACCENT, BACKGROUND, DIM, PANEL, SIDES, SIZE, ZOOMS, strong};
use crate::audio::meters::OUTPUT;

pub fn show(
    canvas: &mut Canvas,
    scope: &Scope,
    users_presets: &[PathBuf],
    notice: Option<&Result<String, String>>,
    dragged: &mut Option<DraggedFile>,
) {
    let sides = [16.0, 800.0].map(|x| area(x, 60.0, 224.0, 356.0));
    header::show(canvas, area(16.0, 15.0, 1008.0, 30.0), users_presets);
    (0..2).for_each(|side| source::show(canvas, sides[side], side, scope));
    pad::show(canvas, area(248.0, 60.0, 544.0, 356.0), scope);
    choices(canvas, area(16.0, 422.0, 1008.0, 52.0));
    engine::show(canvas, area(16.0, 484.0, 614.0, 128.0));
    output(canvas, area(638.0, 484.0, 386.0, 128.0), scope);
    status::show(canvas, area(16.0, 620.0, 1008.0, 46.0), notice);
    grip(canvas);
    drop_zone(canvas, sides, dragged);
}

fn choices(canvas: &mut Canvas, rect: Rect) {
    let params = canvas.params;
    let row = |canvas: &Canvas, x: f32, width: f32, name: &str| {
        canvas.caption(within(rect, x + 4.0, 0.0, width, 20.0), name);
        canvas.outline(within(rect, x, 20.0, width, 32.0).expand(1.0), PANEL);
        within(rect, x, 20.0, width, 32.0)
    };
    let engines = [
        "Interpolates inside an autoencoder. Suits any two sounds.",
        "Slides A's formants toward B's. Suits textures and drums.",
        "Moves formants and partials. Suits notes and voices.",
        "Mixes models of the two waveforms. Needs a steady note on each side.",
        "Plays the diffusion model's own hybrids of two clips.",
    ];
    let pitches = [
        "One pitch, which slides from A's to B's.",
        "One pitch, which moves in semitones.",
        "Always A's pitch.",
        "Always B's pitch.",
        "Leaves both pitches to the engine.",
    ];
    let curves = [
        "Even steps that pass through the diffusion model's hybrids.",
        "Even steps, found by listening to the engine.",
        "Morph drives the engine directly.",
    ];
    canvas.choice(row(canvas, 0.0, 410.0, "Engine"), &params.engine, ACCENT, &engines);
    canvas.choice(row(canvas, 422.0, 314.0, "Pitch"), &params.pitch, ACCENT, &pitches);
    canvas.choice(row(canvas, 748.0, 260.0, "Curve"), &params.curve, ACCENT, &curves);
    let measures = [
        "Even means that neighbouring steps are equally far apart to a model of the ear.",
        "Even means SoundMorpher's proportion of the distances from A and from B.",
    ];
    canvas.choice(within(rect, 872.0, -3.0, 136.0, 21.0), &params.measure, DIM, &measures);
}

fn output(canvas: &mut Canvas, rect: Rect, scope: &Scope) {
    let params = canvas.params;
    let knobs = within(rect, 6.0, 14.0, 356.0, 100.0);
    canvas.fill(rect, PANEL);
    canvas.knob(
        column(knobs, 0, 5),
        &params.dynamics,
        "Leans the loudness contour toward A's or B's, whatever Morph is.",
    );
    canvas.knob(
        column(knobs, 1, 5),
        &params.formant,
        "Makes the body of the sound larger or smaller, and leaves its pitch.",
    );
    canvas.knob(
        column(knobs, 2, 5),
        &params.iterations,
        "Studio only: rounds of refining the phases. More are cleaner, and cost more.",
    );
    canvas.knob(column(knobs, 3, 5), &params.mix, "From the track as it is to the hybrid alone.");
    canvas.knob(column(knobs, 4, 5), &params.output, "The level of what comes out.");
    canvas.meter(within(rect, 366.0, 14.0, 7.0, 100.0), scope.traces[OUTPUT].level, ACCENT);
}

/// Not every host gives a plugin's window a frame to drag.
fn grip(canvas: &mut Canvas) {
    let corner = SIZE.to_pos2();
    let response = canvas.sense(Rect::from_two_pos(corner, corner - Vec2::splat(16.0)), "grip", Sense::drag(), "");
    for length in [7.0, 12.0] {
        canvas.paint().line_segment([corner - vec2(length, 3.0), corner - vec2(3.0, length)], Stroke::new(1.0, DIM));
    }
    if let Some(at) = response.interact_pointer_pos().filter(|_| response.drag_delta() != Vec2::ZERO) {
        canvas.ask(Action::Zoom((canvas.view.zoom * (at.x + 6.0) / SIZE.x).clamp(*ZOOMS.start(), *ZOOMS.end())));
    }
    response.on_hover_cursor(CursorIcon::ResizeNwSe);
}

/// A sound goes to the half of the window that it is dropped on.
fn drop_zone(canvas: &mut Canvas, sides: [Rect; 2], dragged: &mut Option<DraggedFile>) {
    let Some(DraggedFile { path, at, .. }) = dragged else { return };
    let side = usize::from(at.x > SIZE.x / 2.0);
    let purpose = [Purpose::Preset, Purpose::Model]
        .into_iter()
        .find(|purpose| purpose.lists(path))
        .unwrap_or(Purpose::Clip(side));
    if let Some(dropped) = dragged.take_if(|dragged| dragged.is_dropped) {
        return canvas.ask(Action::Send(purpose.command(dropped.path)));
    }
    let (rect, colour) =
        if purpose == Purpose::Clip(side) { (sides[side], SIDES[side]) } else { (sides[0].union(sides[1]), ACCENT) };
    canvas.fill(rect, BACKGROUND.gamma_multiply(0.85));
    canvas.outline(rect, colour);
    canvas.text(rect, Align::Center, purpose.words()[0], strong(15.0), colour);
}
