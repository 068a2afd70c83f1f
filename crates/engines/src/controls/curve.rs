use betwixt_dsp::{hz_to_mel, lerp};
use betwixt_playback::Position;
use serde::{Deserialize, Serialize};

use super::sound::Factor;

pub const ENVELOPE_POINTS: usize = 24;
const ENVELOPE_TOP_HZ: f32 = 20_000.0;
/// No search asks for this much; a stored curve that does is damaged.
const LARGEST_CORRECTION_DB: f32 = 48.0;

/// Gains in dB at points evenly spaced in mels, so that they mean the same at every sample rate.
pub type Envelope = [f32; ENVELOPE_POINTS];

/// Where a frequency lies among an [`Envelope`]'s points.
pub fn envelope_place(hz: f32) -> f32 {
    hz_to_mel(hz) / hz_to_mel(ENVELOPE_TOP_HZ) * (ENVELOPE_POINTS - 1) as f32
}

/// What the chain plays at one position of the slider.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Waypoint {
    pub factor: Factor,
    /// Keeps the middle from dipping.
    pub trim_db: f32,
    /// Leans the spectrum toward the diffusion model's hybrid.
    pub envelope_db: Envelope,
}

impl Waypoint {
    pub fn plain(factor: Factor) -> Self {
        Self { factor, ..Self::default() }
    }

    pub fn lerp(&self, other: &Self, share: f32) -> Self {
        // Equal values are kept as they are, for rounding must not move an end off 0 or 1.
        let between = |from: f32, to: f32| if from == to { from } else { lerp(from, to, share) };
        Self {
            factor: Factor(between(self.factor.0, other.factor.0).clamp(0.0, 1.0)),
            trim_db: between(self.trim_db, other.trim_db),
            envelope_db: std::array::from_fn(|at| between(self.envelope_db[at], other.envelope_db[at])),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Knot {
    pub position: Position,
    #[serde(flatten)]
    pub waypoint: Waypoint,
}

/// Straight lines through knots, from plain A to plain B.
///
/// It has a fixed size so that the audio thread can take a new one by copying, with nothing to free.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "Vec<Knot>", try_from = "Vec<Knot>")]
pub struct Curve {
    inner_knots: [Knot; Self::MOST_KNOTS],
    count: usize,
}

impl Curve {
    pub const MOST_KNOTS: usize = 40;

    pub fn linear() -> Self {
        Self { inner_knots: [Knot::default(); Self::MOST_KNOTS], count: 0 }
    }

    /// The knots between the two ends.
    pub fn knots(&self) -> &[Knot] {
        &self.inner_knots[..self.count]
    }

    /// Where the curve first reaches a factor.
    pub fn position_of(&self, factor: Factor) -> Position {
        let points = self.knots().iter().map(|knot| [knot.position.0, knot.waypoint.factor.0]);
        let high = points.clone().find(|point| point[1] >= factor.0).unwrap_or([1.0; 2]);
        let low = points.take_while(|point| point[1] < factor.0).last().unwrap_or([0.0; 2]);
        Position(lerp(low[0], high[0], (factor.0 - low[1]) / (high[1] - low[1]).max(f32::MIN_POSITIVE)))
    }

    /// Audio thread.
    pub fn at(&self, position: Position) -> Waypoint {
        let end = |at: f32| Knot { position: Position(at), waypoint: Waypoint::plain(Factor(at)) };
        let start = end(0.0);
        let finish = end(1.0);
        let knots = self.knots();
        let (before, after) = knots.split_at(knots.partition_point(|knot| knot.position <= position));
        let low = before.last().unwrap_or(&start);
        let high = after.first().unwrap_or(&finish);
        let share = (position.0 - low.position.0) / (high.position.0 - low.position.0);
        low.waypoint.lerp(&high.waypoint, if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) })
    }
}

impl TryFrom<Vec<Knot>> for Curve {
    type Error = &'static str;

    fn try_from(knots: Vec<Knot>) -> Result<Self, Self::Error> {
        let in_range = |Knot { position, waypoint }: &Knot| {
            let mut corrections = waypoint.envelope_db.iter().chain([&waypoint.trim_db]);
            0.0 < position.0
                && position.0 < 1.0
                && (0.0..=1.0).contains(&waypoint.factor.0)
                && corrections.all(|db| db.abs() <= LARGEST_CORRECTION_DB)
        };
        if knots.len() > Self::MOST_KNOTS {
            return Err("a curve has too many knots");
        }
        if !knots.iter().all(in_range) || !knots.is_sorted_by(|low, high| low.position < high.position) {
            return Err("a curve's knots are out of range or out of order");
        }
        let mut curve = Self { count: knots.len(), ..Self::linear() };
        curve.inner_knots[..knots.len()].copy_from_slice(&knots);
        Ok(curve)
    }
}

impl From<Curve> for Vec<Knot> {
    fn from(curve: Curve) -> Self {
        curve.knots().to_vec()
    }
}

/// The curve that is playing, which moves to a new one without a jump.
pub(crate) struct GlidingCurve {
    from: Curve,
    to: Curve,
    wanted: Curve,
    /// `None` until something has been played, as there is nothing to glide from.
    progress: Option<f32>,
}

impl GlidingCurve {
    const SECONDS: f32 = 0.3;

    pub fn new() -> Self {
        Self { from: Curve::linear(), to: Curve::linear(), wanted: Curve::linear(), progress: None }
    }

    pub fn reset(&mut self) {
        self.progress = None;
    }

    pub fn set(&mut self, curve: &Curve) {
        self.wanted = *curve;
    }

    pub fn advance(&mut self, seconds: f32) {
        let progress = match self.progress {
            Some(progress) if progress < 1.0 || self.wanted == self.to => progress,
            started => {
                self.from = self.to;
                self.to = self.wanted;
                if started.is_some() { 0.0 } else { 1.0 }
            }
        };
        self.progress = Some((progress + seconds / Self::SECONDS).min(1.0));
    }

    pub fn at(&self, position: Position) -> Waypoint {
        match self.progress {
            None => self.wanted.at(position),
            Some(1.0) => self.to.at(position),
            Some(progress) => self.from.at(position).lerp(&self.to.at(position), progress),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn knot(position: f32, factor: f32) -> Knot {
        Knot { position: Position(position), waypoint: Waypoint { trim_db: 3.0, ..Waypoint::plain(Factor(factor)) } }
    }

    #[test]
    fn a_curve_passes_through_its_knots_and_leaves_the_ends_plain() {
        let curve = Curve::try_from(vec![knot(0.5, 0.1)]).unwrap();
        assert_eq!(curve.at(Position(0.5)), knot(0.5, 0.1).waypoint);
        assert_eq!(curve.at(Position(0.25)).factor, Factor(0.05));
        for end in [0.0, 1.0] {
            assert_eq!(curve.at(Position(end)), Waypoint::plain(Factor(end)));
        }
    }

    #[test]
    fn knots_that_make_no_curve_are_refused() {
        for knots in [vec![knot(0.6, 0.1), knot(0.4, 0.2)], vec![knot(1.0, 0.5)], vec![knot(0.5, f32::NAN)]] {
            assert!(Curve::try_from(knots).is_err());
        }
    }

    #[test]
    fn the_first_curve_is_there_at_once_and_the_next_glides_in() {
        let mut gliding = GlidingCurve::new();
        gliding.set(&Curve::try_from(vec![knot(0.5, 0.1)]).unwrap());
        gliding.advance(0.02);
        let mut factor = gliding.at(Position(0.5)).factor.0;
        assert_eq!(factor, 0.1);
        gliding.set(&Curve::linear());
        for _ in 0..16 {
            gliding.advance(0.02);
            let next = gliding.at(Position(0.5)).factor.0;
            assert!((0.0..0.03).contains(&(next - factor)));
            factor = next;
        }
        assert_eq!(factor, 0.5);
    }
}
