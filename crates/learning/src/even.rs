//! The search on the output that is heard, which has the last word on every curve.

use betwixt_clips::Clip;
use betwixt_diffusion::{Error, Watch, checkpoint};
use betwixt_dsp::{lerp, power_to_db};
use betwixt_engines::{Controls, Curve, Factor, Knot, Material, Position, Renderer, Waypoint};
use betwixt_perception::{Search, Spdp};

use crate::Pair;
use crate::guide::Guide;

const PARTS: usize = 16;
/// A probe becomes a knot wherever it lands, so this only sets how evenly the knots are spread.
const TOLERANCE: f32 = 0.025;
const MOST_PROBES: usize = 24;
/// Ends closer than this are the same sound.
const LEAST_SPAN_DB: f32 = 0.25;
const LARGEST_TRIM_DB: f32 = 12.0;
/// How far a step's level may lie below that of the quieter end.
const LEVEL_SLACK_DB: f32 = 0.75;

pub struct DiffusionCurve {
    pub curve: Curve,
    /// How far from even the engine is at the model's own factors, at worst, before the search moves them.
    pub unrefined_error: f32,
}

/// Plays a pair through one engine, and measures what comes out.
pub struct Learner<'a> {
    renderer: Renderer<'a>,
    sample_rate_hz: u32,
    /// `None` where there is no way to be even along: the sounds are alike, or one is silent.
    spdp: Option<Spdp>,
    end_levels: [Level; 2],
}

struct Measured {
    waypoint: Waypoint,
    proportion: f32,
    level: Level,
}

#[derive(Clone, Copy, Default)]
struct Level {
    loudness_db: f32,
    power_db: f32,
}

impl<'a> Learner<'a> {
    pub fn new(pair: &'a Pair, controls: Controls, material: Material) -> Self {
        let sample_rate_hz = pair.a.sample_rate_hz;
        let renderer = Renderer::new(sample_rate_hz, &pair.a.channels, &pair.b.channels, controls, material);
        let mut learner = Self { renderer, sample_rate_hz, spdp: None, end_levels: Default::default() };
        if !pair.has_a_silent_side() {
            let ends = [0.0, 1.0].map(|end| learner.play(Waypoint::plain(Factor(end))));
            let mut spdp = Spdp::new(sample_rate_hz, &ends[0].channels, &ends[1].channels);
            learner.end_levels = ends.each_ref().map(|end| listen(&mut spdp, end).1);
            learner.spdp = (spdp.span_db() >= LEAST_SPAN_DB).then_some(spdp);
        }
        learner
    }

    /// If not, every curve is the linear one.
    pub fn has_a_way_to_go(&self) -> bool {
        self.spdp.is_some()
    }

    pub fn perceptual_curve(&mut self, watch: Watch) -> Result<Curve, Error> {
        Ok(self.search(&Curve::linear(), watch)?.0)
    }

    pub fn diffusion_curve(&mut self, guide: &Guide, watch: Watch) -> Result<DiffusionCurve, Error> {
        const SHARE_OF_TIME: f32 = 0.25;
        let mut by_factor = Vec::new();
        for step in guide.steps.iter().filter(|_| self.has_a_way_to_go()).collect::<Vec<_>>() {
            checkpoint(watch, step.position.0 * SHARE_OF_TIME)?;
            let envelope_db = guide.correction(step, &self.play(Waypoint::plain(step.factor)));
            by_factor.push(Knot {
                position: Position(step.factor.0),
                waypoint: Waypoint { envelope_db, ..Waypoint::plain(step.factor) },
            });
        }
        let (curve, measured) =
            self.search(&curve_through(by_factor), &|done| watch(lerp(SHARE_OF_TIME, 1.0, done)))?;
        let errors = guide.steps.iter().zip(&measured).map(|(step, heard)| (heard.proportion - step.position.0).abs());
        Ok(DiffusionCurve { curve, unrefined_error: errors.fold(0.0, f32::max) })
    }

    /// `path` gives the waypoint for each factor. Its knots are the first things measured.
    fn search(&mut self, path: &Curve, watch: Watch) -> Result<(Curve, Vec<Measured>), Error> {
        let mut measured = Vec::new();
        let Some(mut spdp) = self.spdp.take() else { return Ok((Curve::linear(), measured)) };
        let most_probes = MOST_PROBES + path.knots().len();
        let mut measure = |factor: f32| {
            checkpoint(watch, measured.len() as f32 / most_probes as f32)?;
            let waypoint = Waypoint { factor: Factor(factor), ..path.at(Position(factor)) };
            let (proportion, level) = listen(&mut spdp, &self.play(waypoint));
            measured.push(Measured { waypoint, proportion, level });
            Ok(proportion)
        };
        let mut search = Search::new(most_probes);
        let started = path.knots().iter().try_for_each(|knot| search.probe(knot.position.0, &mut measure));
        let outcome = started.and_then(|()| search.divide(PARTS, TOLERANCE, &mut measure));
        self.spdp = Some(spdp);
        outcome?;

        let knots = search.rising().into_iter().filter_map(|probe| {
            let heard = measured.iter().find(|heard| heard.waypoint.factor.0 == probe.factor)?;
            let trim_db = self.trim_db(heard.level, probe.proportion);
            Some(Knot { position: Position(probe.proportion), waypoint: Waypoint { trim_db, ..heard.waypoint } })
        });
        Ok((curve_through(knots.collect()), measured))
    }

    /// Loudness goes evenly from one end to the other. But the level never runs ahead of an even course, or the
    /// last step before a loud end would be louder than its place; and it never dips below the quieter end's.
    fn trim_db(&self, heard: Level, proportion: f32) -> f32 {
        let [a, b] = self.end_levels;
        let even_db = lerp(a.loudness_db, b.loudness_db, proportion) - heard.loudness_db;
        let least_db = a.power_db.min(b.power_db) - LEVEL_SLACK_DB - heard.power_db;
        let most_db = lerp(a.power_db, b.power_db, proportion) - heard.power_db;
        even_db.max(least_db).min(most_db).clamp(-LARGEST_TRIM_DB, LARGEST_TRIM_DB)
    }

    fn play(&mut self, waypoint: Waypoint) -> Clip {
        Clip { sample_rate_hz: self.sample_rate_hz, channels: self.renderer.probe(waypoint) }
    }
}

fn listen(spdp: &mut Spdp, sound: &Clip) -> (f32, Level) {
    let (proportion, loudness_db) = spdp.with_loudness(&sound.channels);
    (proportion, Level { loudness_db, power_db: power_to_db(sound.power()) })
}

fn curve_through(knots: Vec<Knot>) -> Curve {
    Curve::try_from(knots).expect("a search gives few knots, in order and in range")
}
