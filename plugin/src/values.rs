//! The parameters' values by ID, as presets and projects hold them.

use std::collections::BTreeMap;

use nice_plug::params::InternalParamMut;
use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;
use serde::{Deserialize, Serialize};

use crate::params::{BetwixtParams, CONTINUOUS_IDS};

pub type Values = BTreeMap<String, Value>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Value {
    Switch(bool),
    Whole(i32),
    Number(f32),
    Choice(String),
}

pub fn of(params: &BetwixtParams) -> Values {
    // SAFETY: the pointers are into `params`.
    let value = |pointer| unsafe {
        match pointer {
            ParamPtr::FloatParam(param) => Value::Number(params.unmodulated(&*param)),
            ParamPtr::IntParam(param) => Value::Whole((*param).unmodulated_plain_value()),
            ParamPtr::BoolParam(param) => Value::Switch((*param).unmodulated_plain_value()),
            ParamPtr::EnumParam(param) => Value::Choice((*param).unmodulated_plain_id().unwrap_or_default().into()),
        }
    };
    params.param_map().into_iter().map(|(id, pointer, _)| (id, value(pointer))).collect()
}

/// New parameters with these values, and defaults for the rest. The error is worded to follow "it".
pub fn checked(values: &Values) -> Result<BetwixtParams, String> {
    let params = BetwixtParams::default();
    set_unseen(&params, values).map(|()| params)
}

/// What was stored before there was a choice of Measure has curves that are even by SPDP, and keeps to that.
pub fn migrated(mut stored: Values) -> Values {
    stored.entry("measure".into()).or_insert(Value::Choice("spdp".into()));
    stored
}

/// Sets values that have been checked, in place of any MIDI controller's. Returns the IDs that the host has to be told of.
pub fn change(params: &BetwixtParams, values: &Values) -> Vec<String> {
    // SAFETY: the pointers are into `params`.
    let own = || params.param_map().into_iter().map(|(id, it, _)| (id, unsafe { it.unmodulated_normalized_value() }));
    let before: Vec<_> = own().collect();
    drop(set_unseen(params, values));
    let held = CONTINUOUS_IDS.iter().enumerate().filter(|(_, id)| values.contains_key(**id));
    held.for_each(|(index, _)| params.memory.midi.let_go(index));
    own().filter(|value| !before.contains(value)).map(|(id, _)| id).collect()
}

/// Switches a side's source to Clip, as [`change`] would.
pub fn play_clip(params: &BetwixtParams, side: usize) -> Vec<String> {
    change(params, &[(["source_a", "source_b"][side].into(), Value::Choice("clip".into()))].into())
}

/// No host is told.
pub fn set_unseen(params: &BetwixtParams, values: &Values) -> Result<(), String> {
    let pointers: BTreeMap<_, _> = params.param_map().into_iter().map(|(id, pointer, _)| (id, pointer)).collect();
    for (id, value) in values {
        let pointer = *pointers.get(id).ok_or(format!("is from a newer Betwixt (it sets {id:.40})"))?;
        let number = match *value {
            Value::Whole(number) => number as f32,
            Value::Number(number) => number,
            _ => f32::NAN,
        };
        // SAFETY: the pointers are into `params`.
        let is_set = unsafe {
            let is_in_range = (pointer.preview_plain(0.0)..=pointer.preview_plain(1.0)).contains(&number);
            match (pointer, value) {
                (ParamPtr::FloatParam(param), _) if is_in_range => Some((*param)._internal_set_plain_value(number)),
                (ParamPtr::IntParam(param), _) if is_in_range => {
                    Some((*param)._internal_set_plain_value(number as i32))
                }
                (ParamPtr::BoolParam(param), &Value::Switch(on)) => Some((*param)._internal_set_plain_value(on)),
                (ParamPtr::EnumParam(param), Value::Choice(choice)) => (*param).set_from_id(choice).then_some(true),
                _ => None,
            }
        };
        is_set.ok_or(format!("has a value for {id} that this Betwixt does not know"))?;
    }
    Ok(())
}

impl From<&ParamValue> for Value {
    fn from(value: &ParamValue) -> Self {
        match value {
            &ParamValue::Bool(on) => Self::Switch(on),
            &ParamValue::I32(number) => Self::Whole(number),
            &ParamValue::F32(number) => Self::Number(number),
            ParamValue::String(choice) => Self::Choice(choice.clone()),
        }
    }
}

impl From<Value> for ParamValue {
    fn from(value: Value) -> Self {
        match value {
            Value::Switch(on) => Self::Bool(on),
            Value::Whole(number) => Self::I32(number),
            Value::Number(number) => Self::F32(number),
            Value::Choice(choice) => Self::String(choice),
        }
    }
}
