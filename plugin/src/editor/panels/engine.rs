//! The controls that only the chosen engine has.

use betwixt_diffusion::DeviceChoice;
use egui::{Align, Rect, Shape, Stroke, Vec2, vec2};

use crate::editor::action::{Action, Item, Menu};
use crate::editor::canvas::Canvas;
use crate::editor::layout::within;
use crate::editor::purpose::Purpose;
use crate::editor::theme::{ACCENT, DIM, PANEL, SIDES, TEXT, WELL, plain};
use crate::project::choices::EngineChoice;
use crate::worker::command::Command;

const NOTES: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];

pub fn show(canvas: &mut Canvas, rect: Rect) {
    canvas.fill(rect, PANEL);
    match canvas.params.engine.value() {
        EngineChoice::Neural => super::neural::show(canvas, rect),
        EngineChoice::Transport => transport(canvas, rect),
        EngineChoice::Timbral => about(
            canvas,
            within(rect, 14.0, 10.0, 586.0, 100.0),
            "Timbral",
            &[
                "Pairs the partials of two notes, and moves their formants from one place to the other.",
                "It has no controls of its own. Pitch and Formant change its character most,",
                "and with two clips, Align gives both notes one attack.",
            ],
        ),
        EngineChoice::Attractor => attractor(canvas, rect),
        EngineChoice::Diffusion => diffusion(canvas, rect),
    }
}

fn about(canvas: &Canvas, rect: Rect, title: &str, lines: &[&str]) {
    canvas.caption(within(rect, 0.0, 0.0, rect.width(), 22.0), title);
    for (index, line) in lines.iter().enumerate() {
        canvas.text(
            within(rect, 0.0, 28.0 + 21.0 * index as f32, rect.width(), 20.0),
            Align::LEFT,
            line,
            plain(12.5),
            DIM,
        );
    }
}

fn transport(canvas: &mut Canvas, rect: Rect) {
    canvas.caption(within(rect, 14.0, 10.0, 200.0, 22.0), "Mass");
    let tips =
        ["Quiet partials have their say in where things move.", "The strongest partials decide where things move."];
    canvas.choice(within(rect, 14.0, 36.0, 200.0, 30.0), &canvas.params.mass, ACCENT, &tips);
    let lines = [
        "Carries each part of A's spectrum to its place in B's,",
        "so that the sound slides and does not fade.",
        "Chords keep their notes, unless Pitch is Both.",
    ];
    about(canvas, within(rect, 246.0, 10.0, 354.0, 100.0), "Transport", &lines);
}

fn attractor(canvas: &mut Canvas, rect: Rect) {
    let lines = [
        "Each orbit is a model of one note's",
        "waveform. Morph mixes the two models,",
        "and the sounds play the result.",
    ];
    about(canvas, within(rect, 358.0, 10.0, 246.0, 100.0), "Attractor", &lines);
    for (side, colour) in SIDES.into_iter().enumerate() {
        let well = within(rect, 12.0 + 168.0 * side as f32, 12.0, 160.0, 104.0);
        canvas.fill(well, WELL);
        let Some((pitch_hz, waveform)) = canvas.view.orbits.as_ref().map(|orbits| &orbits[side]) else {
            canvas.text(well, Align::Center, "No orbit yet", plain(12.5), DIM);
            continue;
        };
        // Each sample against the one a little before it.
        let scale = 44.0 / betwixt_dsp::simd::peak(waveform).max(1e-6);
        let delay = waveform.len() / 12;
        let point = |at: usize| {
            well.center() + vec2(24.0, 0.0) + scale * Vec2::new(waveform[at], waveform[(at + delay) % waveform.len()])
        };
        let segment =
            |at: usize| Shape::line_segment([point(at), point((at + 1) % waveform.len())], Stroke::new(1.3, colour));
        canvas.paint().extend((0..waveform.len()).map(segment));
        let number = (69.0 + 12.0 * (pitch_hz / 440.0).log2()).round() as usize;
        let note = format!("{}{}", NOTES[number % 12], number as isize / 12 - 1);
        canvas.text(within(well, 8.0, 6.0, 50.0, 18.0), Align::LEFT, &note, plain(12.5), TEXT);
        canvas.text(within(well, 8.0, 22.0, 52.0, 18.0), Align::LEFT, &format!("{pitch_hz:.0} Hz"), plain(11.0), DIM);
    }
}

fn diffusion(canvas: &mut Canvas, rect: Rect) {
    const DEVICES: [DeviceChoice; 3] = [DeviceChoice::Auto, DeviceChoice::Cpu, DeviceChoice::Gpu];
    let [effort, device, pack] =
        [(14.0, 200.0, "Effort"), (226.0, 170.0, "Device"), (408.0, 192.0, "Model")].map(|(x, width, title)| {
            canvas.caption(within(rect, x, 10.0, width, 22.0), title);
            within(rect, x, 36.0, width, 30.0)
        });
    super::neural::effort(canvas, effort);
    let devices = [
        ("Auto", "The GPU, if a short trial shows it to be faster."),
        ("CPU", "Never the GPU."),
        ("GPU", "Fails, and says so, where there is none."),
    ];
    let chosen = DEVICES.iter().position(|device| *device == canvas.view.device).unwrap_or(0);
    if let Some(index) = canvas.segments(device, &devices, chosen, ACCENT) {
        canvas.ask(Action::Send(Command::SetDevice(DEVICES[index])));
    }
    canvas.chooser(
        pack,
        canvas.view.pack.as_deref().unwrap_or("Bundled"),
        "The diffusion pack. The project keeps what it makes, and its path.",
        || {
            let bundled = Item::new("Bundled", Action::Send(Command::LoadPack(None)));
            Menu::below(pack, "Diffusion pack", [bundled, Item::new("Open a folder…", Action::Browse(Purpose::Pack))])
        },
    );
    let line = "The model makes eleven hybrids of the two clips, and Morph moves between them.";
    canvas.text(within(rect, 14.0, 82.0, 590.0, 24.0), Align::LEFT, line, plain(12.0), DIM);
}
