//! The ten directions in which the Warps move a source-filter network's latent.
//!
//! A latent's own axes mean nothing, and some do nothing. So each Warp is the way that the latent goes, over the training
//! sounds, when one ripple of the spectrum rises and the others stay: first the tilt, and then ever finer ones.

use std::f32::consts::PI;

use betwixt_dsp::simd::dot;
use nalgebra::DMatrix;

use crate::architecture::LATENTS;
use crate::source_filter::{FILTER_BANDS, RANGE_DB, place_of};

/// Of a ripple, at one unit of its Warp.
const HEIGHT_DB: f32 = 9.0;
/// The ripples are spread up to here, where most of any sound is. Above, they are level.
const TOP_HZ: f32 = 10_000.0;
/// In dB², so that sounds which hardly vary still give finite directions.
const LEAST_VARIANCE: f64 = 0.1;

/// `frames` and `latents` are rows, one of each for a frame. Returns the directions, laid end to end.
pub fn directions(frames: &[f32], latents: &[f32], rows: usize) -> Vec<f32> {
    let top = place_of(TOP_HZ);
    let ripple = |order: usize, band: usize| -(PI * (order + 1) as f32 * (band as f32 / top).min(1.0)).cos();
    let ripples: Vec<Vec<f32>> =
        (0..LATENTS).map(|order| (0..FILTER_BANDS).map(|band| ripple(order, band)).collect()).collect();
    let heights_db = frames
        .chunks(frames.len() / rows)
        .flat_map(|frame| ripples.iter().map(move |ripple| dot(&ripple[..top as usize], frame) * RANGE_DB * 2.0 / top));
    let heights_db = centred(DMatrix::from_iterator(LATENTS, rows, heights_db.map(f64::from)));
    let latents = centred(DMatrix::from_iterator(latents.len() / rows, rows, latents.iter().copied().map(f64::from)));
    let spread =
        &heights_db * heights_db.transpose() + DMatrix::identity(LATENTS, LATENTS) * LEAST_VARIANCE * rows as f64;
    let inverse = spread.try_inverse().expect("what is added makes it invertible");
    (latents * heights_db.transpose() * inverse).iter().map(|&slope| slope as f32 * HEIGHT_DB).collect()
}

fn centred(mut points: DMatrix<f64>) -> DMatrix<f64> {
    let mean = points.column_mean();
    points.column_iter_mut().for_each(|mut point| point -= &mean);
    points
}
