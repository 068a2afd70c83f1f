//! What an engine is, and what it is asked.

use betwixt_controls::Control;
use betwixt_dsp::Framing;

use super::data::EngineData;
use crate::controls::sound::{Controls, EngineKind, Factor};
use crate::frames::frame::Frame;
use crate::frames::sounds::Sounds;

/// How many short blocks an engine has to prepare a hop in.
pub const PREPARING_PARTS: usize = 4;

/// What an engine says of itself.
#[derive(Clone, Copy)]
pub struct Declaration {
    /// What has to be made of the two sounds before it can play them.
    pub fit: Option<Fit>,
    /// What plays until then.
    pub stand_in: Option<EngineKind>,
    /// Whether it plays the autoencoder, and so has Detail and the Warps.
    pub has_an_autoencoder: bool,
    /// A choice that only it has.
    pub own_choice: Option<Control>,
    /// A few lines for the editor.
    pub about: &'static [&'static str],
    /// Whether it brings two pitches to one of its own accord, even where Pitch is Both.
    pub(crate) joins_pitches: bool,
    /// For a framing and a number of channels.
    pub(crate) build: fn(&Framing, usize) -> Box<dyn Engine>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fit {
    /// A model of each sound's steadiest note.
    Orbits,
    /// The diffusion model's hybrids.
    Hybrids,
}

impl Declaration {
    /// Of an engine that needs nothing.
    pub(super) const fn new(build: fn(&Framing, usize) -> Box<dyn Engine>) -> Self {
        let about = &[];
        Self {
            fit: None,
            stand_in: None,
            has_an_autoencoder: false,
            own_choice: None,
            about,
            joins_pitches: false,
            build,
        }
    }
}

/// One method of making a spectrum that lies between two others.
pub trait Engine: Send {
    /// Audio thread. Forgets the frames so far.
    fn reset(&mut self);

    /// Audio thread. Called with each of the [`PREPARING_PARTS`] in turn, for work that is too much for one block.
    fn prepare(&mut self, _part: usize, _: &mut Sounds, _: Request) {}

    /// Audio thread. Writes the hybrid at any level, for the chain sets that. With the controls at their
    /// defaults, factor 0 gives A, and 1 gives B.
    fn morph(&mut self, sounds: &mut Sounds, request: Request, hybrid: &mut Frame);

    /// Whether the hybrid's envelope differs from the mean of the two from one hop to the next, and not only slowly.
    fn has_own_envelope(&self, _: &Controls) -> bool {
        true
    }

    /// Audio thread. How far the hybrid is to be louder, just now, than the two sounds make it.
    fn lift_db(&self, _: Request) -> f32 {
        0.0
    }
}

/// What is asked of an engine in one hop.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// Leans toward a sound while the other is silent.
    pub factor: Factor,
    /// The factor without that.
    pub on_curve: Factor,
    pub controls: &'a Controls,
    pub data: &'a EngineData,
    /// Where the frame's centre lies in the two sounds that the engine was fitted to.
    pub seconds: f64,
    pub pace: Pace,
}

/// How an engine's frames lie in time.
#[derive(Clone, Copy)]
pub struct Pace {
    /// From one run of the engine to the next.
    pub hops: i32,
    /// Whether a frame is morphed only after its sound has been heard. Then only its envelope is of use.
    pub is_late: bool,
}
