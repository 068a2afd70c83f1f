use crate::lerp;

/// Reads values on one grid at the points of another, along straight lines. Past either end, the end holds.
pub struct Regrid {
    /// For each point, the source point below it, the one above, and how far along it lies.
    points: Vec<(u32, u32, f32)>,
}

impl Regrid {
    /// `places` are in steps of the source grid.
    pub fn new(source_points: usize, places: impl IntoIterator<Item = f32>) -> Self {
        let last = source_points as u32 - 1;
        let point = |place: f32| {
            let place = place.clamp(0.0, last as f32);
            (place as u32, (place as u32 + 1).min(last), place.fract())
        };
        Self { points: places.into_iter().map(point).collect() }
    }

    /// Audio thread.
    pub fn apply(&self, source: &[f32], target: &mut [f32]) {
        for (value, &(below, above, share)) in target.iter_mut().zip(&self.points) {
            *value = lerp(source[below as usize], source[above as usize], share);
        }
    }
}
