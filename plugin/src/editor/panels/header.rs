//! The name, presets, export and the window's size.

use std::path::PathBuf;

use betwixt_controls::Control;
use egui::{Align, Rect, Vec2, vec2};

use crate::editor::action::{Action, Item, Menu};
use crate::editor::canvas::Canvas;
use crate::editor::layout::{column, within};
use crate::editor::purpose::Purpose;
use crate::editor::theme::{ACCENT, HOVERED, PANEL, SIDES, TEXT, WARNING, plain, strong};
use crate::project::factory::PRESETS;
use crate::project::history::Direction;
use crate::project::preset::stem;
use crate::worker::command::Command;
use crate::worker::export::Export;

const USERS_GROUP: &str = "Yours";

pub fn show(canvas: &mut Canvas, rect: Rect, users_presets: &[PathBuf]) {
    for (side, colour) in SIDES.into_iter().enumerate() {
        canvas.paint().circle_filled(
            rect.left_center() + vec2(12.0 + 11.0 * side as f32, 0.0),
            10.0,
            colour.gamma_multiply(0.85).additive(),
        );
    }
    canvas.text(within(rect, 42.0, 0.0, 180.0, 30.0), Align::LEFT, canvas.params.product.name(), strong(21.0), TEXT);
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
    if !canvas.params.is_keys() {
        canvas.outline(within(rect, 784.0, 0.0, 140.0, 30.0).expand(1.0), PANEL);
        canvas.choice(within(rect, 784.0, 0.0, 140.0, 30.0), Control::Latency, ACCENT);
    }
    canvas.labelled_switch(
        within(rect, 932.0, 0.0, 76.0, 30.0),
        "Bypass",
        Control::Bypass,
        WARNING,
        if canvas.params.is_keys() { "Silences it." } else { Control::Bypass.row().help },
    );
}

pub fn undo_and_redo(canvas: &mut Canvas, rect: Rect) {
    let tips = ["Takes back your last change.", "Makes that change again."];
    for (at, direction) in [Direction::Undo, Direction::Redo].into_iter().enumerate() {
        let place = column(rect, at, 2).with_min_x(rect.left() + 4.0 + 64.0 * at as f32);
        let label = format!("{direction:?}");
        if [canvas.view.can_undo, canvas.view.can_redo][at] {
            canvas.button(place, &label, tips[at], || Action::Send(Command::Go(direction)));
        } else {
            canvas.text(place, Align::Center, &label, plain(12.5), HOVERED);
        }
    }
}

struct Entry<'a> {
    name: String,
    group: &'a str,
    about: &'a str,
    command: Command,
}

fn presets(canvas: &mut Canvas, rect: Rect, users: &[PathBuf]) {
    let factory =
        PRESETS.iter().enumerate().filter(|(_, preset)| preset.suits(canvas.params.product)).map(|(at, it)| Entry {
            name: it.name.clone(),
            group: &it.group,
            about: &it.about,
            command: Command::LoadFactoryPreset(Some(at)),
        });
    let users = users.iter().map(|path| Entry {
        name: stem(path),
        group: USERS_GROUP,
        about: "",
        command: Command::LoadPreset(path.clone()),
    });
    let all: Vec<_> = factory.chain(users).collect();
    let name = canvas.view.preset.as_ref();
    let current = all.iter().rposition(|entry| Some(&entry.name) == name);
    for (x, direction, tip) in [(0.0, Vec2::LEFT, "The preset before."), (274.0, Vec2::RIGHT, "The next preset.")] {
        let step = if direction == Vec2::LEFT { all.len() - 1 } else { 1 };
        canvas.button(within(rect, x, 0.0, 30.0, 30.0), "", tip, || {
            Action::Send(all[current.map_or(0, |at| (at + step) % all.len())].command.clone())
        });
        canvas.chevron(within(rect, x, 0.0, 30.0, 30.0).center(), direction);
    }
    let list = within(rect, 32.0, 0.0, 240.0, 30.0);
    let is_effect = !canvas.params.is_keys();
    let can_go_back = canvas.view.has_sounds_set_aside;
    canvas.chooser(list, name.map_or("Choose a preset", |name| name), "", || {
        let blank = Item::new("Start from nothing", Action::Send(Command::LoadFactoryPreset(None)))
            .with_tip("Every control at its default, and no clips");
        let back = Item::new("Back to your own sounds", Action::Send(Command::RestoreSetAside))
            .with_tip("The clips and controls from before the preset");
        let others =
            [Item::new("Open a file…", Action::Browse(Purpose::Preset))].into_iter().chain(is_effect.then_some(blank));
        let mut items = Vec::new();
        for group in all.chunk_by(|one, next| one.group == next.group) {
            items.extend((group[0].group != USERS_GROUP).then(|| Item::heading(group[0].group)));
            let item = |it: &Entry| {
                Item::new(&it.name, Action::Send(it.command.clone())).with_tip(it.about).current(Some(&it.name) == name)
            };
            items.extend(group.iter().map(item));
        }
        let first_of_users = items.len() - all.iter().filter(|entry| entry.group == USERS_GROUP).count();
        let heading = [Item::heading(USERS_GROUP)].into_iter();
        items.splice(first_of_users..first_of_users, heading.chain(others).chain(can_go_back.then_some(back)));
        Menu::below(list, all[0].group, items.into_iter().skip(1))
    });
    canvas.button(
        within(rect, 312.0, 0.0, 56.0, 30.0),
        "Save",
        "Saves all of this as a preset, clips included.",
        || Action::Browse(Purpose::SavePreset),
    );
}
