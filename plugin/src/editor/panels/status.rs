//! The line that says what is happening, and what to do.

use egui::{Align, Rect, Sense, vec2};

use crate::editor::action::Action;
use crate::editor::canvas::Canvas;
use crate::editor::layout::within;
use crate::editor::status::StatusButton;
use crate::editor::theme::{ACCENT, FAULT, GOOD, PANEL, TEXT, WARNING, WELL, plain};
use crate::worker::command::Command;

pub fn show(canvas: &mut Canvas, rect: Rect, notice: Option<&Result<String, String>>) {
    let view = canvas.view;
    let status = &canvas.view.status;
    let own_button = status.button.map(|button| match button {
        StatusButton::CancelCapture => ("Cancel", Action::Send(Command::CancelCapture)),
        StatusButton::CancelSearch => ("Cancel", Action::Send(Command::StopSearch)),
        StatusButton::Resume => ("Resume", Action::Send(Command::ResumeSearch)),
        StatusButton::SearchAgain => ("Search again", Action::Send(Command::SearchAgain)),
    });
    let (text, light, percent, button) = match (view.midi_learner, notice, &view.commands.shown) {
        (Some(control), ..) => {
            let text = format!("Move the MIDI controller that is to play {}.", control.row().name);
            (text, WARNING, None, Some(("Cancel", Action::Send(Command::LearnMidi(None)))))
        }
        (_, Some(Err(fault)), _) => (fault.clone(), FAULT, None, Some(("Dismiss", Action::Dismiss))),
        (_, _, Some((title, percent))) => {
            (format!("{title}."), ACCENT, Some(*percent), Some(("Cancel", Action::Send(Command::CancelShown))))
        }
        (_, Some(Ok(message)), _) => (message.clone(), GOOD, None, Some(("Dismiss", Action::Dismiss))),
        _ if status.is_waiting => (status.activity.clone(), WARNING, None, own_button),
        _ => {
            (status.activity.clone(), if status.percent.is_some() { ACCENT } else { GOOD }, status.percent, own_button)
        }
    };
    canvas.fill(rect, PANEL);
    canvas.paint().circle_filled(rect.left_center() + vec2(19.0, 0.0), 4.5, light);
    let words = within(
        rect,
        34.0,
        5.0,
        if percent.is_some() {
            620.0
        } else if button.is_some() {
            764.0
        } else {
            872.0
        },
        36.0,
    );
    let tip = [&text].into_iter().chain(&status.warnings).map(String::as_str).collect::<Vec<_>>().join("\n");
    canvas.sense(words, "status", Sense::hover(), &tip);
    let line = if status.warnings.is_empty() { words } else { words.with_max_y(words.center().y) };
    canvas.text(line, Align::LEFT, &text, plain(13.0), if light == FAULT { FAULT } else { TEXT });
    if let [first, others @ ..] = &status.warnings[..] {
        let more = if others.is_empty() { String::new() } else { format!("({} more: point here)  ", others.len()) };
        canvas.text(words.with_min_y(words.center().y), Align::LEFT, &format!("{more}{first}"), plain(12.0), WARNING);
    }
    if let Some(percent) = percent {
        let bar = within(rect, 666.0, 20.0, 92.0, 6.0);
        canvas.paint().rect_filled(bar, 3.0, WELL);
        canvas.paint().rect_filled(bar.with_max_x(bar.left() + bar.width() * f32::from(percent) / 100.0), 3.0, ACCENT);
        canvas.text(within(rect, 760.0, 8.0, 38.0, 30.0), Align::RIGHT, &format!("{percent} %"), plain(12.0), TEXT);
    }
    if let Some((label, action)) = button {
        canvas.button(within(rect, 808.0, 8.0, 100.0, 30.0), label, "", || action);
    }
    let (tip, action) = match canvas.params.is_keys() {
        true => ("Finds the curve again.", Action::Send(Command::SearchAgain)),
        false => ("Captures the live sounds anew, and finds the curve again.", Action::Learn),
    };
    canvas.button(within(rect, 916.0, 8.0, 84.0, 30.0), "Learn", tip, || action);
}
