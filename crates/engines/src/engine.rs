use std::sync::Arc;

use betwixt_autoencoder::Model;
use betwixt_dsp::Framing;

use crate::neural::Neural;
use crate::sounds::Sounds;
use crate::transport::Transport;
use crate::{Controls, EngineKind, Factor};

/// One method of making a spectrum that lies between two others.
pub trait Engine: Send {
    /// Audio thread. Forgets the frames so far.
    fn reset(&mut self) {}

    /// Audio thread. Writes the hybrid's magnitudes, at any level: the chain sets that, and takes the phases
    /// and the stereo image from `sounds` as the engine leaves them. With the controls at their defaults,
    /// factor 0 gives the shape of A, and 1 that of B.
    fn morph(&mut self, sounds: &mut Sounds, factor: Factor, controls: &Controls, hybrid: &mut [f32]);
}

impl EngineKind {
    /// In the order of the discriminants.
    pub const ALL: [Self; 2] = [Self::Neural, Self::Transport];

    pub(crate) fn build(self, framing: &Framing, channels: usize, model: &Arc<Model>) -> Box<dyn Engine> {
        match self {
            Self::Neural => Box::new(Neural::new(framing, model.clone())),
            Self::Transport => Box::new(Transport::new(framing, channels)),
        }
    }
}
