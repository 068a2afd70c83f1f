//! A parameter of any kind, as a value from 0 to 1.

use nice_plug::context::gui::GuiContext;
use nice_plug::prelude::*;

use crate::params::BetwixtParams;

/// It is only made of an instance's own parameters, and the editor that holds it keeps those alive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Control(ParamPtr);

macro_rules! forward {
    ($($name:ident($($argument:ident: $kind:ty),*) -> $result:ty = |$pointer:ident| $body:expr;)*) => {
        impl Control {
            $(pub fn $name(self, $($argument: $kind),*) -> $result {
                let $pointer = self.0;
                // SAFETY: the parameter is alive, as the type's comment says.
                unsafe { $body }
            })*
        }
    };
}

forward! {
    name() -> String = |it| it.name().into();
    default_value() -> f32 = |it| it.default_normalized_value();
    steps() -> Option<usize> = |it| it.step_count();
    modulation() -> f32 = |it| it.modulated_normalized_value() - it.unmodulated_normalized_value();
    own_value() -> f32 = |it| it.unmodulated_normalized_value();
    text(value: f32) -> String = |it| it.normalized_value_to_string(value, true);
    parse(text: &str) -> Option<f32> = |it| it.string_to_normalized_value(&text.replace(',', ".")).filter(|it| it.is_finite());
    begin(host: &GuiContext) -> () = |it| host.raw_begin_set_parameter(it);
    send(host: &GuiContext, value: f32) -> () = |it| {
        // If it is the VST3 wrapper that changes the value while a window opens or closes, it aborts the host later.
        if host.plugin_api() == PluginApi::Vst3 {
            it._internal_set_normalized_value(value);
        }
        host.raw_set_parameter_normalized(it, value)
    };
    end(host: &GuiContext) -> () = |it| host.raw_end_set_parameter(it);
}

impl Control {
    pub fn of(param: &impl Param) -> Self {
        Self(param.as_ptr())
    }

    /// Each with its ID.
    pub fn all(params: &BetwixtParams) -> impl Iterator<Item = (String, Self)> + use<> {
        params.param_map().into_iter().map(|(id, pointer, _)| (id, Self(pointer)))
    }

    pub fn midi_index(self, params: &BetwixtParams) -> Option<usize> {
        params.midi_index(self.0)
    }

    /// Where a MIDI controller has put it, if one has.
    pub fn value(self, params: &BetwixtParams) -> f32 {
        let held = self.midi_index(params).and_then(|index| params.memory.midi.held(index, params.continuous()[index]));
        held.unwrap_or(self.own_value())
    }
}
