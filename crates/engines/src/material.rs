use std::sync::Arc;

use betwixt_autoencoder::Model;

use crate::{Clips, EngineKind, Orbits};

/// Everything large that the chain plays from. The audio thread only borrows it, and so never has to free it.
#[derive(Clone)]
pub struct Material {
    pub model: Arc<Model>,
    pub orbits: Option<Arc<Orbits>>,
    pub clips: Arc<Clips>,
}

impl Material {
    pub fn new(model: Arc<Model>) -> Self {
        Self { model, orbits: None, clips: Arc::default() }
    }

    /// Audio thread. Neural stands in for an engine that has nothing fitted to play from.
    pub fn engine_for(&self, chosen: EngineKind) -> EngineKind {
        match chosen {
            EngineKind::Attractor if self.orbits.is_none() => EngineKind::Neural,
            _ => chosen,
        }
    }
}
