//! Tells the host of every change as a gesture, with one beginning and one end, so that it can be recorded.

use betwixt_wrappers::{Change, Parameter};
use nice_plug::context::gui::GuiContext;
use nice_plug::prelude::ParamPtr;

use crate::project::params::Parameters;

/// The parameters that are being held, each with the value last sent.
#[derive(Default)]
pub struct Gestures(Vec<(ParamPtr, f32)>);

impl Gestures {
    /// A host answers late, so while a parameter is held, it shows what was sent.
    pub fn value(&self, parameter: Parameter, params: &Parameters) -> f32 {
        let sent = self.0.iter().find(|held| held.0 == parameter.key()).map(|held| held.1);
        sent.or(params.held_by_midi(parameter)).unwrap_or(parameter.value())
    }

    /// Begins a gesture if none is under way.
    pub fn hold(&mut self, parameter: Parameter, value: f32, params: &Parameters, host: &GuiContext) {
        let value = value.clamp(0.0, 1.0);
        let value = parameter.steps().map_or(value, |steps| (value * steps as f32).round() / steps as f32);
        match self.0.iter_mut().find(|held| held.0 == parameter.key()) {
            Some(held) if held.1 == value => return,
            Some(held) => held.1 = value,
            None => {
                parameter.begin_gesture(host);
                self.0.push((parameter.key(), value));
            }
        }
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
        self.0.retain(|held| held.0 != parameter.key());
        parameter.end_gesture(host);
    }

    pub fn end_all(&mut self, params: &Parameters, host: &GuiContext) {
        for parameter in self.0.drain(..).filter_map(|(key, _)| Parameter::find(params, key)) {
            parameter.end_gesture(host);
        }
    }
}
