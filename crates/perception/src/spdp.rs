//! SoundMorpher's sound perceptual distance proportion (Eq. 7).
//!
//! The feature is that of the paper's authors: 128 mel bands up to 8 kHz, over 128 ms, in dB below the peak.
//! It is deaf to cymbals, so bands up to 20 kHz join in as far as they carry either sound.

use betwixt_dsp::simd::{TINY, peak, pow, squared_distance};
use betwixt_dsp::{MelBank, Spectrogram, power_to_db, smoothstep};

const WINDOW_SECONDS: f32 = 0.128;
const FLOOR_DB: f32 = -80.0;
const LOW_BANDS: usize = 128;
const LOW_TOP_HZ: f32 = 8000.0;
/// As many as keep the low bands' spacing up to the top.
const ALL_BANDS: usize = 166;
const TOP_HZ: f32 = 20_000.0;
/// The share of a sound's energy in the high bands at which they start to count, and count fully.
const HIGH_SHARES: [f32; 2] = [0.1, 0.5];
/// About a critical band.
const BANDS_PER_LOUDNESS_BAND: usize = 4;
const LOUDNESS_EXPONENT: f32 = 0.3;

/// How far along `point` is from `start` to `end`, by its distance from each.
pub fn proportion(point: &[f32], start: &[f32], end: &[f32]) -> f32 {
    let [behind, ahead] = [start, end].map(|other| squared_distance(point, other).sqrt());
    behind / (behind + ahead).max(TINY)
}

/// Places sounds between two ends. All have one rate and length.
pub struct Spdp {
    spectrogram: Spectrogram,
    banks: [MelBank; 2],
    bin_hz: f32,
    high_weight: f32,
    ends: [Vec<f32>; 2],
}

struct MelPowers {
    low: Vec<f32>,
    high: Vec<f32>,
    high_share: f32,
}

impl Spdp {
    pub fn new(sample_rate_hz: u32, start: &[Vec<f32>], end: &[Vec<f32>]) -> Self {
        let rate = sample_rate_hz as f32;
        let window_samples = (WINDOW_SECONDS * rate) as usize;
        let fft_samples = window_samples.div_ceil(3).next_power_of_two() * 3;
        let bank = |bands, top_hz| MelBank::new(bands, top_hz, rate, fft_samples);
        let mut spdp = Self {
            spectrogram: Spectrogram::new(window_samples, fft_samples, window_samples / 4),
            banks: [bank(LOW_BANDS, LOW_TOP_HZ), bank(ALL_BANDS, TOP_HZ)],
            bin_hz: rate / fft_samples as f32,
            high_weight: 0.0,
            ends: Default::default(),
        };
        let ends = [start, end].map(|sound| spdp.mel_powers(sound));
        spdp.high_weight = smoothstep(HIGH_SHARES[0], HIGH_SHARES[1], ends[0].high_share.max(ends[1].high_share));
        spdp.ends = ends.map(|powers| spdp.feature(&powers));
        spdp
    }

    /// The root mean square difference between the ends. Near zero, proportions mean nothing.
    pub fn span_db(&self) -> f32 {
        (squared_distance(&self.ends[0], &self.ends[1]) / self.ends[0].len() as f32).sqrt()
    }

    pub fn of(&mut self, sound: &[Vec<f32>]) -> f32 {
        self.with_loudness(sound).0
    }

    /// The proportion, and the loudness in dB: the mean of each broad band's compressed power. A hybrid
    /// spreads over more bands and moments than either sound, so at their power it would be the louder.
    pub fn with_loudness(&mut self, sound: &[Vec<f32>]) -> (f32, f32) {
        let powers = self.mel_powers(sound);
        let bands = powers.low.chunks(BANDS_PER_LOUDNESS_BAND).chain(powers.high.chunks(BANDS_PER_LOUDNESS_BAND));
        let sum: f32 = bands.map(|band| pow(band.iter().sum(), LOUDNESS_EXPONENT)).sum();
        let loudness_db = power_to_db(sum / powers.low.len() as f32) / LOUDNESS_EXPONENT;
        (proportion(&self.feature(&powers), &self.ends[0], &self.ends[1]), loudness_db)
    }

    fn mel_powers(&mut self, sound: &[Vec<f32>]) -> MelPowers {
        let mut low = Vec::new();
        let mut high = Vec::new();
        let mut energies = [0.0; 2];
        self.spectrogram.for_each_frame(sound, |power| {
            low.extend(self.banks[0].apply(power));
            high.extend(self.banks[1].apply(power).skip(LOW_BANDS));
            let first_high = power.len().min((LOW_TOP_HZ / self.bin_hz) as usize);
            energies[0] += power[..first_high].iter().sum::<f32>();
            energies[1] += power[first_high..].iter().sum::<f32>();
        });
        MelPowers { low, high, high_share: energies[1] / (energies[0] + energies[1]).max(TINY) }
    }

    fn feature(&self, powers: &MelPowers) -> Vec<f32> {
        let reference = peak(&powers.low).max(self.high_weight * peak(&powers.high)).max(TINY);
        let below_peak = |power: &f32| power_to_db(power / reference).max(FLOOR_DB);
        let high = powers.high.iter().map(|power| below_peak(power) * self.high_weight);
        powers.low.iter().map(below_peak).chain(high).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A tone at 500 Hz, with one at 12 kHz beside it.
    fn tones(low: f32, high: f32) -> Vec<Vec<f32>> {
        let tone = |hz: f64, at: u32| (std::f64::consts::TAU * hz * f64::from(at) / 48_000.0).sin() as f32;
        let fade = |at: u32| (std::f32::consts::PI * at as f32 / 48_000.0).sin().powi(2);
        vec![(0..48_000).map(|at| fade(at) * (low * tone(500.0, at) + high * tone(12_000.0, at))).collect()]
    }

    #[test]
    fn the_ends_are_zero_and_one_at_any_level() {
        let mut spdp = Spdp::new(48_000, &tones(1.0, 0.0), &tones(0.1, 1.0));
        assert!(spdp.of(&tones(0.01, 0.0)) < 1e-3);
        assert!(spdp.of(&tones(0.01, 0.1)) > 0.999);
    }

    #[test]
    fn the_top_octave_counts_only_where_it_carries_the_sound() {
        assert!(Spdp::new(48_000, &tones(1.0, 0.0), &tones(1.0, 0.1)).span_db() < 0.01);
        assert!(Spdp::new(48_000, &tones(1.0, 0.0), &tones(1.0, 1.0)).span_db() > 3.0);
    }
}
