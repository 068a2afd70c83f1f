//! MIDI control. A plugin cannot set its own parameters while it processes, so a controller's value stands in for
//! a parameter's, until the host or the editor moves that. It is not saved: a project opens as the host shows it.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64};

use betwixt_controls::Control;
use nice_plug::prelude::{FloatParam, Param};
use serde::{Deserialize, Serialize};

const NONE: u8 = u8::MAX;
const MOD_WHEEL: u8 = 1;
/// From here on they are channel modes, such as All Notes Off.
const FIRST_MODE: u8 = 120;
const NOT_HELD: u64 = u64::MAX;

/// Only the controls that are a number are ever bound.
pub struct MidiBindings {
    controllers: [AtomicU8; Control::COUNT],
    /// The bits of the controller's value from 0 to 1, and of the parameter's plain value that it stands in for.
    held: [AtomicU64; Control::COUNT],
    /// By the editor, since the audio thread last asked.
    are_edited: [AtomicBool; Control::COUNT],
    /// The parameter that the next controller to move is given to.
    learning: AtomicU8,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct StoredBinding {
    controller: Option<u8>,
}

impl StoredBinding {
    pub fn is_valid(&self) -> bool {
        self.controller < Some(FIRST_MODE)
    }
}

impl Default for MidiBindings {
    fn default() -> Self {
        Self {
            controllers: std::array::from_fn(|at| if at == Control::Morph as usize { MOD_WHEEL } else { NONE }.into()),
            held: std::array::from_fn(|_| NOT_HELD.into()),
            are_edited: std::array::from_fn(|_| false.into()),
            learning: AtomicU8::new(NONE),
        }
    }
}

impl MidiBindings {
    /// Audio thread. Gives the controller to a parameter that is waiting for one, and returns whether there was one.
    pub fn offer(&self, controller: u8) -> bool {
        let index = if controller < FIRST_MODE { self.learning.swap(NONE, Relaxed) } else { NONE };
        let Some(learner) = self.controllers.get(usize::from(index)) else { return false };
        self.controllers.iter().for_each(|own| _ = own.compare_exchange(controller, NONE, Relaxed, Relaxed));
        learner.store(controller, Relaxed);
        true
    }

    /// Audio thread.
    pub fn hold(&self, control: Control, value: f32, param: &FloatParam) {
        let bits = u64::from(value.to_bits()) << 32 | u64::from(param.unmodulated_plain_value().to_bits());
        self.held[control as usize].store(bits, Relaxed);
    }

    /// Any thread. The normalised value that stands in for the parameter's, if one does.
    pub fn held(&self, control: Control, param: &FloatParam) -> Option<f32> {
        let bits = self.held[control as usize].load(Relaxed);
        let [value, own] = unpack(bits)?;
        if own != param.unmodulated_plain_value() {
            let _ = self.held[control as usize].compare_exchange(bits, NOT_HELD, Relaxed, Relaxed);
            return None;
        }
        Some(value)
    }

    pub fn release(&self, control: Control) {
        self.held[control as usize].store(NOT_HELD, Relaxed);
    }

    /// The editor has moved the parameter. A VST3 host will send that value back, as if it were automation.
    pub fn edited(&self, control: Control) {
        self.release(control);
        self.are_edited[control as usize].store(true, Relaxed);
    }

    /// Audio thread.
    pub fn take_edited(&self, control: Control) -> bool {
        self.are_edited[control as usize].swap(false, Relaxed)
    }

    pub fn controller(&self, control: Control) -> Option<u8> {
        Some(self.controllers[control as usize].load(Relaxed)).filter(|&controller| controller != NONE)
    }

    /// Audio thread. The one that has this controller.
    pub fn control_of(&self, controller: u8) -> Option<Control> {
        Control::ALL.iter().copied().find(|&control| self.controller(control) == Some(controller))
    }

    pub fn forget(&self, control: Control) {
        self.controllers[control as usize].store(NONE, Relaxed);
    }

    pub fn learn(&self, control: Option<Control>) {
        self.learning.store(control.map_or(NONE, |control| control as u8), Relaxed);
    }

    pub fn learning(&self) -> Option<Control> {
        Control::ALL.get(usize::from(self.learning.load(Relaxed))).copied()
    }

    pub fn stored(&self) -> BTreeMap<String, StoredBinding> {
        let binding = |&control: &Control| {
            Some((control.row().id.into(), StoredBinding { controller: Some(self.controller(control)?) }))
        };
        Control::ALL.iter().filter_map(binding).collect()
    }

    pub fn restore(&self, stored: &BTreeMap<String, StoredBinding>) {
        for &control in Control::ALL {
            let controller = stored.get(control.row().id).and_then(|binding| binding.controller);
            self.controllers[control as usize].store(controller.unwrap_or(NONE), Relaxed);
            self.release(control);
        }
    }
}

fn unpack(bits: u64) -> Option<[f32; 2]> {
    (bits != NOT_HELD).then(|| [bits >> 32, bits].map(|half| f32::from_bits(half as u32)))
}
