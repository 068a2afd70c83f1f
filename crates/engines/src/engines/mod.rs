//! Every engine that there is.

pub mod attractor;
mod departure;
pub mod diffusion;
pub mod engine;
mod neural;
mod peaks;
mod timbral;
mod transport;

use betwixt_dsp::Framing;

use self::attractor::Attractor;
use self::diffusion::Diffusion;
use self::engine::Engine;
use self::neural::Neural;
use self::timbral::Timbral;
use self::transport::Transport;
use crate::controls::EngineKind;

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
