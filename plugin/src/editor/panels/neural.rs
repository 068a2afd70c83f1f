//! The Neural engine's controls: its autoencoder, Detail and the Warps.

use betwixt_autoencoder::NetworkKind;
use betwixt_controls::Control;
use egui::{Align, Rect};

use crate::editor::action::{Action, Item, Menu};
use crate::editor::canvas::Canvas;
use crate::editor::layout::{column, within};
use crate::editor::purpose::Purpose;
use crate::editor::theme::{ACCENT, DIM, plain};
use crate::worker::command::Command;

pub fn show(canvas: &mut Canvas, rect: Rect) {
    model(canvas, within(rect, 14.0, 10.0, 150.0, 56.0));
    canvas.choice(within(rect, 14.0, 74.0, 150.0, 30.0), Control::Effort, ACCENT);
    canvas.knob(within(rect, 168.0, 14.0, 72.0, 100.0), Control::Detail);
    warps(canvas, within(rect, 240.0, 0.0, 366.0, 128.0));
}

fn model(canvas: &mut Canvas, rect: Rect) {
    let view = canvas.view;
    let chooser = within(rect, 0.0, 26.0, rect.width(), 30.0);
    canvas.caption(within(rect, 0.0, 0.0, rect.width(), 22.0), if view.is_adapted { "Model, fitted" } else { "Model" });
    let name = view.model.as_deref().unwrap_or(view.network.name());
    canvas.chooser(chooser, name, "The autoencoder. Your own is kept in the project.", || {
        let bundled = NetworkKind::ALL
            .iter()
            .map(|&network| Item::new(network.name(), Action::Send(Command::ChooseNetwork(network))));
        let own = [("Load a file…", Purpose::Model), ("Train on a folder…", Purpose::Train)]
            .map(|(title, purpose)| Item::new(title, Action::Browse(purpose)));
        Menu::below(chooser, "Autoencoder", bundled.chain(own))
    });
}

fn warps(canvas: &mut Canvas, rect: Rect) {
    let effects = canvas.view.warp_effects;
    let words = effects.map(|effects| effects.words()).unwrap_or_default();
    canvas.caption(within(rect, 6.0, 10.0, 44.0, 22.0), "Warp");
    for (index, (warp, word)) in Control::WARPS.into_iter().zip(words).enumerate() {
        let lane = column(rect, index, Control::WARPS.len());
        let tip = match effects {
            Some(effects) => format!("Warp {}: at 2, it makes this pair {}.", index + 1, effects.description(index)),
            None => {
                format!("Warp {} moves the network's latent. What that does is measured with the curve.", index + 1)
            }
        };
        canvas.slider(within(lane, 4.0, 30.0, lane.width() - 8.0, 60.0), warp, ACCENT, &tip);
        canvas.reading(within(lane, 0.0, 88.0, lane.width(), 18.0), Align::Center, warp, plain(11.0));
        canvas.text(within(lane, -2.0, 105.0, lane.width() + 4.0, 16.0), Align::Center, &word, plain(10.0), DIM);
    }
}
