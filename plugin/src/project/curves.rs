use std::sync::Arc;

use betwixt_engines::{Controls, Curve, EngineKind, Factor, FittedModels, Measure};
use betwixt_learning::{MEASURED_STEPS, StepSizes, WarpEffects};
use serde::{Deserialize, Serialize};

use super::model::StoredModel;

/// One engine's curves.
#[derive(Clone, Serialize, Deserialize)]
pub struct Curves {
    /// What they were found with.
    pub controls: Controls,
    /// A new search is due. These play on until it has a result.
    pub outdated: bool,
    pub perceptual: Curve,
    pub diffusion: Option<Curve>,
    /// How large each curve's steps were measured to be.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub perceptual_steps: Option<StepSizes>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub diffusion_steps: Option<StepSizes>,
    /// Neural's: the autoencoder as it was fitted to the pair, and what its Warps do.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub adapted_model: Option<Arc<StoredModel>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub warp_effects: Option<WarpEffects>,
    /// What the engine plays from, which its curves belong to.
    #[serde(flatten)]
    pub fits: FittedModels,
}

/// Other controls are a matter of taste, and leave a curve of some use.
pub fn needs_new_curves(found_with: &Controls, now: &Controls) -> bool {
    found_with.align != now.align || found_with.effort != now.effort || found_with.measure != now.measure
}

impl Curves {
    pub fn are_valid(&self, engine: EngineKind) -> bool {
        let mut sizes = self.perceptual_steps.iter().chain(&self.diffusion_steps).flatten();
        self.controls.engine == engine
            && self.controls.are_in_range()
            && sizes.all(|size| (0.0..=MEASURED_STEPS as f32 + 1.0).contains(size))
    }

    /// A Hearing curve holds the summed distance at each factor, and so the steps that Linear takes.
    pub fn linear_steps(&self) -> Option<StepSizes> {
        let summed = |step: usize| self.perceptual.position_of(Factor(step as f32 / MEASURED_STEPS as f32)).0;
        let is_known = self.controls.measure == Measure::Hearing && self.perceptual_steps.is_some();
        is_known.then(|| std::array::from_fn(|step| MEASURED_STEPS as f32 * (summed(step + 1) - summed(step))))
    }
}
