//! The paper keeps only the partials' frequencies, and reads their amplitudes off the envelope.

use betwixt_dsp::simd::{TINY, dot, peak};
use betwixt_dsp::{Bands, EnvelopeGrid, OUTLINE_STEP_HZ, Outline, db_to_gain, power_to_db, smoothstep};

use crate::frames::frame::Frame;

const HARMONICS: usize = 40;
/// A harmonic that one sound lacks still fades, and noise does not take the place of one that both lack.
const LARGEST_CHANGE_DB: f32 = 9.0;
/// A harmonic whose levels in the two sounds are nearer than this is one sound's detail, and is kept.
const APART_DB: [f32; 2] = [4.0, 14.0];

/// Audio thread. Takes each harmonic `depth` of the way to the envelope, as far as the sounds' `fine_db` envelopes
/// disagree about it. `gains` has room for each bin's.
pub fn rest_on(
    envelope_db: &Outline,
    fine_db: &[Bands; 2],
    depth: f32,
    [pitch_hz, bin_hz]: [f32; 2],
    gains: &mut [f32],
    hybrid: &mut Frame,
) {
    let edge = |index: usize| (((index as f32 + 0.5) * pitch_hz / bin_hz).ceil() as usize).min(gains.len());
    let edges: [usize; HARMONICS + 1] = std::array::from_fn(edge);
    let heights: [f32; HARMONICS] =
        std::array::from_fn(|index| peak(&hybrid.magnitudes[edges[index]..edges[index + 1]]));
    let wanted: [f32; HARMONICS] = std::array::from_fn(|index| {
        let point = ((index + 1) as f32 * pitch_hz / OUTLINE_STEP_HZ).round() as usize;
        envelope_db.get(point).map_or(0.0, |&db| db_to_gain(db))
    });
    let scale = dot(&heights, &heights) / dot(&wanted, &wanted).max(TINY);
    let harmonics_hz: [f32; HARMONICS] = std::array::from_fn(|index| (index + 1) as f32 * pitch_hz);
    let [of_a_db, of_b_db] = fine_db.each_ref().map(|db| EnvelopeGrid::values_at(db, harmonics_hz));
    gains.fill(1.0);
    for (index, &[first, end]) in edges.array_windows().enumerate() {
        let change_db = power_to_db(scale * wanted[index].powi(2)) - power_to_db(heights[index].powi(2));
        let depth = depth * smoothstep(APART_DB[0], APART_DB[1], (of_a_db[index] - of_b_db[index]).abs());
        gains[first..end].fill(db_to_gain(depth * change_db.clamp(-LARGEST_CHANGE_DB, LARGEST_CHANGE_DB)));
    }
    hybrid.filter(gains);
}
