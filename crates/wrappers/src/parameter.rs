//! Fault: nice-plug offers a parameter of unknown kind only as a raw pointer, and a plugin no safe way to set its own.

use std::marker::PhantomData;
use std::sync::Arc;

use nice_plug::context::gui::GuiContext;
use nice_plug::params::InternalParamMut;
use nice_plug::plugin::ParamValue;
use nice_plug::prelude::{Param, ParamFlags, ParamPtr, Params, PluginApi};

/// A parameter of any kind. Unless they are called plain, its values run from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Parameter<'a> {
    pointer: ParamPtr,
    owner: PhantomData<&'a ()>,
}

macro_rules! forward {
    ($($(#[$comment:meta])* $name:ident($($argument:ident: $kind:ty),*) -> $result:ty = |$pointer:ident| $body:expr;)*) => {
        impl Parameter<'_> {
            $($(#[$comment])* pub fn $name(self, $($argument: $kind),*) -> $result {
                let $pointer = self.pointer;
                // SAFETY: the parameter is borrowed, and so alive. Its values are atomic.
                unsafe { $body }
            })*
        }
    };
}

forward! {
    name() -> String = |it| it.name().into();
    default_value() -> f32 = |it| it.default_normalized_value();
    is_automatable() -> bool = |it| !it.flags().contains(ParamFlags::NON_AUTOMATABLE);
    steps() -> Option<usize> = |it| it.step_count();
    modulation() -> f32 = |it| it.modulated_normalized_value() - it.unmodulated_normalized_value();
    /// Without the host's modulation.
    value() -> f32 = |it| it.unmodulated_normalized_value();
    plain_of(value: f32) -> f32 = |it| it.preview_plain(value);
    text(value: f32) -> String = |it| it.normalized_value_to_string(value, true);
    parse(text: &str) -> Option<f32> = |it| it.string_to_normalized_value(text).filter(|value| value.is_finite());
    plain() -> ParamValue = |it| match it {
        ParamPtr::FloatParam(param) => ParamValue::F32((*param).unmodulated_plain_value()),
        ParamPtr::IntParam(param) => ParamValue::I32((*param).unmodulated_plain_value()),
        ParamPtr::BoolParam(param) => ParamValue::Bool((*param).unmodulated_plain_value()),
        ParamPtr::EnumParam(param) => ParamValue::String((*param).unmodulated_plain_id().unwrap_or_default().into()),
    };
    /// No host is told. `None`, and no change, if the value is of the wrong kind or out of range.
    set_plain(value: &ParamValue) -> Option<()> = |it| {
        let number = match *value {
            ParamValue::I32(number) => number as f32,
            ParamValue::F32(number) => number,
            _ => f32::NAN,
        };
        let is_in_range = (it.preview_plain(0.0)..=it.preview_plain(1.0)).contains(&number);
        match (it, value) {
            (ParamPtr::FloatParam(param), _) if is_in_range => (*param)._internal_set_plain_value(number),
            (ParamPtr::IntParam(param), _) if is_in_range => (*param)._internal_set_plain_value(number as i32),
            (ParamPtr::BoolParam(param), &ParamValue::Bool(on)) => (*param)._internal_set_plain_value(on),
            (ParamPtr::EnumParam(param), ParamValue::String(id)) => return (*param).set_from_id(id).then_some(()),
            _ => return None,
        };
        Some(())
    };
    begin_gesture(host: &GuiContext) -> () = |it| host.raw_begin_set_parameter(it);
    /// Fault: if it is the VST3 wrapper that changes the value while a window opens or closes, it aborts the host later.
    send(host: &GuiContext, value: f32) -> () = |it| {
        if host.plugin_api() == PluginApi::Vst3 {
            it._internal_set_normalized_value(value);
        }
        host.raw_set_parameter_normalized(it, value)
    };
    end_gesture(host: &GuiContext) -> () = |it| host.raw_end_set_parameter(it);
}

impl<'a> Parameter<'a> {
    pub fn of(param: &'a impl Param) -> Self {
        Self { pointer: param.as_ptr(), owner: PhantomData }
    }

    /// Each with its ID.
    pub fn all(params: &'a dyn Params) -> impl Iterator<Item = (String, Self)> {
        params.param_map().into_iter().map(|(id, pointer, _)| (id, Self { pointer, owner: PhantomData }))
    }

    /// By which it can be found again, once it is no longer borrowed.
    pub fn key(self) -> ParamPtr {
        self.pointer
    }

    pub fn find(params: &'a dyn Params, key: ParamPtr) -> Option<Self> {
        Self::all(params).map(|(_, parameter)| parameter).find(|parameter| parameter.pointer == key)
    }
}

/// The parameters by the numbers under which nice-plug makes them known to a host.
pub(crate) struct Ids {
    _params: Arc<dyn Params>,
    pub all: Vec<(u32, ParamPtr)>,
}

impl Ids {
    pub fn new(params: Arc<dyn Params>) -> Self {
        let all = params.param_map().into_iter().map(|(id, pointer, _)| (Self::number_of(&id), pointer)).collect();
        Self { _params: params, all }
    }

    pub fn number_of(id: &str) -> u32 {
        id.bytes().fold(0_u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into())) & i32::MAX as u32
    }

    pub fn index(&self, number: u32) -> Option<usize> {
        self.all.iter().position(|(own, _)| *own == number)
    }

    pub fn find(&self, number: u32) -> Option<ParamPtr> {
        self.index(number).map(|index| self.all[index].1)
    }
}
