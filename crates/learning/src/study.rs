//! Everything that is learned about one pair of sounds, for any engine.

use std::sync::Arc;

use betwixt_clips::Clip;
use betwixt_diffusion::{Recipe, Series, Watch, within};
use betwixt_engines::{
    Controls, Curve, Effort, EngineKind, Fits, Hybrids, LONGEST_HYBRID_SECONDS, Material, Orbits, Pictures, Voices,
};

use crate::even::Learner;
use crate::guide::Guide;
use crate::probe::Prober;
use crate::step_sizes::{self, StepSizes};
use crate::{DiffusionCurve, Error, Pair};

const MODEL_SHARE_OF_TIME: f32 = 0.8;

/// Runs the diffusion model on a pair.
pub type Consult<'a> = &'a dyn Fn(&Pair, Watch) -> Result<Series, betwixt_diffusion::Error>;

pub fn recipe_for(effort: Effort) -> Recipe {
    match effort {
        Effort::Quick => Recipe::QUICK,
        Effort::Normal => Recipe::NORMAL,
        Effort::Paper => Recipe::PAPER,
    }
}

pub struct Study {
    /// As they are played half-way.
    pub pair: Pair,
    shortened: Pair,
    /// Of A, which `pair` may hold only excerpts of.
    seconds: f32,
    /// Of the shortened pair and, if that is not all of it, of the whole.
    series: [Option<Series>; 2],
}

impl Study {
    /// `a` and `b` have the same rate and channels.
    pub fn new(a: &Clip, b: &Clip, align: bool) -> Self {
        let pair = Pair::as_played(a, b, align);
        Self { shortened: pair.shortened(), seconds: pair.seconds(), pair, series: [None, None] }
    }

    /// For sounds of `length` samples, of which `a` and `b` are [`crate::even_excerpts`].
    pub fn of_excerpts(a: &Clip, b: &Clip, length: usize) -> Self {
        Self { seconds: length as f32 / a.sample_rate_hz as f32, ..Self::new(a, b, false) }
    }

    /// What `engine` has to have before it can play.
    pub fn fit(&mut self, engine: EngineKind, consult: Consult, watch: Watch) -> Result<Fits, Error> {
        let (Pair { a, b }, mut fits) = (&self.pair, Fits::default());
        match engine {
            EngineKind::Attractor => {
                fits.orbits = Some(Arc::new(Orbits::fit([&a.channels, &b.channels], a.sample_rate_hz)?))
            }
            EngineKind::Diffusion if self.seconds > LONGEST_HYBRID_SECONDS => {
                return Err(Error::TooLong(self.seconds.ceil()));
            }
            EngineKind::Diffusion => fits.hybrids = Some(Arc::new(playable(self.series(engine, consult, watch)?)?)),
            EngineKind::Neural | EngineKind::Transport | EngineKind::Timbral => {}
        }
        Ok(fits)
    }

    /// `None` where there is no way to be even along: the sounds are alike, or one is silent.
    pub fn perceptual_curve(
        &self,
        controls: Controls,
        material: Material,
        watch: Watch,
    ) -> Result<Option<Curve>, Error> {
        let learner = Learner::new(self.heard_by(controls.engine), controls, material);
        Ok(learner.map(|mut learner| learner.perceptual_curve(watch)).transpose()?)
    }

    /// `None` as for [`Self::perceptual_curve`].
    pub fn diffusion_curve(
        &mut self,
        controls: Controls,
        material: Material,
        consult: Consult,
        watch: Watch,
    ) -> Result<Option<DiffusionCurve>, Error> {
        if Learner::new(self.heard_by(controls.engine), controls, material.clone()).is_none() {
            return Ok(None);
        }
        let series = self.series(controls.engine, consult, &within(watch, [0.0, MODEL_SHARE_OF_TIME]))?;
        let guide = Guide::new(series, controls.engine == EngineKind::Diffusion);
        let learner = Learner::new(self.heard_by(controls.engine), controls, material);
        let watch = &within(watch, [MODEL_SHARE_OF_TIME, 1.0]);
        Ok(learner.map(|mut learner| learner.diffusion_curve(&guide, watch)).transpose()?)
    }

    /// Plays the pair along `curve`, whatever measure that was found by. `None` if nothing changes.
    pub fn step_sizes(
        &self,
        controls: Controls,
        material: Material,
        curve: &Curve,
        watch: Watch,
    ) -> Result<Option<StepSizes>, Error> {
        Ok(step_sizes::measure(&mut Prober::new(self.heard_by(controls.engine), controls, material), curve, watch)?)
    }

    /// Hybrids are tied to their moments, so the engine that plays them cannot be tried on excerpts.
    fn needs_the_whole(&self, engine: EngineKind) -> bool {
        engine == EngineKind::Diffusion && self.pair.is_long()
    }

    fn heard_by(&self, engine: EngineKind) -> &Pair {
        if self.needs_the_whole(engine) { &self.pair } else { &self.shortened }
    }

    fn series(&mut self, engine: EngineKind, consult: Consult, watch: Watch) -> Result<&Series, Error> {
        let index = usize::from(self.needs_the_whole(engine));
        let series = self.series[index].take().map_or_else(|| consult(self.heard_by(engine), watch), Ok)?;
        Ok(self.series[index].insert(series))
    }
}

fn playable(Series { front_end, hybrids, .. }: &Series) -> Result<Hybrids, Error> {
    let places = hybrids.iter().map(|hybrid| hybrid.proportion).collect();
    let voices = hybrids.iter().filter_map(|hybrid| hybrid.samples.as_deref());
    let playable = if voices.clone().next().is_some() {
        Hybrids::of_voices(places, Voices::new(front_end.sample_rate_hz, voices))
    } else {
        let log_mels = hybrids.iter().map(|hybrid| &hybrid.log_mel[..]);
        Hybrids::of_pictures(
            places,
            Pictures::new(front_end.frame_seconds(), front_end.bank().centres_hz().to_vec(), log_mels),
        )
    };
    playable.map_err(Error::Unplayable)
}
