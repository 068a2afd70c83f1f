use crate::{lerp, vectorised};

/// Points worked out together.
const RUN: usize = 16;

/// Reads values on one grid at the points of another, along straight lines. Past either end, the end holds.
pub struct Regrid {
    /// For each point, the source point below it, and how far it lies toward the next.
    below: Vec<u32>,
    shares: Vec<f32>,
    /// For each run, whether its points lie below consecutive source points, or all below the same one.
    runs: Vec<Run>,
}

#[derive(Clone, Copy)]
enum Run {
    InStep,
    InOneGap,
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
        let kind = |run: &[u32]| match [0, 1].map(|step| run.windows(2).all(|pair| pair[1] == pair[0] + step)) {
            [true, _] => Run::InOneGap,
            [_, true] => Run::InStep,
            _ => Run::Scattered,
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
            let near = &source[below[0] as usize..];
            match (kind, near.first_chunk::<{ RUN + 1 }>()) {
                (Run::InStep, Some(near)) => *run = std::array::from_fn(|at| lerp(near[at], near[at + 1], shares[at])),
                (Run::InOneGap, _) => *run = shares.map(|share| lerp(near[0], near[1], share)),
                _ => (0..RUN).for_each(|at| run[at] = read(below[at], shares[at])),
            }
        });
        let points = self.below.iter().zip(&self.shares).skip(done);
        rest.iter_mut().zip(points).for_each(|(value, (&below, &share))| *value = read(below, share));
    }
}
