//! The search on the output that is heard, which has the last word on every curve.

use betwixt_clips::Clip;
use betwixt_diffusion::{Error, OnProgress, checkpoint, within};
use betwixt_engines::{Controls, Curve, EngineData, Factor, Knot, Measure, Position, Waypoint};
use betwixt_perception::Spdp;

use crate::guide::HybridSummary;
use crate::pair::Pair;
use crate::probe::Prober;
use crate::rounding::rounded_factor;
use crate::{by_hearing, by_spdp};

/// Ends closer than this are the same sound.
const LEAST_SPAN_DB: f32 = 0.25;
/// The model's correction is laid along the curve in so many straight pieces.
const CORRECTED_PARTS: usize = 14;

pub struct DiffusionCurve {
    pub curve: Curve,
    /// How far from even the engine is at the model's own factors, at worst, before the search moves them.
    pub unrefined_error: f32,
}

/// Finds the curves of one pair and one engine.
pub struct CurveFinder<'a> {
    prober: Prober<'a>,
    measure: Measure,
    ends: [Clip; 2],
}

impl<'a> CurveFinder<'a> {
    /// `None` where there is no way to be even along: the sounds are alike, or one is silent.
    pub fn new(pair: &'a Pair, controls: Controls, data: EngineData) -> Option<Self> {
        if pair.has_a_silent_side() {
            return None;
        }
        let mut prober = Prober::new(pair, controls, data);
        let ends = [0.0, 1.0].map(|end| prober.play(Waypoint::plain(Factor(end))));
        let span_db = Spdp::new(prober.sample_rate_hz, &ends[0].channels, &ends[1].channels).span_db();
        (span_db >= LEAST_SPAN_DB).then_some(Self { prober, measure: controls.measure, ends })
    }

    pub fn perceptual_curve(&mut self, on_progress: OnProgress) -> Result<Curve, Error> {
        self.search(&Curve::linear(), on_progress)
    }

    pub fn diffusion_curve(&mut self, guide: &HybridSummary, on_progress: OnProgress) -> Result<DiffusionCurve, Error> {
        const FIRST_SHARE_OF_TIME: f32 = 0.5;
        let plain = self.perceptual_curve(&within(on_progress, [0.0, FIRST_SHARE_OF_TIME]))?;
        let correction = guide.correction(|position| {
            checkpoint(on_progress, FIRST_SHARE_OF_TIME).map(|()| self.prober.play(plain.at(position)))
        })?;
        let knot = |step: usize| {
            let position = Position(step as f32 / CORRECTED_PARTS as f32);
            let factor = Factor(rounded_factor(plain.at(position).factor.0));
            let waypoint = Waypoint { envelope_db: correction.at(position), ..Waypoint::plain(factor) };
            Knot { position: Position(factor.0), waypoint }
        };
        let mut by_factor: Vec<Knot> = (1..CORRECTED_PARTS).map(knot).collect();
        by_factor.dedup_by_key(|knot| knot.position);
        by_factor.retain(|knot| 0.0 < knot.position.0 && knot.position.0 < 1.0);
        let path = Curve::try_from(by_factor).expect("a curve's factors are in order and in range");
        let on_progress = &within(on_progress, [FIRST_SHARE_OF_TIME, 1.0]);
        let curve = match self.measure {
            Measure::Hearing => by_hearing::refine(&mut self.prober, &self.ends, &path, &plain, on_progress)?,
            Measure::Spdp => self.search(&path, on_progress)?,
        };
        let errors = guide.steps.iter().map(|step| (curve.position_of(step.factor).0 - step.position.0).abs());
        Ok(DiffusionCurve { unrefined_error: errors.fold(0.0, f32::max), curve })
    }

    fn search(&mut self, path: &Curve, on_progress: OnProgress) -> Result<Curve, Error> {
        match self.measure {
            Measure::Hearing => by_hearing::search(&mut self.prober, &self.ends, path, on_progress),
            Measure::Spdp => by_spdp::search(&mut self.prober, &self.ends, path, on_progress),
        }
    }
}
