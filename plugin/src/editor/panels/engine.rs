//! The controls that only the chosen engine has.

use betwixt_controls::Control;
use betwixt_diffusion::DeviceChoice;
use betwixt_engines::{Declaration, EngineKind, Fit};
use egui::{Align, Rect, Shape, Stroke, Vec2, vec2};

use crate::editor::action::{Action, Item, Menu};
use crate::editor::canvas::Canvas;
use crate::editor::layout::within;
use crate::editor::purpose::Purpose;
use crate::editor::theme::{ACCENT, DIM, PANEL, SIDES, TEXT, WELL, plain};
use crate::worker::command::Command;

pub fn show(canvas: &mut Canvas, rect: Rect) {
    canvas.fill(rect, PANEL);
    let engine = canvas.params.settings().controls.engine;
    match *engine.declaration() {
        Declaration { has_an_autoencoder: true, .. } => super::neural::show(canvas, rect),
        Declaration { fit: Some(Fit::Hybrids), .. } => hybrids(canvas, rect),
        Declaration { fit: Some(Fit::Orbits), .. } => {
            orbits(canvas, rect);
            about(canvas, within(rect, 358.0, 10.0, 246.0, 100.0), engine);
        }
        Declaration { own_choice: Some(choice), .. } => {
            canvas.caption(within(rect, 14.0, 10.0, 200.0, 22.0), choice.row().name);
            canvas.choice(within(rect, 14.0, 36.0, 200.0, 30.0), choice, ACCENT);
            about(canvas, within(rect, 246.0, 10.0, 354.0, 100.0), engine);
        }
        _ => about(canvas, within(rect, 14.0, 10.0, 586.0, 100.0), engine),
    }
}

fn about(canvas: &Canvas, rect: Rect, engine: EngineKind) {
    canvas.caption(within(rect, 0.0, 0.0, rect.width(), 22.0), &format!("{engine:?}"));
    for (index, line) in engine.declaration().about.iter().enumerate() {
        canvas.text(
            within(rect, 0.0, 28.0 + 21.0 * index as f32, rect.width(), 20.0),
            Align::LEFT,
            line,
            plain(12.5),
            DIM,
        );
    }
}

fn orbits(canvas: &mut Canvas, rect: Rect) {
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
        let note = format!("{}{}", Control::Key.row().options()[number % 12].name, number as isize / 12 - 1);
        canvas.text(within(well, 8.0, 6.0, 50.0, 18.0), Align::LEFT, &note, plain(12.5), TEXT);
        canvas.text(within(well, 8.0, 22.0, 52.0, 18.0), Align::LEFT, &format!("{pitch_hz:.0} Hz"), plain(11.0), DIM);
    }
}

fn hybrids(canvas: &mut Canvas, rect: Rect) {
    const DEVICES: [DeviceChoice; 3] = [DeviceChoice::Auto, DeviceChoice::Cpu, DeviceChoice::Gpu];
    let [effort, device, pack] =
        [(14.0, 200.0, "Effort"), (226.0, 170.0, "Device"), (408.0, 192.0, "Model")].map(|(x, width, title)| {
            canvas.caption(within(rect, x, 10.0, width, 22.0), title);
            within(rect, x, 36.0, width, 30.0)
        });
    canvas.choice(effort, Control::Effort, ACCENT);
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
