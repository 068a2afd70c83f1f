//! The values of the hidden parameters by which a VST3 host sends MIDI.
//!
//! Fault: the wrapper answers 0.5 for each, though it declares a default of 0. After loading a state, a host such as Ardour
//! sends on every value that differs from its own record, so the mod wheel would seem to move, and take over Morph.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use vst3::Steinberg::Vst::ParamID;

use crate::resting::resting_controller_value;

/// MIDI's 128, and the two below.
const CONTROLLERS: ParamID = 130;
pub const CHANNEL_PRESSURE: u8 = 128;
pub const PITCH_BEND: u8 = 129;
/// Each controller on each of 16 channels.
pub const MIDI_IDS: Range<ParamID> = (1 << 31) - CONTROLLERS * 16..1 << 31;

/// `None` for any other parameter.
pub fn channel_and_controller(id: ParamID) -> Option<(u8, u8)> {
    if !MIDI_IDS.contains(&id) {
        return None;
    }
    let index = id - MIDI_IDS.start;
    Some(((index / CONTROLLERS) as u8, (index % CONTROLLERS) as u8))
}

/// `None` for any other parameter.
///
/// Fault: the wrapper's default is 0 for all, so a host that sends the defaults would bend every note down, turn it
/// off, and set its bend range to nothing.
pub fn resting_value(id: ParamID) -> Option<f64> {
    let (_, controller) = channel_and_controller(id)?;
    Some(if controller == PITCH_BEND { 0.5 } else { resting_controller_value(controller).into() })
}

/// The bits of what the host last sent for each.
pub struct MidiValues(Box<[AtomicU64]>);

impl MidiValues {
    pub fn new() -> Self {
        Self(MIDI_IDS.filter_map(resting_value).map(|value| AtomicU64::new(value.to_bits())).collect())
    }

    /// `None` for any other parameter.
    pub fn get(&self, id: ParamID) -> Option<f64> {
        self.slot(id).map(|bits| f64::from_bits(bits.load(Relaxed)))
    }

    /// Audio thread. Returns whether the ID is MIDI's, and the value a number.
    pub fn set(&self, id: ParamID, value: f64) -> bool {
        let slot = self.slot(id).filter(|_| value.is_finite());
        slot.map(|bits| bits.store(value.clamp(0.0, 1.0).to_bits(), Relaxed)).is_some()
    }

    fn slot(&self, id: ParamID) -> Option<&AtomicU64> {
        self.0.get(id.checked_sub(MIDI_IDS.start)? as usize)
    }
}
