//! Fault: nice-plug's only safe way to declare parameters is a struct with a field for each, so none can come from a table.

use nice_plug::prelude::{BoolParam, FloatParam, IntParam, ParamPtr, Params};

use crate::parameter::Parameter;

pub enum AnyParam {
    Number(FloatParam),
    Whole(IntParam),
    Switch(BoolParam),
}

/// Each with its ID, in the order in which a host lists them.
pub struct ParameterList(Box<[(&'static str, AnyParam)]>);

impl AnyParam {
    pub fn parameter(&self) -> Parameter<'_> {
        match self {
            Self::Number(param) => Parameter::of(param),
            Self::Whole(param) => Parameter::of(param),
            Self::Switch(param) => Parameter::of(param),
        }
    }
}

impl FromIterator<(&'static str, AnyParam)> for ParameterList {
    fn from_iter<T: IntoIterator<Item = (&'static str, AnyParam)>>(params: T) -> Self {
        Self(params.into_iter().collect())
    }
}

impl std::ops::Index<usize> for ParameterList {
    type Output = AnyParam;

    fn index(&self, index: usize) -> &AnyParam {
        &self.0[index].1
    }
}

// SAFETY: the parameters are boxed and never replaced, so the pointers are valid for as long as the list lives.
unsafe impl Params for ParameterList {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        self.0.iter().map(|(id, param)| (id.to_string(), param.parameter().key(), String::new())).collect()
    }
}
