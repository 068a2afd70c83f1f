use crate::frames::frame::Frame;
use crate::frames::sounds::Sounds;
use crate::{Controls, EngineData, Factor};

/// How many short blocks an engine has to prepare a hop in.
pub const PREPARING_PARTS: usize = 4;

/// One method of making a spectrum that lies between two others.
pub trait Engine: Send {
    /// Audio thread. Forgets the frames so far.
    fn reset(&mut self);

    /// Audio thread. Called with each of the [`PREPARING_PARTS`] in turn, for work that is too much for one block.
    fn prepare(&mut self, _part: usize, _: &mut Sounds, _: Request) {}

    /// Audio thread. Writes the hybrid at any level, for the chain sets that. With the controls at their
    /// defaults, factor 0 gives A, and 1 gives B.
    fn morph(&mut self, sounds: &mut Sounds, request: Request, hybrid: &mut Frame);

    /// Whether the hybrid's envelope departs from the mean of the two from one hop to the next, and not only slowly.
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
    /// Where the frame's centre lies in the two sounds that the material was made from.
    pub seconds: f64,
    /// Since the engine last ran.
    pub hops: i32,
}
