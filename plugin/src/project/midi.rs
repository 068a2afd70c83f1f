//! MIDI control. A plugin cannot set its own parameters while it processes, so a controller's value stands in for
//! a parameter's, until the host or the editor moves that.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicU64};

use nice_plug::prelude::{FloatParam, Param};
use serde::{Deserialize, Serialize};

/// What MIDI can control.
pub const CONTINUOUS_IDS: [&str; 19] = [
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
];
const NONE: u8 = u8::MAX;
const MOD_WHEEL: u8 = 1;
/// From here on they are channel modes, such as All Notes Off.
const FIRST_MODE: u8 = 120;
const NOT_HELD: u64 = u64::MAX;

/// Parameters are counted as in [`CONTINUOUS_IDS`].
pub struct MidiBindings {
    controllers: [AtomicU8; CONTINUOUS_IDS.len()],
    /// The bits of [`StoredBinding::held`], which change together.
    held: [AtomicU64; CONTINUOUS_IDS.len()],
    /// The parameter that the next controller to move is given to.
    learning: AtomicU8,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct StoredBinding {
    controller: Option<u8>,
    /// The controller's value from 0 to 1, and the parameter's own plain value that it stands in for.
    held: Option<[f32; 2]>,
}

impl StoredBinding {
    pub fn is_valid(&self) -> bool {
        self.controller < Some(FIRST_MODE) && self.held.is_none_or(|[value, _]| (0.0..=1.0).contains(&value))
    }
}

impl Default for MidiBindings {
    fn default() -> Self {
        Self {
            controllers: CONTINUOUS_IDS.map(|id| AtomicU8::new(if id == "morph" { MOD_WHEEL } else { NONE })),
            held: CONTINUOUS_IDS.map(|_| AtomicU64::new(NOT_HELD)),
            learning: AtomicU8::new(NONE),
        }
    }
}

impl MidiBindings {
    /// Audio thread. Any channel counts.
    pub fn receive(&self, controller: u8, value: f32, params: &[&FloatParam]) {
        if controller >= FIRST_MODE || !(0.0..=1.0).contains(&value) {
            return;
        }
        if let Some(learner) = self.controllers.get(usize::from(self.learning.swap(NONE, Relaxed))) {
            self.controllers.iter().for_each(|own| _ = own.compare_exchange(controller, NONE, Relaxed, Relaxed));
            learner.store(controller, Relaxed);
        }
        for ((own, held), param) in self.controllers.iter().zip(&self.held).zip(params) {
            if own.load(Relaxed) == controller {
                held.store(pack(Some([value, param.unmodulated_plain_value()])), Relaxed);
            }
        }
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

    pub fn controller(&self, index: usize) -> Option<u8> {
        Some(self.controllers[index].load(Relaxed)).filter(|&controller| controller != NONE)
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
        let binding =
            |index| StoredBinding { controller: self.controller(index), held: unpack(self.held[index].load(Relaxed)) };
        let all = CONTINUOUS_IDS.iter().enumerate().map(|(index, &id)| (id.into(), binding(index)));
        all.filter(|(_, binding)| binding.controller.is_some() || binding.held.is_some()).collect()
    }

    pub fn restore(&self, stored: &BTreeMap<String, StoredBinding>) {
        for (index, id) in CONTINUOUS_IDS.into_iter().enumerate() {
            self.controllers[index].store(stored.get(id).and_then(|it| it.controller).unwrap_or(NONE), Relaxed);
            self.held[index].store(pack(stored.get(id).and_then(|it| it.held)), Relaxed);
        }
    }
}

fn pack(held: Option<[f32; 2]>) -> u64 {
    held.map_or(NOT_HELD, |[value, own]| u64::from(value.to_bits()) << 32 | u64::from(own.to_bits()))
}

fn unpack(bits: u64) -> Option<[f32; 2]> {
    (bits != NOT_HELD).then(|| [bits >> 32, bits].map(|half| f32::from_bits(half as u32)))
}
