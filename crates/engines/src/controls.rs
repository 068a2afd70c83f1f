use betwixt_autoencoder::{LATENTS, Latent};
use serde::{Deserialize, Serialize};

pub const MOST_ITERATIONS: u32 = 8;
pub const MOST_WARP: f32 = 3.0;

/// Where the Morph slider stands: 0 is A and 1 is B.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Position(pub f32);

/// How far an engine goes from A to B. A [`crate::Curve`] gives it for each [`Position`].
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Factor(pub f32);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum EngineKind {
    #[default]
    Neural,
}

/// Everything but Morph that shapes the hybrid. A curve is even for the controls that it was found with.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Controls {
    pub engine: EngineKind,
    /// How much of what the network cannot represent is carried over, from 0 to 1.
    pub detail: f32,
    pub warp: Latent,
    /// Of Griffin-Lim.
    pub iterations: u32,
}

impl Default for Controls {
    fn default() -> Self {
        Self { engine: EngineKind::default(), detail: 1.0, warp: [1.0; LATENTS], iterations: 2 }
    }
}

impl Controls {
    pub fn with_engine(self, engine: EngineKind) -> Self {
        Self { engine, ..self }
    }

    pub fn are_in_range(&self) -> bool {
        (0.0..=1.0).contains(&self.detail)
            && self.warp.iter().all(|gain| (0.0..=MOST_WARP).contains(gain))
            && self.iterations <= MOST_ITERATIONS
    }
}
