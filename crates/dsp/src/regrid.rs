use crate::simd::larger;
use crate::{lerp, vectorised};

/// Points worked out together.
const RUN: usize = 16;

/// Reads values on one grid at the points of another, along straight lines. Past either end, the end holds.
pub struct Regrid {
    /// For each point, the source point below it, and how far it lies toward the next.
    below: Vec<u32>,
    shares: Vec<f32>,
    runs: Vec<Run>,
}

/// How the points of a run lie among the source's, so that most can be read as whole vectors.
#[derive(Clone, Copy)]
enum Run {
    InTwoGaps,
    /// Each point's source lies so far on from `first` as the point is in the run, or up to two further.
    NearlyInStep {
        first: u32,
    },
    Scattered,
}

impl Regrid {
    /// `places` are in steps of the source grid, which has two points or more.
    pub fn new(source_points: usize, places: impl IntoIterator<Item = f32>) -> Self {
        let point = |place: f32| {
            let below = (place.max(0.0) as u32).min(source_points as u32 - 2);
            (below, (place - below as f32).clamp(0.0, 1.0))
        };
        let (below, shares): (Vec<u32>, _) = places.into_iter().map(point).unzip();
        let kind = |run: &[u32]| {
            let starts = run.iter().zip(0..).map(|(&below, at)| i64::from(below) - at);
            let first = starts.clone().min().unwrap_or(0);
            if run.iter().all(|below| below.wrapping_sub(run[0]) < 2) {
                Run::InTwoGaps
            } else if first >= 0 && first as usize + RUN + 3 <= source_points && starts.max() <= Some(first + 2) {
                Run::NearlyInStep { first: first as u32 }
            } else {
                Run::Scattered
            }
        };
        Self { runs: below.chunks(RUN).map(kind).collect(), below, shares }
    }

    /// Audio thread.
    pub fn apply(&self, source: &[f32], target: &mut [f32]) {
        let read = |below: u32, share: f32| lerp(source[below as usize], source[below as usize + 1], share);
        let (runs, rest) = target.as_chunks_mut::<RUN>();
        let done = runs.len() * RUN;
        let plans = self.below.as_chunks::<RUN>().0.iter().zip(self.shares.as_chunks::<RUN>().0).zip(&self.runs);
        vectorised!(for (run, ((below, shares), kind)) in runs.iter_mut().zip(plans) {
            match *kind {
                Run::InTwoGaps => {
                    let near = &source[below[0] as usize..];
                    let [low, middle, high] = [near[0], near[1], near[2.min(near.len() - 1)]];
                    let mut values = [0.0; RUN];
                    for at in 0..RUN {
                        let (from, to) = if below[at] == below[0] { (low, middle) } else { (middle, high) };
                        values[at] = lerp(from, to, shares[at]);
                    }
                    *run = values;
                }
                Run::NearlyInStep { first } => {
                    let near = &source[first as usize..][..RUN + 3];
                    let mut values = [0.0; RUN];
                    for at in 0..RUN {
                        let place = (below[at] - first - at as u32) as i32 as f32 + shares[at];
                        for tap in 0..4 {
                            values[at] += near[at + tap] * larger(1.0 - (place - tap as f32).abs(), 0.0);
                        }
                    }
                    *run = values;
                }
                Run::Scattered => (0..RUN).for_each(|at| run[at] = read(below[at], shares[at])),
            }
        });
        let points = self.below.iter().zip(&self.shares).skip(done);
        rest.iter_mut().zip(points).for_each(|(value, (&below, &share))| *value = read(below, share));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spacing_is_read_along_straight_lines_and_the_ends_hold() {
        let source: Vec<f32> = (0..40).map(|at| (at as f32 * 1.7).sin()).collect();
        for step in [0.0, 0.03, 0.1, 0.5, 0.92, 1.0, 1.09, 2.5] {
            let places = (0..100).map(|at| step * (at as f32 - 3.0) + 0.2);
            let mut read = [0.0; 100];
            Regrid::new(source.len(), places.clone()).apply(&source, &mut read);
            for (place, read) in places.map(|place| place.clamp(0.0, 39.0)).zip(read) {
                let expected = lerp(source[place as usize], source[place.ceil() as usize], place.fract());
                assert!((read - expected).abs() < 1e-6, "{place} in steps of {step}");
            }
        }
    }
}
