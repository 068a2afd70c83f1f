//! The Sound page: the choices, the engine's controls and the output.

use egui::Rect;

use super::engine;
use crate::audio::meters::OUTPUT;
use crate::editor::canvas::Canvas;
use crate::editor::layout::{column, within};
use crate::editor::scope::Scope;
use crate::editor::theme::{ACCENT, DIM, PANEL};

pub fn show(canvas: &mut Canvas, rect: Rect, scope: &Scope) {
    choices(canvas, within(rect, 0.0, 0.0, 1008.0, 52.0));
    engine::show(canvas, within(rect, 0.0, 62.0, 614.0, 128.0));
    output(canvas, within(rect, 622.0, 62.0, 386.0, 128.0), scope);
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
    canvas.fill(rect, PANEL);
    let mut knobs = Vec::from([
        (&params.dynamics, "Leans the loudness contour toward A's or B's, whatever Morph is."),
        (&params.formant, "Makes the body of the sound larger or smaller, and leaves its pitch."),
    ]);
    knobs.extend((!params.is_keys()).then_some((&params.mix, "From the track as it is to the hybrid alone.")));
    knobs.push((&params.output, "The level of what comes out."));
    let count = knobs.len() + usize::from(!params.is_keys());
    let mut places: Vec<_> = (0..count).map(|at| column(within(rect, 6.0, 14.0, 356.0, 100.0), at, count)).collect();
    if !params.is_keys() {
        let tip = "Studio only: rounds of refining the phases. More are cleaner, and cost more.";
        canvas.knob(places.remove(2), &params.iterations, tip);
    }
    places.into_iter().zip(knobs).for_each(|(place, (param, tip))| canvas.knob(place, param, tip));
    canvas.meter(within(rect, 366.0, 14.0, 7.0, 100.0), scope.traces[OUTPUT].level, ACCENT);
}
