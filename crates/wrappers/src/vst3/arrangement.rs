//! The speakers that a host has asked for on each bus.
//!
//! Fault: the wrapper compares the main bus in the sidechain's place, so it agrees to a sidechain and then reports
//! another. It is told only of the output's width, and the inputs are fitted to that block by block.

use parking_lot::Mutex;
use vst3::Steinberg::Vst::{BusDirection, BusDirections_, SpeakerArrangement};

/// Of the inputs, and of the outputs. They are empty until the host asks.
#[derive(Default)]
pub struct Arrangement(Mutex<[Vec<SpeakerArrangement>; 2]>);

impl Arrangement {
    /// Each bus is mono or stereo, and the sidechain may be empty or left out. An instrument has no inputs.
    pub fn can_play(inputs: &[SpeakerArrangement], outputs: &[SpeakerArrangement]) -> bool {
        let is_playable = |speakers: &SpeakerArrangement| (1..=2).contains(&speakers.count_ones());
        match (inputs, outputs) {
            ([], [output]) => is_playable(output),
            ([main], [output]) => is_playable(main) && is_playable(output),
            ([main, side], [output]) => is_playable(main) && is_playable(output) && side.count_ones() <= 2,
            _ => false,
        }
    }

    pub fn set(&self, inputs: &[SpeakerArrangement], outputs: &[SpeakerArrangement]) {
        *self.0.lock() = [inputs.into(), outputs.into()];
    }

    pub fn get(&self, direction: BusDirection, index: i32) -> Option<SpeakerArrangement> {
        let is_output = direction == BusDirections_::kOutput as BusDirection;
        self.0.lock()[usize::from(is_output)].get(usize::try_from(index).ok()?).copied()
    }
}
