//! Measure = SPDP: each step's distance from A is the right share of its distances from A and B.

use betwixt_clips::Clip;
use betwixt_diffusion::{Error, OnProgress, checkpoint};
use betwixt_engines::{Curve, Factor, Knot, Position, Waypoint};
use betwixt_perception::{Search, Spdp};

use crate::level::{Level, trim_db};
use crate::probe::Prober;
use crate::rounding::{rounded_factor, rounded_position};

const PARTS: usize = 16;
/// A probe becomes a knot wherever it lands, so this only sets how evenly the knots are spread.
const TOLERANCE: f32 = 0.025;
const MOST_PROBES: usize = 24;

struct Render {
    /// As the search knows it, before it was rounded.
    asked_factor: f32,
    waypoint: Waypoint,
    level: Level,
}

/// `path` gives the waypoint for each factor. Its knots are the first things measured.
pub fn search(prober: &mut Prober, ends: &[Clip; 2], path: &Curve, on_progress: OnProgress) -> Result<Curve, Error> {
    let mut spdp = Spdp::new(prober.sample_rate_hz, &ends[0].channels, &ends[1].channels);
    let end_levels = ends.each_ref().map(|end| Level::new(end, spdp.with_loudness(&end.channels).1));
    let most_probes = MOST_PROBES + path.knots().len();
    let mut renders = Vec::new();
    let mut measure = |asked_factor: f32| {
        let factor = rounded_factor(asked_factor);
        checkpoint(on_progress, renders.len() as f32 / most_probes as f32)?;
        let waypoint = Waypoint { factor: Factor(factor), ..path.at(Position(factor)) };
        let sound = prober.play(waypoint);
        let (proportion, loudness_db) = spdp.with_loudness(&sound.channels);
        renders.push(Render { asked_factor, waypoint, level: Level::new(&sound, loudness_db) });
        Ok::<_, Error>(rounded_position(proportion))
    };
    let mut search = Search::new(most_probes);
    path.knots().iter().try_for_each(|knot| search.probe(knot.position.0, &mut measure))?;
    search.divide(PARTS, TOLERANCE, &mut measure)?;

    let knots = search.rising().into_iter().filter_map(|probe| {
        let render = renders.iter().find(|render| render.asked_factor == probe.factor)?;
        let trim_db = trim_db(end_levels, render.level, probe.proportion);
        Some(Knot {
            position: Position(rounded_position(probe.proportion)),
            waypoint: Waypoint { trim_db, ..render.waypoint },
        })
    });
    let mut knots: Vec<Knot> = knots.filter(|knot| 0.0 < knot.position.0 && knot.position.0 < 1.0).collect();
    knots.dedup_by_key(|knot| knot.position);
    Ok(Curve::try_from(knots).expect("a search gives few knots, in order and in range"))
}
