//! Measure = Hearing: steps are placed evenly along the summed distance between neighbouring renders.

use betwixt_clips::Clip;
use betwixt_diffusion::{Error, OnProgress, checkpoint};
use betwixt_dsp::lerp;
use betwixt_engines::{Curve, Factor, Knot, Position, Waypoint};
use betwixt_perception::{AuditorySpectrogram, HearingModel};

use crate::level::{Level, trim_db};
use crate::probe::Prober;
use crate::rounding::{rounded_factor, rounded_position};

/// The first probes each halve the largest gap.
const FIRST_PROBES: usize = 5;
/// Then they give way to renders at this many even steps. A distance does not quite add up from its parts, so only gaps
/// of about one size can be compared.
const PARTS: usize = 14;
/// Closer to 1 than this, an `f32` has too few steps left.
const NEAREST_TO_AN_END: f32 = 1e-6;
/// Where nothing is heard to change, the factor still moves no more than twenty times as fast as the slider.
const LEAST_SLOPE: f32 = 0.05;

struct Render {
    waypoint: Waypoint,
    heard: AuditorySpectrogram,
    level: Level,
}

impl Render {
    fn new(waypoint: Waypoint, sound: &Clip, ear: &mut HearingModel) -> Self {
        let heard = ear.hear(&sound.channels);
        Self { waypoint, level: Level::new(sound, heard.loudness_db), heard }
    }

    fn of_ends(ends: &[Clip; 2], ear: &mut HearingModel) -> [Self; 2] {
        [0, 1].map(|side| Self::new(Waypoint::plain(Factor(side as f32)), &ends[side], ear))
    }

    fn along(path: &Curve, factor: f32, prober: &mut Prober, ear: &mut HearingModel) -> Self {
        let waypoint = Waypoint { factor: Factor(factor), ..path.at(Position(factor)) };
        Self::new(waypoint, &prober.play(waypoint), ear)
    }
}

/// Renders by rising factor, from one end to the other, and how far along each is.
struct MeasuredPath {
    renders: Vec<Render>,
    positions: Vec<f32>,
}

/// `path` gives the waypoint for each factor.
pub fn search(prober: &mut Prober, ends: &[Clip; 2], path: &Curve, on_progress: OnProgress) -> Result<Curve, Error> {
    let mut ear = HearingModel::new(prober.sample_rate_hz);
    let ends = Render::of_ends(ends, &mut ear);
    let mut count = 0;
    let mut render = |factor: f32| {
        checkpoint(on_progress, count as f32 / (FIRST_PROBES + PARTS) as f32)?;
        count += 1;
        Ok::<_, Error>(Render::along(path, factor, prober, &mut ear))
    };
    let mut measured = MeasuredPath::through(ends.into());
    for _ in 0..FIRST_PROBES {
        let gaps = measured.positions.array_windows().map(|[low, high]| (high - low, 0.5 * (low + high)));
        let middle = gaps.max_by(|one, other| one.0.total_cmp(&other.0)).map_or(0.5, |gap| gap.1);
        let probe = render(measured.factor_at(middle))?;
        measured.renders.push(probe);
        measured = MeasuredPath::through(measured.renders);
    }
    let factors: Vec<f32> = (1..PARTS).map(|part| measured.factor_at(part as f32 / PARTS as f32)).collect();
    measured.renders.retain(|render| [0.0, 1.0].contains(&render.waypoint.factor.0));
    for factor in factors {
        measured.renders.push(render(factor)?);
    }
    Ok(MeasuredPath::through(measured.renders).curve())
}

/// One more round, at the even steps of a `rough` curve.
pub fn refine(
    prober: &mut Prober,
    ends: &[Clip; 2],
    path: &Curve,
    rough: &Curve,
    on_progress: OnProgress,
) -> Result<Curve, Error> {
    let mut ear = HearingModel::new(prober.sample_rate_hz);
    let mut renders = Vec::from(Render::of_ends(ends, &mut ear));
    for position in (1..PARTS).map(|part| part as f32 / PARTS as f32) {
        checkpoint(on_progress, position)?;
        let factor = rounded_factor(rough.at(Position(position)).factor.0);
        renders.push(Render::along(path, factor, prober, &mut ear));
    }
    Ok(MeasuredPath::through(renders).curve())
}

impl MeasuredPath {
    fn through(mut renders: Vec<Render>) -> Self {
        renders.sort_by(|one, other| one.waypoint.factor.0.total_cmp(&other.waypoint.factor.0));
        renders.dedup_by_key(|render| render.waypoint.factor);
        let mut summed = vec![0.0];
        for [low, high] in renders.array_windows() {
            summed.push(summed[summed.len() - 1] + low.heard.distance(&high.heard));
        }
        let length = summed[summed.len() - 1].max(f32::MIN_POSITIVE);
        let position = |(sum, render): (&f32, &Render)| lerp(sum / length, render.waypoint.factor.0, LEAST_SLOPE);
        Self { positions: summed.iter().zip(&renders).map(position).collect(), renders }
    }

    /// Against a sparse sound, most of the way can lie very near an end. So between renders, factors are spaced by
    /// their odds, and toward an end by a power.
    fn factor_at(&self, position: f32) -> f32 {
        let above = self.positions.partition_point(|&own| own <= position).clamp(1, self.positions.len() - 1);
        let share = (position - self.positions[above - 1]) / (self.positions[above] - self.positions[above - 1]);
        let factor = match [above - 1, above].map(|index| self.renders[index].waypoint.factor.0) {
            [0.0, 1.0] => share,
            [0.0, high] => high * share.powf(1.5),
            [low, 1.0] => 1.0 - (1.0 - low) * (1.0 - share).powf(1.5),
            factors => {
                let [low, high] = factors.map(|factor| (factor / (1.0 - factor)).ln());
                1.0 / (1.0 + (-lerp(low, high, share)).exp())
            }
        };
        rounded_factor(factor.clamp(NEAREST_TO_AN_END, 1.0 - NEAREST_TO_AN_END))
    }

    fn curve(&self) -> Curve {
        let ends = [0, self.renders.len() - 1].map(|end| self.renders[end].level);
        let knot = |(render, &position): (&Render, &f32)| {
            let position = rounded_position(position);
            let trim_db = trim_db(ends, render.level, position);
            Knot { position: Position(position), waypoint: Waypoint { trim_db, ..render.waypoint } }
        };
        let mut knots: Vec<Knot> = self.renders.iter().zip(&self.positions).map(knot).collect();
        knots.dedup_by_key(|knot| knot.position);
        knots.retain(|knot| 0.0 < knot.position.0 && knot.position.0 < 1.0 && knot.waypoint.factor.0 < 1.0);
        Curve::try_from(knots).expect("a search gives few knots, in order and in range")
    }
}
