//! Tells the host of every change as a gesture, with one beginning and one end, so that it can be recorded.

use std::collections::HashMap;

use betwixt_wrappers::{Change, Parameter};
use nice_plug::context::gui::GuiContext;
use nice_plug::prelude::ParamPtr;

use crate::project::params::Parameters;
use crate::project::values::{Value, Values};

#[derive(Default)]
pub struct Gestures {
    /// The parameters that are being held, each with the value last sent.
    held: Vec<(ParamPtr, f32)>,
    /// Since the earlier values were last taken.
    changes: HashMap<ParamPtr, Move>,
}

struct Move {
    earlier: Value,
    /// Both run from 0 to 1.
    from: f32,
    to: f32,
}

impl Gestures {
    /// A host answers late, so while a parameter is held, it shows what was sent.
    pub fn value(&self, parameter: Parameter, params: &Parameters) -> f32 {
        let sent = self.held.iter().find(|held| held.0 == parameter.key()).map(|held| held.1);
        sent.or(params.held_by_midi(parameter)).unwrap_or(parameter.value())
    }

    /// Begins a gesture if none is under way.
    pub fn hold(&mut self, parameter: Parameter, value: f32, params: &Parameters, host: &GuiContext) {
        let value = value.clamp(0.0, 1.0);
        let value = parameter.steps().map_or(value, |steps| (value * steps as f32).round() / steps as f32);
        match self.held.iter_mut().find(|held| held.0 == parameter.key()) {
            Some(held) if held.1 == value => return,
            Some(held) => held.1 = value,
            None => {
                parameter.begin_gesture(host);
                self.held.push((parameter.key(), value));
            }
        }
        let unmoved = || Move { earlier: Value::from(&parameter.plain()), from: parameter.value(), to: value };
        self.changes.entry(parameter.key()).or_insert_with(unmoved).to = value;
        parameter.send(host, value);
        params.midi_index(parameter).into_iter().for_each(|index| params.midi.edited(index));
        // Hosts pass over an edit that they cannot record.
        if !parameter.is_automatable() {
            params.news.add(Change::Project);
        }
    }

    /// A whole gesture.
    pub fn set(&mut self, parameter: Parameter, value: f32, params: &Parameters, host: &GuiContext) {
        self.hold(parameter, value, params, host);
        self.held.retain(|held| held.0 != parameter.key());
        parameter.end_gesture(host);
    }

    /// A whole gesture that is not the user's to undo.
    pub fn announce(&mut self, parameter: Parameter, value: f32, params: &Parameters, host: &GuiContext) {
        self.set(parameter, value, params, host);
        self.changes.remove(&parameter.key());
    }

    /// What the parameters that the user has changed were before, once all of them have been let go.
    pub fn take_earlier_values(&mut self, params: &Parameters) -> Option<Values> {
        if !self.held.is_empty() || self.changes.is_empty() {
            return None;
        }
        let moves =
            Parameter::all(params).filter_map(|(id, parameter)| Some((id, self.changes.remove(&parameter.key())?)));
        Some(moves.filter(|(_, it)| it.from != it.to).map(|(id, it)| (id, it.earlier)).collect())
    }

    pub fn end_all(&mut self, params: &Parameters, host: &GuiContext) {
        for parameter in self.held.drain(..).filter_map(|(key, _)| Parameter::find(params, key)) {
            parameter.end_gesture(host);
        }
    }
}
