//! MIDI control. A plugin cannot set its own parameters while it processes, so a controller's value stands in for
//! a parameter's, until the host or the editor moves that. It is not saved: a project opens as the host shows it.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64};

use nice_plug::prelude::{FloatParam, Param};
use serde::{Deserialize, Serialize};

/// What MIDI can control.
pub const CONTINUOUS_IDS: [&str; 35] = [
    "morph",
    "articulation",
    "dynamics",
    "formant",
    "detail",
    "gain_a",
    "gain_b",
    "mix",
    "output",
    "warp_1",
    "warp_2",
    "warp_3",
    "warp_4",
    "warp_5",
    "warp_6",
    "warp_7",
    "warp_8",
    "warp_9",
    "warp_10",
    "attack",
    "release",
    "glide",
    "lfo_rate",
    "velocity_morph",
    "pressure_morph",
    "slide_morph",
    "follow_release",
    "lfo_morph",
    "lfo_articulation",
    "lfo_dynamics",
    "lfo_formant",
    "follow_morph",
    "follow_articulation",
    "follow_dynamics",
    "follow_formant",
];
const NONE: u8 = u8::MAX;
const MOD_WHEEL: u8 = 1;
/// From here on they are channel modes, such as All Notes Off.
const FIRST_MODE: u8 = 120;
const NOT_HELD: u64 = u64::MAX;

/// Parameters are counted as in [`CONTINUOUS_IDS`].
pub struct MidiBindings {
    controllers: [AtomicU8; CONTINUOUS_IDS.len()],
    /// The bits of the controller's value from 0 to 1, and of the parameter's plain value that it stands in for.
    held: [AtomicU64; CONTINUOUS_IDS.len()],
    /// By the editor, since the audio thread last asked.
    are_edited: [AtomicBool; CONTINUOUS_IDS.len()],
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
            controllers: CONTINUOUS_IDS.map(|id| AtomicU8::new(if id == "morph" { MOD_WHEEL } else { NONE })),
            held: CONTINUOUS_IDS.map(|_| AtomicU64::new(NOT_HELD)),
            are_edited: CONTINUOUS_IDS.map(|_| AtomicBool::new(false)),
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
    pub fn hold(&self, index: usize, value: f32, param: &FloatParam) {
        let bits = u64::from(value.to_bits()) << 32 | u64::from(param.unmodulated_plain_value().to_bits());
        self.held[index].store(bits, Relaxed);
    }

    /// Any thread. The normalised value that stands in for the parameter's, if one does.
    pub fn held(&self, index: usize, param: &FloatParam) -> Option<f32> {
        let bits = self.held[index].load(Relaxed);
        let [value, own] = unpack(bits)?;
        if own != param.unmodulated_plain_value() {
            let _ = self.held[index].compare_exchange(bits, NOT_HELD, Relaxed, Relaxed);
            return None;
        }
        Some(value)
    }

    pub fn release(&self, index: usize) {
        self.held[index].store(NOT_HELD, Relaxed);
    }

    /// The editor has moved the parameter. A VST3 host will send that value back, as if it were automation.
    pub fn edited(&self, index: usize) {
        self.release(index);
        self.are_edited[index].store(true, Relaxed);
    }

    /// Audio thread.
    pub fn take_edited(&self, index: usize) -> bool {
        self.are_edited[index].swap(false, Relaxed)
    }

    pub fn controller(&self, index: usize) -> Option<u8> {
        Some(self.controllers[index].load(Relaxed)).filter(|&controller| controller != NONE)
    }

    /// Audio thread. Of the parameter that has this controller.
    pub fn index_of(&self, controller: u8) -> Option<usize> {
        (0..CONTINUOUS_IDS.len()).find(|&index| self.controller(index) == Some(controller))
    }

    pub fn forget(&self, index: usize) {
        self.controllers[index].store(NONE, Relaxed);
    }

    pub fn learn(&self, index: Option<usize>) {
        self.learning.store(index.map_or(NONE, |index| index as u8), Relaxed);
    }

    pub fn learning(&self) -> Option<usize> {
        Some(usize::from(self.learning.load(Relaxed))).filter(|&index| index < CONTINUOUS_IDS.len())
    }

    pub fn stored(&self) -> BTreeMap<String, StoredBinding> {
        let binding = |(index, id): (usize, &&str)| {
            self.controller(index).map(|controller| (id.to_string(), StoredBinding { controller: Some(controller) }))
        };
        CONTINUOUS_IDS.iter().enumerate().filter_map(binding).collect()
    }

    pub fn restore(&self, stored: &BTreeMap<String, StoredBinding>) {
        for (index, id) in CONTINUOUS_IDS.into_iter().enumerate() {
            self.controllers[index].store(stored.get(id).and_then(|it| it.controller).unwrap_or(NONE), Relaxed);
            self.release(index);
        }
    }
}

fn unpack(bits: u64) -> Option<[f32; 2]> {
    (bits != NOT_HELD).then(|| [bits >> 32, bits].map(|half| f32::from_bits(half as u32)))
}
