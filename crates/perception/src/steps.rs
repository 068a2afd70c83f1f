//! The steps of a series, as the ear has them.

use crate::hearing::AuditorySpectrogram;

/// Each distance between neighbours, as a multiple of their mean. `None` if nothing changes.
pub fn step_sizes<'a>(series: impl IntoIterator<Item = &'a AuditorySpectrogram>) -> Option<Vec<f32>> {
    let series: Vec<_> = series.into_iter().collect();
    let distances: Vec<f32> = series.array_windows().map(|[one, next]| one.distance(next)).collect();
    let mean = distances.iter().sum::<f32>() / distances.len() as f32;
    mean.is_normal().then(|| distances.iter().map(|distance| distance / mean).collect())
}

/// The largest of the [`step_sizes`].
pub fn lurch(sizes: &[f32]) -> f32 {
    sizes.iter().copied().fold(0.0, f32::max)
}
