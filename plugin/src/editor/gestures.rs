//! Tells the host of every change as a gesture, with one beginning and one end, so that it can be recorded.

use std::collections::HashMap;

use betwixt_controls::Control;
use betwixt_wrappers::Change;
use nice_plug::context::gui::GuiContext;

use crate::project::params::Parameters;
use crate::project::values::{self, Value, Values};

#[derive(Default)]
pub struct Gestures {
    /// The parameters that are being held, each with the value last sent.
    held: Vec<(Control, f32)>,
    /// Since the earlier values were last taken.
    changes: HashMap<Control, Move>,
}

struct Move {
    earlier: Value,
    /// Both run from 0 to 1.
    from: f32,
    to: f32,
}

impl Gestures {
    /// A host answers late, so while a parameter is held, it shows what was sent.
    pub fn value(&self, control: Control, params: &Parameters) -> f32 {
        let sent = self.held.iter().find(|held| held.0 == control).map(|held| held.1);
        sent.or(params.held_by_midi(control)).unwrap_or(params.get(control).value())
    }

    /// Begins a gesture if none is under way.
    pub fn hold(&mut self, control: Control, value: f32, params: &Parameters, host: &GuiContext) {
        let parameter = params.get(control);
        let value = value.clamp(0.0, 1.0);
        let value = parameter.steps().map_or(value, |steps| (value * steps as f32).round() / steps as f32);
        match self.held.iter_mut().find(|held| held.0 == control) {
            Some(held) if held.1 == value => return,
            Some(held) => held.1 = value,
            None => {
                parameter.begin_gesture(host);
                self.held.push((control, value));
            }
        }
        let unmoved = || Move { earlier: values::stored(params, control), from: parameter.value(), to: value };
        self.changes.entry(control).or_insert_with(unmoved).to = value;
        parameter.send(host, value);
        params.midi.edited(control);
        // Hosts pass over an edit that they cannot record.
        if !parameter.is_automatable() {
            params.news.add(Change::Project);
        }
    }

    /// A whole gesture.
    pub fn set(&mut self, control: Control, value: f32, params: &Parameters, host: &GuiContext) {
        self.hold(control, value, params, host);
        self.held.retain(|held| held.0 != control);
        params.get(control).end_gesture(host);
    }

    /// A whole gesture that is not the user's to undo.
    pub fn announce(&mut self, control: Control, value: f32, params: &Parameters, host: &GuiContext) {
        self.set(control, value, params, host);
        self.changes.remove(&control);
    }

    /// What the parameters that the user has changed were before, once all of them have been let go.
    pub fn take_earlier_values(&mut self) -> Option<Values> {
        if !self.held.is_empty() || self.changes.is_empty() {
            return None;
        }
        let moves = self.changes.drain().filter(|(_, it)| it.from != it.to);
        Some(moves.map(|(control, it)| (control.row().id.into(), it.earlier)).collect())
    }

    pub fn end_all(&mut self, params: &Parameters, host: &GuiContext) {
        for (control, _) in self.held.drain(..) {
            params.get(control).end_gesture(host);
        }
    }
}
