//! A frame with its pitch taken out, and put back.
//!
//! What is left of a note is the curve through its harmonics, and how deep the valleys between them are. A frame with no
//! pitch is its own curve, and has no valleys.

use std::ops::Range;

use betwixt_dsp::simd::{TINY, larger, nearest_whole, peak, smaller};
use betwixt_dsp::{Regrid, db_to_gain, lerp, power_to_db, vectorised};

pub const FILTER_BANDS: usize = 304;
const ZONES: usize = 16;
const BANDS_PER_ZONE: usize = FILTER_BANDS / ZONES;
pub const FEATURES: usize = FILTER_BANDS + ZONES;
/// A feature is 1 at a frame's peak, or where there is no valley, and 0 this far below.
pub const RANGE_DB: f32 = 100.0;
/// Below this, the bands are as narrow as a frame's bins. Above, they widen with their frequency.
const KNEE_HZ: f32 = 820.0;
const TOP_HZ: f32 = 22_050.0;
/// Of a Hann window's main lobe.
const LOBE_BINS: f32 = 2.0;
/// Of the lowest note, with some to spare.
const MOST_HARMONICS: usize = 1024;

/// The curve's level in each band, and then the valleys' in each zone.
pub type Features = [f32; FEATURES];

/// All but its constructor is for the audio thread.
pub struct SourceFilter {
    bin_hz: f32,
    centres_bins: [f32; FILTER_BANDS],
    edges_bins: [f32; FILTER_BANDS + 1],
    bands_to_bins: Regrid,
    zones_to_bins: Regrid,
    /// For each bin, from 0 to 1: how much of a harmonic's height it has.
    comb: Vec<f32>,
    valleys: Vec<f32>,
    harmonic_powers: Vec<f32>,
}

/// In bands, from the centre of the first.
pub(crate) fn place_of(hz: f32) -> f32 {
    (hz / KNEE_HZ).asinh() / (TOP_HZ / KNEE_HZ).asinh() * FILTER_BANDS as f32 - 0.5
}

pub(crate) fn hz_at(place: f32) -> f32 {
    KNEE_HZ * ((place + 0.5) / FILTER_BANDS as f32 * (TOP_HZ / KNEE_HZ).asinh()).sinh()
}

impl SourceFilter {
    /// For frames of so many `bins`.
    pub fn new(bin_hz: f32, bins: usize) -> Self {
        let places = (0..bins).map(|bin| place_of(bin as f32 * bin_hz));
        Self {
            bin_hz,
            centres_bins: std::array::from_fn(|band| hz_at(band as f32) / bin_hz),
            edges_bins: std::array::from_fn(|edge| hz_at(edge as f32 - 0.5) / bin_hz),
            bands_to_bins: Regrid::new(FILTER_BANDS, places.clone()),
            zones_to_bins: Regrid::new(ZONES, places.map(|place| (place + 0.5) / BANDS_PER_ZONE as f32 - 0.5)),
            comb: vec![0.0; bins],
            valleys: vec![0.0; bins],
            harmonic_powers: Vec::with_capacity(MOST_HARMONICS + 1),
        }
    }

    pub fn separate(&mut self, magnitudes: &[f32], pitch_hz: Option<f32>, features: &mut Features) {
        let (bands, zones) = features.split_at_mut(FILTER_BANDS);
        match pitch_hz.map(|hz| hz / self.bin_hz) {
            Some(pitch_bins) => {
                self.measure_harmonics(magnitudes, pitch_bins, zones);
                self.read_bands(&self.harmonic_powers, pitch_bins, bands);
            }
            None => {
                vectorised!(self.valleys.iter_mut().zip(magnitudes).for_each(|(power, own)| *power = own * own));
                self.read_bands(&self.valleys, 1.0, bands);
                zones.fill(1.0);
            }
        }
        let scale = 1.0 / peak(bands).max(TINY);
        vectorised!(bands.iter_mut().for_each(|power| *power *= scale));
        vectorised!(features.iter_mut().for_each(|power| *power = larger(1.0 + power_to_db(*power) / RANGE_DB, 0.0)));
    }

    /// The magnitudes of a frame with these features, and with harmonics at two pitches, each with its share.
    pub fn join(&mut self, features: &Features, pitches: [(Option<f32>, f32); 2], magnitudes: &mut [f32]) {
        let mut gains = *features;
        vectorised!(gains.iter_mut().for_each(|level| *level = db_to_gain((*level - 1.0) * RANGE_DB)));
        let (bands, zones) = gains.split_at(FILTER_BANDS);
        self.bands_to_bins.apply(bands, magnitudes);
        let pitches = pitches.into_iter().filter_map(|(hz, share)| hz.filter(|_| share > 0.0).map(|hz| (hz, share)));
        let Some(total) = pitches.clone().map(|(_, share)| share).reduce(|one, other| one + other) else { return };
        self.comb.fill(0.0);
        pitches.for_each(|(hz, share)| add_comb(&mut self.comb, hz / self.bin_hz, share / total));
        self.zones_to_bins.apply(zones, &mut self.valleys);
        vectorised!(
            for (magnitude, (comb, valley)) in magnitudes.iter_mut().zip(self.comb.iter().zip(&self.valleys)) {
                *magnitude *= larger(*comb, smaller(*valley, 1.0));
            }
        );
    }

    /// From a value for each band to one for each bin.
    pub fn spread(&self, bands: &[f32; FILTER_BANDS], bins: &mut [f32]) {
        self.bands_to_bins.apply(bands, bins);
    }

    /// `zones` get the valleys' power over the harmonics'.
    fn measure_harmonics(&mut self, magnitudes: &[f32], pitch_bins: f32, zones: &mut [f32]) {
        self.comb.fill(0.0);
        add_comb(&mut self.comb, pitch_bins, 1.0);
        self.harmonic_powers.clear();
        self.harmonic_powers.push(0.0);
        let mut sums = [[TINY; 2]; ZONES];
        let mut zone = 0;
        let edge = |number: usize| ((number as f32 - 0.5) * pitch_bins) as usize + 1;
        for number in (1..=MOST_HARMONICS).take_while(|&number| edge(number + 1) <= magnitudes.len()) {
            let [height, valley] = fit_harmonic(magnitudes, &self.comb, edge(number)..edge(number + 1));
            self.harmonic_powers.push(height * height);
            while zone + 1 < ZONES && self.edges_bins[(zone + 1) * BANDS_PER_ZONE] < number as f32 * pitch_bins {
                zone += 1;
            }
            sums[zone][0] += valley.min(height).powi(2);
            sums[zone][1] += height * height;
        }
        // Below the fundamental, the curve is level.
        self.harmonic_powers[0] = self.harmonic_powers.get(1).copied().unwrap_or(0.0);
        // A zone with no harmonic takes the next one's valleys.
        let mut ratio = 1.0;
        for (zone, [valleys, heights]) in zones.iter_mut().zip(sums).rev() {
            ratio = if heights > TINY { valleys / heights } else { ratio };
            *zone = ratio;
        }
    }

    /// `powers` are `spacing_bins` apart. A wide band takes their mean, and a narrow one a line in dB between two.
    fn read_bands(&self, powers: &[f32], spacing_bins: f32, bands: &mut [f32]) {
        let per_bin = 1.0 / spacing_bins;
        let mut neighbours = [[0.0; FILTER_BANDS]; 3];
        for (band, (centre, [low, high])) in self.centres_bins.iter().zip(self.edges_bins.array_windows()).enumerate() {
            let place = centre * per_bin;
            let at = |index: usize| powers.get(index).copied().unwrap_or(0.0);
            let within = powers.get((low * per_bin) as usize + 1..powers.len().min((high * per_bin) as usize + 1));
            let [below, above] = match within {
                Some(within @ [_, _, ..]) => [within.iter().sum::<f32>() / within.len() as f32; 2],
                _ => [at(place as usize), at(place as usize + 1)],
            };
            neighbours[0][band] = below;
            neighbours[1][band] = above;
            neighbours[2][band] = place - (place as usize) as f32;
        }
        let [below, above, shares] = &neighbours;
        vectorised!(for (band, power) in bands[..FILTER_BANDS].iter_mut().enumerate() {
            *power = db_to_gain(2.0 * lerp(power_to_db(below[band]), power_to_db(above[band]), shares[band]));
        });
    }
}

/// A harmonic's height, by least squares, and the mean magnitude beside it.
#[inline(always)]
fn fit_harmonic(magnitudes: &[f32], comb: &[f32], bins: Range<usize>) -> [f32; 2] {
    let mut sums = [TINY; 4];
    for (magnitude, comb) in magnitudes[bins.clone()].iter().zip(&comb[bins]) {
        let beside = (1.0 - comb).powi(8);
        let terms = [magnitude * comb, comb * comb, magnitude * beside, beside];
        sums = std::array::from_fn(|at| sums[at] + terms[at]);
    }
    [sums[0] / sums[1].max(0.5), sums[2] / sums[3].max(0.5)]
}

fn add_comb(comb: &mut [f32], pitch_bins: f32, height: f32) {
    vectorised!(for (comb, bin) in comb.iter_mut().zip(0_i32..) {
        let nearest = larger(nearest_whole(bin as f32 / pitch_bins), 1.0) * pitch_bins;
        // Close to the main lobe's shape.
        let parabola = larger(1.0 - ((bin as f32 - nearest) / LOBE_BINS).powi(2), 0.0);
        *comb += height * parabola * parabola * parabola.sqrt();
    });
}

#[cfg(test)]
mod tests {
    use betwixt_dsp::Spectrogram;
    use betwixt_dsp::simd::{dot, squared_distance};

    use super::*;

    fn vowel(pitch_hz: f32) -> Vec<f32> {
        let harmonics = (1..(8000.0 / pitch_hz) as u16).map(|number| f32::from(number) * pitch_hz);
        let sample = |at: u16| {
            let level = |hz: f32| db_to_gain(-20.0 + 10.0 * (hz / 500.0).cos());
            harmonics.clone().map(|hz| level(hz) * (std::f32::consts::TAU * hz * f32::from(at) / 48e3).sin()).sum()
        };
        let mut frames = Vec::new();
        Spectrogram::new(4096, 4096, 2048).for_each_frame(&[(0..4096).map(sample).collect::<Vec<f32>>()], |power| {
            frames.push(power.iter().map(|power| power.sqrt()).collect())
        });
        frames.remove(1)
    }

    #[test]
    fn what_is_left_of_one_note_gives_another_with_the_same_formants() {
        let mut source_filter = SourceFilter::new(48e3 / 4096.0, 2049);
        let mut features = [0.0; FEATURES];
        source_filter.separate(&vowel(130.0), Some(130.0), &mut features);
        let mut joined = vec![0.0; 2049];
        source_filter.join(&features, [(Some(130.0), 0.0), (Some(207.0), 1.0)], &mut joined);
        let expected = vowel(207.0);
        let gain = dot(&expected, &joined) / dot(&joined, &joined);
        joined.iter_mut().for_each(|magnitude| *magnitude *= gain);
        assert!(squared_distance(&joined, &expected) < 0.01 * dot(&expected, &expected));
    }
}
