//! The name, presets, export and the window's size.

use std::path::PathBuf;

use egui::{Align, Rect, Vec2, vec2};

use crate::editor::action::{Action, Item, Menu};
use crate::editor::canvas::Canvas;
use crate::editor::layout::within;
use crate::editor::purpose::Purpose;
use crate::editor::theme::{ACCENT, PANEL, SIDES, TEXT, WARNING, strong};
use crate::project::factory::PRESETS;
use crate::project::preset::stem;
use crate::worker::command::Command;
use crate::worker::export::Export;

pub fn show(canvas: &mut Canvas, rect: Rect, users_presets: &[PathBuf]) {
    for (side, colour) in SIDES.into_iter().enumerate() {
        canvas.paint().circle_filled(
            rect.left_center() + vec2(12.0 + 11.0 * side as f32, 0.0),
            10.0,
            colour.gamma_multiply(0.85).additive(),
        );
    }
    canvas.text(within(rect, 42.0, 0.0, 150.0, 30.0), Align::LEFT, "Betwixt", strong(21.0), TEXT);
    presets(canvas, within(rect, 232.0, 0.0, 368.0, 30.0), users_presets);

    let export = within(rect, 608.0, 0.0, 84.0, 30.0);
    canvas.chooser(export, "Export", "Writes the morph of the two clips or captures to files.", || {
        let kinds = [
            ("This hybrid…", Export::Hybrid),
            ("Eleven steps…", Export::Steps),
            ("A sweep from A to B…", Export::Sweep),
        ];
        Menu::below(
            export,
            "Export",
            kinds.map(|(label, kind)| Item::new(label, Action::Browse(Purpose::Export(kind)))),
        )
    });
    let size = within(rect, 700.0, 0.0, 76.0, 30.0);
    let zoom = canvas.view.zoom;
    canvas.chooser(size, &format!("{:.0} %", 100.0 * zoom), "The size of the window.", || {
        let item =
            |to: f32| Item::new(format!("{:.0} %", 100.0 * to), Action::Zoom(to)).current((to - zoom).abs() < 0.005);
        Menu::below(size, "Size", [0.75, 1.0, 1.25, 1.5, 2.0].map(item))
    });
    let tips =
        ["Each engine in full, about 90 ms late. The host makes up for that.", "4 ms late, for playing through."];
    canvas.outline(within(rect, 784.0, 0.0, 140.0, 30.0).expand(1.0), PANEL);
    canvas.choice(within(rect, 784.0, 0.0, 140.0, 30.0), &canvas.params.latency, ACCENT, &tips);
    canvas.switch(
        within(rect, 932.0, 0.0, 76.0, 30.0),
        &canvas.params.bypass,
        WARNING,
        "Passes the track through, with the same latency.",
    );
}

fn presets(canvas: &mut Canvas, rect: Rect, users: &[PathBuf]) {
    let factory =
        PRESETS.iter().enumerate().map(|(at, it)| (it.name.clone(), &*it.about, Command::LoadFactoryPreset(Some(at))));
    let all: Vec<_> =
        factory.chain(users.iter().map(|path| (stem(path), "", Command::LoadPreset(path.clone())))).collect();
    let name = canvas.view.preset.as_ref();
    let current = all.iter().rposition(|(own, ..)| Some(own) == name);
    for (x, direction, tip) in [(0.0, Vec2::LEFT, "The preset before."), (274.0, Vec2::RIGHT, "The next preset.")] {
        let step = if direction == Vec2::LEFT { all.len() - 1 } else { 1 };
        canvas.button(within(rect, x, 0.0, 30.0, 30.0), "", tip, || {
            Action::Send(all[current.map_or(0, |at| (at + step) % all.len())].2.clone())
        });
        canvas.chevron(within(rect, x, 0.0, 30.0, 30.0).center(), direction);
    }
    let list = within(rect, 32.0, 0.0, 240.0, 30.0);
    let can_go_back = canvas.view.has_sounds_set_aside;
    canvas.chooser(list, name.map_or("Choose a preset", |name| name), "", || {
        let item = |(at, (name, about, command)): (usize, &(String, &str, Command))| {
            Item::new(name, Action::Send(command.clone())).with_tip(about).current(Some(at) == current)
        };
        let mut items: Vec<_> = all.iter().enumerate().map(item).collect();
        let blank = Item::new("Start from nothing", Action::Send(Command::LoadFactoryPreset(None)))
            .with_tip("Every control at its default, and no clips");
        let back = Item::new("Back to your own sounds", Action::Send(Command::RestoreSetAside))
            .with_tip("The clips and controls from before the preset");
        let others = [blank, Item::heading("Yours"), Item::new("Open a file…", Action::Browse(Purpose::Preset))];
        items.splice(PRESETS.len()..PRESETS.len(), others.into_iter().chain(can_go_back.then_some(back)));
        Menu::below(list, "Factory", items)
    });
    canvas.button(
        within(rect, 312.0, 0.0, 56.0, 30.0),
        "Save",
        "Saves all of this as a preset, clips included.",
        || Action::Browse(Purpose::SavePreset),
    );
}
