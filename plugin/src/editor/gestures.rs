//! Tells the host of every change as a gesture, with one beginning and one end, so that it can be recorded.

use nice_plug::context::gui::GuiContext;

use super::control::Control;
use crate::params::BetwixtParams;

/// The controls that are being held, each with the value last sent.
#[derive(Default)]
pub struct Gestures(Vec<(Control, f32)>);

impl Gestures {
    /// A host answers late, so while a control is held, it shows what was sent.
    pub fn value(&self, control: Control, params: &BetwixtParams) -> f32 {
        self.0.iter().find(|held| held.0 == control).map_or(control.value(params), |held| held.1)
    }

    /// Begins a gesture if none is under way.
    pub fn hold(&mut self, control: Control, value: f32, params: &BetwixtParams, host: &GuiContext) {
        let value = value.clamp(0.0, 1.0);
        let value = control.steps().map_or(value, |steps| (value * steps as f32).round() / steps as f32);
        match self.0.iter_mut().find(|held| held.0 == control) {
            Some(held) if held.1 == value => return,
            Some(held) => held.1 = value,
            None => {
                control.begin(host);
                self.0.push((control, value));
            }
        }
        control.send(host, value);
        control.midi_index(params).into_iter().for_each(|index| params.memory.midi.let_go(index));
    }

    /// A whole gesture.
    pub fn set(&mut self, control: Control, value: f32, params: &BetwixtParams, host: &GuiContext) {
        self.hold(control, value, params, host);
        self.0.retain(|held| held.0 != control);
        control.end(host);
    }

    pub fn let_go(&mut self, host: &GuiContext) {
        self.0.drain(..).for_each(|(control, _)| control.end(host));
    }
}
