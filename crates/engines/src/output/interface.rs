//! What the three outputs have in common.

use betwixt_dsp::Analyser;

use crate::controls::sound::{Controls, Factor};
use crate::frames::loudness::Loudness;
use crate::morph::morpher::{Hop, Morpher};

/// A hop is cut into slots, and each step of its work is done at the start of one. So no short block has to hold much
/// of the work, and the blocks' size changes nothing.
pub const SLOTS_PER_HOP: usize = 16;
/// A long frame, and so Studio's latency.
pub const SLOTS_PER_WINDOW: usize = 4 * SLOTS_PER_HOP;
/// Short frames, which follow words and hits, are this far apart.
pub const SLOTS_PER_SHORT_HOP: usize = 4;

/// The points of a hop at which an output can take something from the morph.
#[derive(Clone, Copy)]
pub enum OutputStep {
    /// The two sounds' frames, as they came.
    TakeSounds,
    /// The pitch at which they are to meet.
    TakePitches,
    /// The hybrid's level and the sounds' shares in it, also in a hop in which the engine rests.
    TakeBalance,
    /// What Live steers by, other than the hybrid's colour.
    TakeGuidance,
    TakeHybrid,
    /// Finishes this one of the short hops that follow a hybrid.
    FinishShortHop(usize),
}

/// The moment at which a slot's samples have all arrived.
pub struct Arrival<'a> {
    pub sounds: &'a [Analyser; 2],
    /// From 1 to [`SLOTS_PER_HOP`]: how many of the hop's slots have arrived.
    pub slots: usize,
    /// For the sound that is played next. In Studio, that came in nearly a window ago.
    pub factor: Factor,
    pub controls: &'a Controls,
    /// In Studio, what the controls asked for so many slots ago. It has the curve's trim, and not the engine's.
    pub loudness_at: &'a dyn Fn(usize) -> Loudness,
}

/// All of it is for the audio thread.
pub trait Output {
    fn reset(&mut self);

    fn run(&mut self, step: OutputStep, morpher: &mut Morpher, hop: &Hop);

    /// For what cannot wait for a long frame, and is taken from the samples themselves.
    fn follow(&mut self, _: &Arrival) {}

    /// Fills `samples` with a channel of its sound, from this far into the hop on.
    fn write(&mut self, channel: usize, samples_into_hop: usize, samples: &mut [f32]);
}
