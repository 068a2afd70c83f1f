//! How far apart two sounds are to the ear, whatever their levels.
//!
//! Each is turned into an auditory spectrogram: its power through the ear's filters, from moment to moment, in dB. Three
//! things then count: changes in the pattern, changes in the balance, and a change in how far the sharpest moment stands
//! out. `docs/curves.md` says how they were weighted.

use betwixt_dsp::simd::{TINY, pow};
use betwixt_dsp::{FilterBank, Regrid, Spectrogram, db_to_gain, hz_to_erbs, lerp, power_to_db, vectorised};

const WINDOW_SECONDS: f32 = 0.046;
const RANGE_HZ: [f32; 2] = [15.0, 18_000.0];
/// About two to each of the ear's.
const BANDS: usize = 80;
/// Of Patterson's rounded exponential filter, for a distance in the ear's bands.
const FILTER_SLOPE: f32 = 3.5;
/// A filter ends where it is 60 dB down.
const LEAST_WEIGHT: f32 = 1e-6;
/// This far below a sound's mean power, a band is not heard.
const THRESHOLD_DB: f32 = -73.0;
/// A pattern is judged over this many frames to each side, and one band.
const PATTERN_FRAMES: usize = 1;
/// A change is masked by the variance of the patterns around it, and by this much more, from the lowest band to the
/// highest. In squared dB.
const LEAST_MASKING: [f32; 2] = [80.0, 11.0];
/// Of a squared dB, beside a pattern that has changed by as much as masks it.
const BALANCE_WEIGHT: f32 = 0.0003;
const CREST_WEIGHT: f32 = 0.0011;
/// In the crest, what the sharpest moment stands out from counts for a little more than that moment.
const BACKGROUND_WEIGHT: f32 = 1.25;
/// Zwicker's sharpness counts loudness for more from about here up, where sibilants, cymbals and clicks stand out.
const SHARP_FROM_HZ: f32 = 3000.0;
const LOUDNESS_EXPONENT: f32 = 0.3;

type Bands = [f32; BANDS];

/// Measures sounds of one rate.
pub struct HearingModel {
    sample_rate_hz: f32,
    spectrogram: Spectrogram,
    bins: usize,
    bank: FilterBank,
}

/// A sound as the [`HearingModel`] has it.
pub struct AuditorySpectrogram {
    /// Relative to the sound's mean power.
    levels_db: Vec<Bands>,
    variances: Vec<Bands>,
    /// The sharpest moment over the mean of the levels.
    crest_db: f32,
    /// The mean of each band's compressed power. A hybrid spreads over more bands and moments than either sound, so at
    /// their power it would be the louder.
    pub loudness_db: f32,
}

impl HearingModel {
    pub fn new(sample_rate_hz: u32) -> Self {
        let rate = sample_rate_hz as f32;
        let size = (WINDOW_SECONDS * rate).log2().round().exp2() as usize;
        let places: Vec<f32> = (0..=size / 2).map(|bin| hz_to_erbs(bin as f32 * rate / size as f32)).collect();
        let [lowest, highest] = RANGE_HZ.map(hz_to_erbs);
        // By Parseval's theorem, so that the bands add up to about the power of the samples.
        let scale = (16.0 / 3.0) / (size * size) as f32 * FILTER_SLOPE / 8.0;
        let filter = |band: usize| {
            let centre = lerp(lowest, highest, band as f32 / (BANDS - 1) as f32);
            let weight = |place: &f32| {
                let distance = FILTER_SLOPE * (place - centre).abs();
                let weight = (1.0 + distance) * (-distance).exp();
                if weight > LEAST_WEIGHT { weight * scale } else { 0.0 }
            };
            places.iter().map(weight).collect()
        };
        let spectrogram = Spectrogram::new(size, size, size / 2);
        Self { sample_rate_hz: rate, spectrogram, bins: size / 2 + 1, bank: FilterBank::new((0..BANDS).map(filter)) }
    }

    pub fn hear(&mut self, sound: &[Vec<f32>]) -> AuditorySpectrogram {
        let mut powers: Vec<Bands> = Vec::new();
        self.spectrogram.for_each_frame(sound, |spectrum| self.bank.apply(spectrum, powers.push_mut([0.0; BANDS])));
        AuditorySpectrogram::new(&powers)
    }

    /// A spectrogram in place of a sound: frames of the power density at each of the `centres_hz`, in dB.
    pub fn hear_spectrogram(&self, densities_db: &[f32], centres_hz: &[f32]) -> AuditorySpectrogram {
        let place = |bin: usize| {
            let hz = 0.5 * self.sample_rate_hz * bin as f32 / (self.bins - 1) as f32;
            let above = centres_hz.partition_point(|&centre| centre < hz).clamp(1, centres_hz.len() - 1);
            (above - 1) as f32 + (hz - centres_hz[above - 1]) / (centres_hz[above] - centres_hz[above - 1])
        };
        let to_bins = Regrid::new(centres_hz.len(), (0..self.bins).map(place));
        let mut spectrum = vec![0.0; self.bins];
        let mut powers: Vec<Bands> = Vec::new();
        for frame in densities_db.chunks_exact(centres_hz.len()) {
            to_bins.apply(&frame.iter().map(|db| db_to_gain(2.0 * db)).collect::<Vec<_>>(), &mut spectrum);
            self.bank.apply(&spectrum, powers.push_mut([0.0; BANDS]));
        }
        AuditorySpectrogram::new(&powers)
    }
}

impl AuditorySpectrogram {
    fn new(powers: &[Bands]) -> Self {
        let power = BANDS as f32 * mean(powers.as_flattened()) + TINY;
        let threshold = db_to_gain(2.0 * THRESHOLD_DB);
        let levels_db = map(powers, |own| power_to_db(own / power + threshold));
        let compressed_powers = map(powers, |own| pow(own, LOUDNESS_EXPONENT));
        let sharpest_db = power_to_db(sharpest_power(&compressed_powers) / power + threshold);
        let loudness = mean(compressed_powers.as_flattened());
        Self {
            variances: local_means_and_variances(&levels_db).1,
            crest_db: sharpest_db - BACKGROUND_WEIGHT * mean(levels_db.as_flattened()),
            loudness_db: power_to_db(loudness) / LOUDNESS_EXPONENT,
            levels_db,
        }
    }

    /// Over the length of the shorter.
    pub fn distance(&self, other: &Self) -> f32 {
        let change = |(own, other): (&Bands, &Bands)| std::array::from_fn(|band| own[band] - other[band]);
        let changes_db: Vec<Bands> = self.levels_db.iter().zip(&other.levels_db).map(change).collect();
        let (of_balance, of_pattern) = local_means_and_variances(&changes_db);
        let [low, high] = LEAST_MASKING.map(f32::ln);
        let least: Bands = std::array::from_fn(|band| lerp(low, high, band as f32 / (BANDS - 1) as f32).exp());
        let heard = |frame: usize| -> Bands {
            let own = &self.variances[frame];
            let other = &other.variances[frame];
            std::array::from_fn(|band| {
                let masking = own[band] + other[band] + least[band];
                of_pattern[frame][band] / masking + BALANCE_WEIGHT * of_balance[frame][band].powi(2)
            })
        };
        let cells: Vec<Bands> = (0..changes_db.len()).map(heard).collect();
        (mean(cells.as_flattened()) + CREST_WEIGHT * (self.crest_db - other.crest_db).powi(2)).sqrt()
    }
}

fn mean(values: &[f32]) -> f32 {
    (values.iter().copied().map(f64::from).sum::<f64>() / values.len() as f64) as f32
}

fn map(frames: &[Bands], change: impl Fn(f32) -> f32) -> Vec<Bands> {
    let mut frames = frames.to_vec();
    vectorised!(frames.as_flattened_mut().iter_mut().for_each(|value| *value = change(*value)));
    frames
}

fn local_means_and_variances(frames: &[Bands]) -> (Vec<Bands>, Vec<Bands>) {
    let means = local_means(frames);
    let mut variances = local_means(&map(frames, |value| value * value));
    for (variance, mean) in variances.as_flattened_mut().iter_mut().zip(means.as_flattened()) {
        *variance = (*variance - mean * mean).max(0.0);
    }
    (means, variances)
}

fn local_means(frames: &[Bands]) -> Vec<Bands> {
    let around = |frame: usize| {
        let near = &frames[frame.saturating_sub(PATTERN_FRAMES)..frames.len().min(frame + PATTERN_FRAMES + 1)];
        let sums = near.iter().fold([0.0; BANDS], |sums, own| std::array::from_fn(|band| sums[band] + own[band]));
        let with_neighbours = |band: usize| sums[band.saturating_sub(1)] + sums[band] + sums[(band + 1).min(BANDS - 1)];
        std::array::from_fn(|band| with_neighbours(band) / (3 * near.len()) as f32)
    };
    (0..frames.len()).map(around).collect()
}

/// The greatest loudness of the sharp bands in any frame, as the power in each that would be as loud.
fn sharpest_power(compressed_powers: &[Bands]) -> f32 {
    let [lowest, highest] = RANGE_HZ.map(hz_to_erbs);
    let first_band = ((hz_to_erbs(SHARP_FROM_HZ) - lowest) / (highest - lowest) * (BANDS - 1) as f32) as usize;
    let loudness = compressed_powers.iter().map(|frame| mean(&frame[first_band..])).fold(0.0, f32::max);
    loudness.powf(1.0 / LOUDNESS_EXPONENT)
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;

    /// A second of a sawtooth over a little noise.
    fn heard(rate: u32, hz: f32, gain: f32) -> AuditorySpectrogram {
        let mut random = fastrand::Rng::with_seed(1);
        let harmonic = |number: u8, at: u32| (TAU * (hz * f32::from(number) * at as f32 / rate as f32).fract()).sin();
        let sample = |at: u32| (1..=12).map(|number| harmonic(number, at) / f32::from(number)).sum::<f32>();
        HearingModel::new(rate).hear(&[(0..rate).map(|at| gain * (sample(at) + 0.01 * random.f32())).collect()])
    }

    #[test]
    fn a_wider_interval_is_further_at_any_rate_and_level_alone_is_no_distance() {
        for rate in [8000, 44_100, 96_000] {
            let note = heard(rate, 220.0, 0.1);
            let distances = [221.0, 226.0, 233.0, 262.0].map(|hz| note.distance(&heard(rate, hz, 0.1)));
            assert!(distances.is_sorted_by(|nearer, further| nearer < further), "{distances:?} at {rate}");
            let louder = heard(rate, 220.0, 1.0);
            assert!(
                note.distance(&louder) < 0.01 * distances[2]
                    && (louder.loudness_db - note.loudness_db - 20.0).abs() < 0.01
            );
        }
    }

    #[test]
    fn a_pip_stands_out_about_as_far_anywhere_in_the_treble() {
        let crest_db = |pip_hz: f32, pip_gain: f32| {
            let mut random = fastrand::Rng::with_seed(2);
            let sample = |at: u32| {
                let sine = |hz: f32| (TAU * (hz * at as f32 / 44_100.0).fract()).sin();
                let pip = if (20_000..22_000).contains(&at) { pip_gain * sine(pip_hz) } else { 0.0 };
                0.3 * sine(220.0) + 0.003 * (random.f32() - 0.5) + pip
            };
            HearingModel::new(44_100).hear(&[(0..44_100).map(sample).collect()]).crest_db
        };
        let rises_db = [4000.0, 5700.0, 8000.0, 12_000.0].map(|hz| crest_db(hz, 0.2) - crest_db(hz, 0.0));
        assert!(rises_db.iter().all(|&rise| rise > 6.0 && (rise - rises_db[0]).abs() < 3.0), "{rises_db:?}");
    }

    #[test]
    fn silence_and_a_single_sample_are_a_finite_way_from_anything() {
        for length in [1, 5000] {
            let [silence, sound] = [0.0, 0.5].map(|sample| HearingModel::new(1000).hear(&[vec![sample; length]]));
            assert!(silence.distance(&sound).is_finite() && silence.distance(&silence) == 0.0);
        }
    }
}
