//! Fitting the engine to the two sounds, and finding the curve that a render plays.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result};
use betwixt_autoencoder::Model;
use betwixt_diffusion::{DeviceChoice, Fitting, Pack, Recipe, Runtime, Series, SeriesOptions};
use betwixt_engines::{Controls, Curve, EngineData};
use betwixt_learning::{OnProgress, Pair, PairLearner, options_for, recipe_for};
use clap::{Args, ValueEnum};

use crate::console::Console;
use crate::mute::muted;

#[derive(Args)]
#[command(next_help_heading = "Curve and diffusion model")]
pub struct Learning {
    /// How Morph maps to the engine's factor
    #[arg(long, value_enum, default_value = "perceptual")]
    curve: Kind,
    /// A diffusion pack to use in place of the bundled one
    #[arg(long, value_name = "DIR")]
    diffusion_model: Option<PathBuf>,
    /// Where the diffusion model runs
    #[arg(long, value_enum, default_value = "auto")]
    device: DeviceFlag,
    /// An ONNX Runtime library to use in place of the bundled one, for CUDA, DirectML or Core ML
    #[arg(long, value_name = "FILE")]
    runtime: Option<PathBuf>,
    /// How many hybrids the diffusion model makes, the two sounds included
    #[arg(long, value_parser = clap::value_parser!(u8).range(3..=17), default_value_t = Recipe::QUICK.hybrids as u8)]
    hybrids: u8,
    /// Steps of fitting the two embeddings, in place of --effort's
    #[arg(long, value_name = "STEPS")]
    embedding_steps: Option<u16>,
    /// Steps of fitting LoRA, in place of --effort's
    #[arg(long, value_name = "STEPS")]
    lora_steps: Option<u16>,
    /// Of fitting the diffusion model
    #[arg(long, default_value_t = SeriesOptions::default().seed)]
    seed: u64,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    /// Even steps that pass through the diffusion model's hybrids
    Diffusion,
    /// Even steps, found by a search on the engine's output
    Perceptual,
    /// Morph is the factor
    Linear,
}

#[derive(Clone, Copy, ValueEnum)]
enum DeviceFlag {
    /// A GPU if a short trial shows it to be faster
    Auto,
    Cpu,
    Gpu,
}

/// `model`, fitted to the pair if Effort asks for that.
pub fn adapted(learner: &PairLearner, controls: Controls, model: &Arc<Model>, console: &Console) -> Result<Arc<Model>> {
    console.begin("Fitting the autoencoder");
    match learner.adapt(controls, model, &|done| console.show(done))? {
        Some(file) => Ok(Arc::new(Model::from_bytes(&file).context("the fitted autoencoder cannot be used")?)),
        None => Ok(model.clone()),
    }
}

impl Learning {
    /// Puts what the engine needs in `material`.
    pub fn run(
        &self,
        learner: &mut PairLearner,
        controls: Controls,
        material: &mut EngineData,
        console: &Console,
    ) -> Result<Curve> {
        let run_diffusion =
            |pair: &Pair, on_progress: OnProgress| self.run_diffusion(pair, controls, console, on_progress);
        let on_progress = &|done| console.show(done);
        console.begin("Fitting");
        material.fits = learner.fit(controls.engine, &run_diffusion, on_progress)?;
        console.begin("Finding the curve");
        let curve = match self.curve {
            Kind::Linear => Some(Curve::linear()),
            Kind::Perceptual => learner.perceptual_curve(controls, material.clone(), on_progress)?,
            Kind::Diffusion => {
                let found = learner.diffusion_curve(controls, material.clone(), &run_diffusion, on_progress);
                found.context("the Diffusion curve cannot be found")?.map(|found| {
                    let error = found.unrefined_error;
                    console.say(format_args!(
                        "On the engine, its own factors are up to {error:.3} from even; a search has found even ones."
                    ));
                    found.curve
                })
            }
        };
        Ok(curve.unwrap_or_else(|| {
            let cause =
                if learner.pair.has_a_silent_side() { "one sound is silent" } else { "the two sounds are alike" };
            console.warn(format_args!("{cause}, so the curve is linear"));
            Curve::linear()
        }))
    }

    fn run_diffusion(
        &self,
        pair: &Pair,
        controls: Controls,
        console: &Console,
        on_progress: OnProgress,
    ) -> Result<Series, betwixt_diffusion::Error> {
        let resources = crate::setup::resources().with_runtime(self.runtime.as_deref());
        let device = match self.device {
            DeviceFlag::Auto => DeviceChoice::Auto,
            DeviceFlag::Cpu => DeviceChoice::Cpu,
            DeviceFlag::Gpu => DeviceChoice::Gpu,
        };
        let folder = self.diffusion_model.as_ref().unwrap_or(&resources.pack);
        let runtime = Runtime::load(&resources)?;
        let mut pack = muted(|| Pack::load(&runtime, folder, device, on_progress))?;
        console.say(format_args!("The diffusion model is running on {}.", pack.device()));

        let usual = recipe_for(controls.effort);
        let fitting = Fitting {
            embedding_steps: self.embedding_steps.map_or(usual.fitting.embedding_steps, usize::from),
            lora_steps: self.lora_steps.map_or(usual.fitting.lora_steps, usize::from),
        };
        let (series, quality) = Series::with_options(
            &mut pack,
            [&pair.a, &pair.b],
            Recipe { fitting, hybrids: self.hybrids.into(), ..usual },
            SeriesOptions { seed: self.seed, ..options_for(controls.measure) },
            on_progress,
        )?;
        if let Some(cause) = pack.gpu_failure() {
            console.warn(format_args!("the CPU took over, for {cause}"));
        }
        if let Some(fit) = series.fit {
            console.say(format_args!(
                "Fitting took the loss on fresh noise from {:.4} to {:.4}.",
                fit.loss_before, fit.loss_after
            ));
        }
        console.say(format_args!(
            "It gives the two sounds back within {:.2} dB, and its middle has {:.2} of their contrast.",
            quality.reconstruction_error_db, quality.clarity
        ));
        if let Some([of_even, of_own]) = quality.lurches {
            console.say(format_args!(
                "On its own hybrids, the lurch is {of_own:.2} at its own factors, and {of_even:.2} at even ones."
            ));
        }
        Ok(series)
    }
}
