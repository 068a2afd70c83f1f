//! Finds what in A answers to what in B, from the encoder's descriptions of their bands.
//!
//! A shift at a band pairs what lies so far below it in A with what lies as far above it in B. A path gives each band a
//! shift that differs from its neighbour's by one at most, so that nothing changes its order. All paths are weighed by how
//! well their pairs agree, with the forward-backward algorithm. Where the sounds leave it open, their mean is no shift.

use betwixt_dsp::simd::{dot, sum};
use betwixt_dsp::{Bands, Channel, ENVELOPE_BANDS, lerp, value_at, vectorised};

use super::encoder::Channels;

/// From -16 to 15 bands. The first only fills the vectors, and is never taken.
pub const SHIFTS: usize = 32;
pub const NO_SHIFT: usize = SHIFTS / 2;
/// The share of the distances that outlasts a hop.
pub const MEMORY: f32 = 0.75;
/// The chance that the shift rises from one band to the next, and that it falls.
const TURNING: f32 = 0.14;
/// A pair's weight falls as Student's t of this many degrees does, so that one bad pair cannot end a good path.
const DEGREES: f32 = 4.0;
/// A shift of this many bands halves a pair's weight.
const HALVING_SHIFT: f32 = 45.0;
/// Up to 8 kHz.
const HEARD_BANDS: usize = 100;
/// Keeps the weights out of the subnormal numbers.
const LEAST_WEIGHT: f32 = 1e-15;

pub type PerShift = [f32; SHIFTS];
pub type PerPair = [PerShift; ENVELOPE_BANDS];

/// All but its constructor is for the audio thread.
pub struct Matching {
    /// The squared distance between each pair's descriptions, over the last few hops.
    pub distances: PerPair,
    /// Of each shift at each band.
    pub chances: PerPair,
    weights: PerPair,
    backward: PerPair,
    /// A's descriptions from the top down, so that a band's pairs lie side by side.
    pub reversed: Channels,
}

pub fn shift_at(index: usize) -> f32 {
    index as f32 - NO_SHIFT as f32
}

/// Where a band's pairs start, in A's reversed descriptions and in B's.
#[inline(always)]
pub fn first_bands(band: usize) -> [isize; 2] {
    [ENVELOPE_BANDS - 1 - band, band].map(|middle| middle as isize - NO_SHIFT as isize)
}

/// How fast the logarithm of a pair's weight falls with its distance.
#[inline(always)]
pub fn steepness(distance: f32) -> f32 {
    1.0 / (1.0 + distance / DEGREES)
}

impl Matching {
    pub fn new() -> Box<Self> {
        let zeros = [[0.0; _]; _];
        Box::new(Self {
            distances: zeros,
            chances: zeros,
            weights: zeros,
            backward: zeros,
            reversed: [Channel::ZERO; _],
        })
    }

    /// `memory` is the share of the earlier distances that stays.
    pub fn compare(&mut self, [a, b]: [&Channels; 2], memory: f32) {
        self.reverse(a);
        vectorised!(for (band, distances) in self.distances.iter_mut().enumerate() {
            let [in_a, in_b] = first_bands(band);
            let mut sums = [0.0; SHIFTS];
            for (a, b) in self.reversed.iter().zip(b) {
                for (sum, (a, b)) in sums.iter_mut().zip(a.run::<SHIFTS>(in_a).iter().zip(b.run::<SHIFTS>(in_b))) {
                    *sum += (a - b) * (a - b);
                }
            }
            // The addend keeps a decay out of the subnormal numbers.
            distances.iter_mut().zip(sums).for_each(|(kept, now)| *kept = lerp(now + 1e-12, *kept, memory));
        });
    }

    pub fn reverse(&mut self, a: &Channels) {
        vectorised!(for (reversed, own) in self.reversed.iter_mut().zip(a) {
            reversed.bands_mut().iter_mut().zip(own.bands().iter().rev()).for_each(|(to, from)| *to = *from);
        });
    }

    /// Works out the [`Self::chances`] from the distances.
    pub fn weigh_paths(&mut self) {
        let mut priors: PerShift = std::array::from_fn(|index| 1.0 / (1.0 + (shift_at(index) / HALVING_SHIFT).powi(2)));
        priors[0] = 0.0;
        // The ends of the spectrum stay where they are.
        let start: PerShift = std::array::from_fn(|index| f32::from(index == NO_SHIFT));
        vectorised!({
            for (weights, distances) in self.weights.iter_mut().zip(&self.distances) {
                for index in 0..SHIFTS {
                    weights[index] = priors[index] * (steepness(distances[index]).powi(DEGREES as i32) + LEAST_WEIGHT);
                }
            }
            // Each step waits for the one before, so the two directions take turns.
            let [mut from_below, mut from_above] = [start; 2];
            for (low, high) in (0..ENVELOPE_BANDS).zip((0..ENVELOPE_BANDS).rev()) {
                self.chances[low] = from_below;
                self.backward[high] = from_above;
                from_below = next_band(&from_below, &self.weights[low]);
                from_above = next_band(&from_above, &self.weights[high]);
            }
            for (chances, (backward, weights)) in self.chances.iter_mut().zip(self.backward.iter().zip(&self.weights)) {
                *chances = normalised(std::array::from_fn(|at| chances[at] * backward[at] * weights[at]));
            }
        });
    }

    /// Each band's mean shift.
    pub fn shifts(&self) -> Bands {
        let shifts: PerShift = std::array::from_fn(shift_at);
        let mut means = [0.0; ENVELOPE_BANDS];
        vectorised!(means.iter_mut().zip(&self.chances).for_each(|(mean, chances)| *mean = dot(chances, &shifts)));
        means
    }

    /// How far the two sounds are apart as they lie, and with these `shifts`. A pair counts for as many bands as it takes
    /// of either sound, or a path could gain just by hurrying past a peak that has no partner.
    pub fn total_distances(&self, shifts: &Bands) -> [f32; 2] {
        let bands = self.distances.iter().zip(shifts.array_windows()).take(HEARD_BANDS);
        bands.fold([0.0; 2], |[unmoved, moved], (distances, [shift, next_shift])| {
            let width = 1.0 + (next_shift - shift).abs();
            [unmoved + distances[NO_SHIFT], moved + width * value_at(distances, NO_SHIFT as f32 + shift)]
        })
    }
}

#[inline(always)]
fn next_band(chances: &PerShift, weights: &PerShift) -> PerShift {
    let mut padded = [0.0; SHIFTS + 2];
    for index in 0..SHIFTS {
        padded[index + 1] = chances[index] * weights[index];
    }
    let scale = 1.0 / sum(&padded[1..=SHIFTS]);
    let mut next = [0.0; SHIFTS];
    for index in 0..SHIFTS {
        let turned = TURNING * (padded[index] + padded[index + 2]);
        next[index] = ((1.0 - 2.0 * TURNING) * padded[index + 1] + turned) * scale + 1e-11;
    }
    next
}

#[inline(always)]
fn normalised(mut values: PerShift) -> PerShift {
    let scale = 1.0 / sum(&values);
    values.iter_mut().for_each(|value| *value *= scale);
    values
}
