//! Every engine that there is.

use betwixt_dsp::Framing;

use crate::EngineKind;
use crate::attractor::Attractor;
use crate::diffusion::Diffusion;
use crate::engine::Engine;
use crate::neural::Neural;
use crate::timbral::Timbral;
use crate::transport::Transport;

impl EngineKind {
    /// In the order of the discriminants.
    pub const ALL: [Self; 5] = [Self::Neural, Self::Transport, Self::Timbral, Self::Attractor, Self::Diffusion];

    pub(crate) fn build(self, framing: &Framing, channels: usize) -> Box<dyn Engine> {
        match self {
            Self::Neural => Box::new(Neural::new(framing)),
            Self::Transport => Box::new(Transport::new(framing, channels)),
            Self::Timbral => Box::new(Timbral::new(framing, channels)),
            Self::Attractor => Box::new(Attractor::new(framing, channels)),
            Self::Diffusion => Box::new(Diffusion::new(framing, channels)),
        }
    }
}
