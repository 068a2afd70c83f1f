//! The controls as the DSP takes them. Each is described in the table of `betwixt_controls`.
//!
//! The structs and enums here are released, and programs write them out and match them whole, so they gain no field
//! or variant. The DSP reads a newer control straight from its `ControlValues`.

pub mod curve;
pub mod performance;
pub mod settings;
pub mod sound;
pub mod values;
