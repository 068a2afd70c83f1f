use std::collections::BTreeMap;

use anyhow::{Context, Result};
use clack_host::events::event_types::{MidiEvent, NoteOffEvent, NoteOnEvent, ParamModEvent, ParamValueEvent};
use clack_host::events::spaces::CoreEventSpace;
use clack_host::prelude::*;

/// The sample, the parameter's name, and its CLAP value: from 0 to 1, or the number of a step. In place of a name
/// there can be "CC 1" with a value up to 127, "Morph modulation", or "Note 60" with a velocity, of which 0 ends it.
/// A note is numbered by its key, and "Morph of note 60" modulates it alone.
pub type Automation = (usize, &'static str, f64);

/// What the plugin has told the host about a parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edit {
    Begin,
    Value(f64),
    End,
}

pub fn push(
    events: &mut EventBuffer,
    parameters: &BTreeMap<String, ClapId>,
    (at, name, value): Automation,
) -> Result<()> {
    let id = |name: &str| parameters.get(name).copied().with_context(|| format!("there is no parameter {name}"));
    let note = |key: u16| Pckn::new(0_u16, 0_u16, key, u32::from(key));
    if let Some(key) = name.strip_prefix("Note ") {
        match value > 0.0 {
            true => events.push(&NoteOnEvent::new(at as u32, note(key.parse()?), value)),
            false => events.push(&NoteOffEvent::new(at as u32, note(key.parse()?), 0.0)),
        }
        return Ok(());
    }
    if let Some((name, key)) = name.split_once(" of note ") {
        events.push(&ParamModEvent::new(at as u32, id(name)?, note(key.parse()?), value));
        return Ok(());
    }
    match (name.strip_prefix("CC "), name.strip_suffix(" modulation")) {
        (Some(number), _) => events.push(&MidiEvent::new(at as u32, 0, [0xb3, number.parse()?, value as u8])),
        (_, Some(name)) => events.push(&ParamModEvent::new(at as u32, id(name)?, Pckn::match_all(), value)),
        _ => events.push(&ParamValueEvent::new(at as u32, id(name)?, Pckn::match_all(), value)),
    }
    Ok(())
}

pub fn edit_of(event: &UnknownEvent) -> Option<(ClapId, Edit)> {
    match event.as_core_event()? {
        CoreEventSpace::ParamGestureBegin(event) => Some((event.param_id()?, Edit::Begin)),
        CoreEventSpace::ParamValue(event) => Some((event.param_id()?, Edit::Value(event.value()))),
        CoreEventSpace::ParamGestureEnd(event) => Some((event.param_id()?, Edit::End)),
        _ => None,
    }
}
