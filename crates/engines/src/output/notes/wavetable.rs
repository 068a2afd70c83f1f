//! One period of a note, with a given timbre.

use betwixt_dsp::simd::{TINY, dot, phasor};
use betwixt_dsp::{Complex, EnvelopeGrid, Fft, Framing, db_to_gain, smoothstep, vectorised};

use super::colour::{BANDS_PER_ZONE, ZONES};
use super::timbre::Timbre;

/// Table sizes, as powers of two.
const FEWEST_BITS: u32 = 6;
const MOST_BITS: u32 = 12;
/// Of the highest harmonic's period. The interpolation's images are then 38 dB below that one, and far below the rest.
const SAMPLES_PER_PERIOD: usize = 4;
const MOST_HARMONICS: usize = (1 << MOST_BITS) / SAMPLES_PER_PERIOD;
const TOP_HZ: f32 = 20_000.0;
/// The fundamental has at least this share of the power, so that a hiss too has the note's root.
const LEAST_ROOT: f32 = 0.02;
/// In turns. Each harmonic comes a little later in the period than the one below, or a low note would be one spike.
const DISPERSION: f32 = 0.0191;
const NOISE_VALUES: usize = 4096;
/// Harmonics worked out side by side.
const RUN: usize = 16;

pub struct Wavetable {
    /// Left and right, and then the first three again.
    samples: Vec<[f32; 2]>,
    bits: u32,
}

impl Wavetable {
    pub fn new() -> Self {
        Self { samples: vec![[0.0; 2]; (1 << MOST_BITS) + 3], bits: FEWEST_BITS }
    }

    /// Audio thread. By a cubic B-spline. `phase` goes round once in a period.
    #[inline(always)]
    pub fn at(&self, phase: u32) -> [f32; 2] {
        let Some(near) = self.samples[(phase >> (32 - self.bits)) as usize..].first_chunk::<4>() else {
            return [0.0; 2];
        };
        let x = ((phase << self.bits) >> 8) as f32 * (1.0 / 16_777_216.0);
        let y = 1.0 - x;
        let weights = [
            y * y * y * (1.0 / 6.0),
            2.0 / 3.0 - x * x * (1.0 - 0.5 * x),
            2.0 / 3.0 - y * y * (1.0 - 0.5 * y),
            x * x * x * (1.0 / 6.0),
        ];
        let of_channel = |at: usize| {
            (near[0][at] * weights[0] + near[2][at] * weights[2])
                + (near[1][at] * weights[1] + near[3][at] * weights[3])
        };
        [of_channel(0), of_channel(1)]
    }
}

pub struct WavetableMaker {
    top_hz: f32,
    zone_tops_hz: [f32; ZONES],
    ffts: Vec<Fft>,
    amplitudes: Vec<f32>,
    phases: Vec<Complex>,
    /// With a power of 1.
    noise: Vec<Complex>,
    spectra: [Vec<Complex>; 2],
}

impl WavetableMaker {
    pub fn new(framing: &Framing) -> Self {
        let edges_hz = *EnvelopeGrid::new(framing).edges_hz();
        let mut random = fastrand::Rng::with_seed(1);
        let mut noise = || phasor(random.f32()) * (-(1.0 - random.f32()).ln()).sqrt();
        Self {
            top_hz: TOP_HZ.min(0.45 * framing.sample_rate_hz),
            zone_tops_hz: std::array::from_fn(|zone| edges_hz[(zone + 1) * BANDS_PER_ZONE]),
            ffts: (FEWEST_BITS..=MOST_BITS).map(|bits| Fft::new(1 << bits)).collect(),
            amplitudes: vec![0.0; MOST_HARMONICS],
            phases: (0..MOST_HARMONICS).map(|index| phasor(DISPERSION * (index * index) as f32)).collect(),
            noise: (0..NOISE_VALUES + MOST_HARMONICS).map(|_| noise()).collect(),
            spectra: [(); 2].map(|()| vec![Complex::ZERO; (1 << MOST_BITS) / 2 + 1]),
        }
    }

    /// Audio thread. The note is at `pitch_hz`, and may rise to `highest_hz` while the table is played.
    pub fn make(
        &mut self,
        table: &mut Wavetable,
        timbre: &Timbre,
        [pitch_hz, highest_hz]: [f32; 2],
        random: &mut fastrand::Rng,
    ) {
        let count = ((self.top_hz / highest_hz) as usize).min(MOST_HARMONICS);
        table.bits = (count * SAMPLES_PER_PERIOD).next_power_of_two().trailing_zeros().max(FEWEST_BITS);
        let size = 1 << table.bits;
        let gain = self.weigh_harmonics(timbre, pitch_hz, count);
        self.fill_spectra(timbre, pitch_hz, gain, [count, size], random.usize(..NOISE_VALUES));
        let fft = &mut self.ffts[(table.bits - FEWEST_BITS) as usize];
        for (channel, spectrum) in self.spectra.iter().enumerate() {
            fft.inverse(spectrum);
            // The spline reads from one sample before its place.
            table.samples[1..].iter_mut().zip(&fft.samples).for_each(|(pair, sample)| pair[channel] = *sample);
        }
        table.samples[0] = table.samples[size];
        table.samples.copy_within(1..3, size + 1);
    }

    /// Returns the gain that brings them to the timbre's level.
    fn weigh_harmonics(&mut self, timbre: &Timbre, pitch_hz: f32, count: usize) -> f32 {
        let runs = self.amplitudes[..count.next_multiple_of(RUN)].as_chunks_mut::<RUN>().0;
        let top_hz = self.top_hz;
        vectorised!(for (run, first) in runs.iter_mut().zip((1_i32..).step_by(RUN)) {
            let hz: [f32; RUN] = std::array::from_fn(|at| (first + at as i32) as f32 * pitch_hz);
            let db = EnvelopeGrid::values_at(&timbre.envelope_db, hz);
            for at in 0..RUN {
                // A harmonic that a bend takes over the top has faded out by then.
                run[at] = db_to_gain(db[at]) * (1.0 - smoothstep(0.9 * top_hz, top_hz, hz[at]));
            }
        });
        let Some((root, others)) = self.amplitudes[..count].split_first_mut() else { return 0.0 };
        let power = dot(others, others);
        *root = root.max((LEAST_ROOT * power).sqrt());
        // A bin stands for itself and its mirror image.
        timbre.rms / (2.0 * (power + *root * *root)).max(TINY).sqrt()
    }

    fn fill_spectra(
        &mut self,
        timbre: &Timbre,
        pitch_hz: f32,
        gain: f32,
        [count, size]: [usize; 2],
        noise_start: usize,
    ) {
        let [left, right] = self.spectra.each_mut().map(|spectrum| &mut spectrum[1..=size / 2]);
        let mut first = 0;
        for zone in 0..ZONES {
            let end = if zone + 1 < ZONES { count.min((self.zone_tops_hz[zone] / pitch_hz) as usize) } else { count };
            let [of_left, of_right] = timbre.channel_gains[zone];
            for index in first..end {
                // Makes up for the spline, which dulls a harmonic by the fourth power of a sinc.
                let squared = ((index + 1) as f32 / size as f32).powi(2);
                let amplitude = gain * self.amplitudes[index] * (1.0 + squared * (6.58 + 27.0 * squared));
                let harmonic =
                    (self.phases[index] + self.noise[noise_start + index] * timbre.noise_amplitudes[zone]) * amplitude;
                // If one channel always led, the note would seem to come from that side.
                let lead = if index % 2 == 0 { 1.0 } else { -1.0 };
                left[index] = harmonic * Complex::new(of_left.re, lead * of_left.im);
                right[index] = harmonic * Complex::new(of_right.re, lead * of_right.im);
            }
            first = end;
        }
        left[count..].fill(Complex::ZERO);
        right[count..].fill(Complex::ZERO);
    }
}
