//! What the worker does next, and how a result is kept.

use std::path::PathBuf;

use betwixt_diffusion::DeviceChoice;
use betwixt_engines::{Controls, Curve, Effort, EngineKind, Fits, Material, Measure};
use betwixt_learning::{Error, StepSizes};

use crate::memory::Contents;
use crate::params::CurveChoice;
use crate::state::Curves;
use crate::take::Take;

/// The controls that are no matter of taste to a curve: with others, it is a curve for other sounds.
pub fn footing(controls: &Controls) -> (bool, Effort, Measure) {
    (controls.align, controls.effort, controls.measure)
}

/// What a job has found.
pub struct Found {
    pub curve: Curve,
    pub steps: Option<StepSizes>,
    pub fits: Fits,
}

/// One curve of one engine.
pub struct Job {
    pub generation: u64,
    pub sounds: [Take; 2],
    pub material: Material,
    pub pack: Option<PathBuf>,
    pub device: DeviceChoice,
    pub controls: Controls,
    pub curve: CurveChoice,
    /// What a Diffusion curve goes on with. A Perceptual one fits the engine first.
    pub fits: Option<Fits>,
}

impl Job {
    /// The first curve that is missing: the current engine's first, and Perceptual before Diffusion.
    pub fn next(contents: &mut Contents, controls: Controls) -> Option<Self> {
        let current =
            || contents.stored.curves.values().filter(|curves| !curves.outdated).map(|curves| curves.controls);
        if current().any(|found_with| found_with.align != controls.align) {
            contents.sounds_have_changed();
        } else if current().any(|found_with| footing(&found_with) != footing(&controls)) {
            contents.search_again();
        }
        let (stored, work) = (&contents.stored, &contents.work);
        let missing = |engine: EngineKind| match stored.curves.get(&engine).filter(|curves| !curves.outdated) {
            None if work.refusals.contains_key(&engine) => None,
            None => Some((controls.with_engine(engine), CurveChoice::Perceptual, None)),
            Some(Curves { controls, diffusion: None, fits, .. }) if work.diffusion_failure.is_none() => {
                Some((*controls, CurveChoice::Diffusion, Some(fits.clone())))
            }
            Some(_) => None,
        };
        // Hybrids can take minutes, and Neural plays meanwhile.
        let stand_in = (controls.engine == EngineKind::Diffusion).then(|| missing(EngineKind::Neural)).flatten();
        let (controls, curve, fits) = stand_in
            .filter(|(_, curve, _)| *curve == CurveChoice::Perceptual)
            .or_else(|| [controls.engine].into_iter().chain(EngineKind::ALL).find_map(missing))?;
        let [a, b] = stored.sides.each_ref().map(|side| side.studied_by(controls.engine).cloned());
        let material = contents.material().filter(|_| work.breakdown.is_none() && !work.is_stopped)?;
        let (material, pack) = (Material::new(material.model), stored.pack.clone());
        Some(Self {
            generation: contents.generation,
            sounds: [a?, b?],
            material,
            pack,
            device: stored.device,
            controls,
            curve,
            fits,
        })
    }

    /// A long job gives way when another engine is chosen that has nothing to play yet. It starts again later.
    pub fn has_to_give_way(&self, Contents { stored, work, .. }: &Contents, controls: &Controls) -> bool {
        let (own, chosen) = (self.controls.engine, controls.engine);
        let is_long = self.curve == CurveChoice::Diffusion || own == EngineKind::Diffusion;
        let is_unready =
            stored.curves.get(&chosen).is_none_or(|curves| curves.outdated) && !work.refusals.contains_key(&chosen);
        footing(controls) != footing(&self.controls) || is_long && is_unready && chosen != EngineKind::Diffusion
    }

    pub fn finish(&self, contents: &mut Contents, outcome: Result<Found, Error>) {
        let (engine, all) = (self.controls.engine, &mut contents.stored.curves);
        match (outcome, self.curve) {
            (Err(error), _) if error.is_cancelled() => return,
            (Ok(Found { curve, steps, .. }), CurveChoice::Diffusion) => {
                all.entry(engine).and_modify(|curves| {
                    curves.diffusion = Some(curve);
                    curves.diffusion_steps = steps;
                });
            }
            (Err(error), CurveChoice::Diffusion) => return contents.work.diffusion_failure = Some(error.to_string()),
            (Ok(Found { curve, steps, fits }), _) => {
                let curves = Curves {
                    controls: self.controls,
                    outdated: false,
                    perceptual: curve,
                    diffusion: None,
                    perceptual_steps: steps,
                    diffusion_steps: None,
                    fits,
                };
                all.insert(engine, curves);
            }
            (Err(error), _) => {
                // When it is the pack that fails, what an earlier one made of these sounds plays on.
                if !matches!(error, Error::Diffusion(_) | Error::Unplayable(_)) {
                    all.remove(&engine);
                }
                contents.work.refusals.insert(engine, error.to_string());
            }
        }
        contents.publish(false);
    }
}
