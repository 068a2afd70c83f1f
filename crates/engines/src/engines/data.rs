use std::sync::Arc;

use betwixt_autoencoder::Model;
use betwixt_playback::Clips;
use serde::{Deserialize, Serialize};

use super::attractor::orbits::Orbits;
use super::diffusion::hybrids::Hybrids;

/// What engines play from that has been fitted to the two sounds.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct FittedModels {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub orbits: Option<Arc<Orbits>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hybrids: Option<Arc<Hybrids>>,
}

impl FittedModels {
    pub fn or(self, other: &Self) -> Self {
        Self { orbits: self.orbits.or(other.orbits.clone()), hybrids: self.hybrids.or(other.hybrids.clone()) }
    }
}

/// Everything large that the chain plays from. The audio thread only borrows it, and so never has to free it.
#[derive(Clone)]
pub struct EngineData {
    pub model: Arc<Model>,
    pub fits: FittedModels,
    pub clips: Arc<Clips>,
}

impl EngineData {
    pub fn new(model: Arc<Model>) -> Self {
        Self { model, fits: FittedModels::default(), clips: Arc::default() }
    }
}
