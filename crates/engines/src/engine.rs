use std::sync::Arc;

use betwixt_autoencoder::Model;
use betwixt_dsp::Framing;

use crate::frame::Frame;
use crate::neural::Neural;
use crate::{Controls, EngineKind, Factor};

/// One method of making a spectrum that lies between two others.
pub trait Engine: Send {
    /// Audio thread. Writes the hybrid's magnitudes, at any level: the chain sets that. With the controls at
    /// their defaults, factor 0 gives the shape of `a`, and 1 that of `b`.
    fn morph(&mut self, a: &Frame, b: &Frame, factor: Factor, controls: &Controls, hybrid: &mut [f32]);
}

impl EngineKind {
    /// In the order of the discriminants.
    pub const ALL: [Self; 1] = [Self::Neural];

    pub(crate) fn build(self, framing: &Framing, model: &Arc<Model>) -> Box<dyn Engine> {
        match self {
            Self::Neural => Box::new(Neural::new(framing, model.clone())),
        }
    }
}
