//! Finding the curve that a render plays.

use std::path::PathBuf;

use anyhow::{Context, Result};
use betwixt_diffusion::{Device, DeviceChoice, Pack, Resources, Runtime};
use betwixt_engines::{Controls, Curve, Material};
use betwixt_learning::{Guide, Learner, Pair};
use clap::{Args, ValueEnum};

#[derive(Args)]
#[command(next_help_heading = "Curve")]
pub struct CurveFlags {
    /// How Morph maps to the engine's factor
    #[arg(long, value_enum, default_value = "perceptual")]
    curve: Kind,
    /// A diffusion pack to use in place of the bundled one
    #[arg(long, value_name = "DIR")]
    diffusion_model: Option<PathBuf>,
    /// Where the diffusion model runs
    #[arg(long, value_enum, default_value = "auto")]
    device: DeviceFlag,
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
    Auto,
    Cpu,
    Gpu,
}

impl CurveFlags {
    pub fn find(&self, pair: &Pair, controls: Controls, material: &Material) -> Result<Curve> {
        if self.curve == Kind::Linear {
            return Ok(Curve::linear());
        }
        let pack = (self.curve == Kind::Diffusion).then(|| self.load_pack()).transpose();
        let pack = pack.context("the Diffusion curve cannot be found")?;
        let pair = pair.shortened();
        let mut learner = Learner::new(&pair, controls, material.clone());
        if !learner.has_a_way_to_go() {
            let cause = if pair.has_a_silent_side() { "one sound is silent" } else { "the two sounds are alike" };
            eprintln!("warning: {cause}, so the curve is linear");
            return Ok(Curve::linear());
        }
        let Some(mut pack) = pack else { return Ok(learner.perceptual_curve(&|_| true)?) };
        eprintln!("The diffusion model is running on {}.", pack.device());
        let found = learner.diffusion_curve(&Guide::new(&pair, &mut pack, &|_| true)?, &|_| true)?;
        eprintln!("Its own factors were up to {:.3} from even; a search has refined them.", found.unrefined_error);
        Ok(found.curve)
    }

    fn load_pack(&self) -> Result<Pack> {
        let resources = Resources::of_binary(&std::env::current_exe()?);
        let device = match self.device {
            DeviceFlag::Auto => DeviceChoice::Auto,
            DeviceFlag::Cpu => DeviceChoice::Only(Device::Cpu),
            DeviceFlag::Gpu => DeviceChoice::Only(Device::Gpu),
        };
        let folder = self.diffusion_model.as_ref().unwrap_or(&resources.pack);
        Ok(Pack::load(&Runtime::load(&resources.runtime)?, folder, device)?)
    }
}
