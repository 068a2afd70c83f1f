//! The curve that rests on a spectrum's peaks, and the floor that lies between them.

use crate::simd::{TINY, larger, peak};
use crate::{Buffer, Complex, Fft, Framing, Regrid, db_to_gain, lerp, power_to_db, vectorised};

const STEPS: usize = 512;
pub const OUTLINE_POINTS: usize = STEPS + 1;
pub const OUTLINE_STEP_HZ: f32 = 20_000.0 / STEPS as f32;
/// A sound with no pitch, or a very low one, is outlined as if it had these.
const UNPITCHED_SPACING_HZ: f32 = 250.0;
const LEAST_SPACING_HZ: f32 = 2.0 * OUTLINE_STEP_HZ;
const RANGE_DB: f32 = 100.0;
/// A floor is played as noise in every bin, so it has to reach lower.
const FLOOR_RANGE_DB: f32 = 160.0;
const DEEPEST_DIP_DB: f32 = 3.0;
const STEEPEST_STEP_DB: f32 = 20.0;
const ITERATIONS: usize = 3;
/// The mean of noise's level in dB lies this far below the level of its mean power.
const NOISE_BIAS_DB: f32 = 2.5;

/// Levels in dB at even steps from 0 to 20 kHz.
pub type Outline = [f32; OUTLINE_POINTS];

pub struct TrueEnvelope {
    bin_hz: f32,
    spectrum_db: Vec<f32>,
    fft: Fft,
    cepstrum: Buffer<Complex>,
    to_bins: Regrid,
}

impl TrueEnvelope {
    pub fn new(framing: &Framing) -> Self {
        let bin_hz = framing.bin_hz();
        Self {
            bin_hz,
            spectrum_db: vec![0.0; framing.bins().min((STEPS as f32 * OUTLINE_STEP_HZ / bin_hz) as usize)],
            fft: Fft::new(2 * STEPS),
            cepstrum: Buffer::filled(Complex::ZERO, STEPS + 1),
            to_bins: Regrid::new(STEPS + 1, (0..framing.bins()).map(|bin| bin as f32 * bin_hz / OUTLINE_STEP_HZ)),
        }
    }

    /// Audio thread. Cepstral smoothing, repeated on the higher of the spectrum and the last result. Started from
    /// straight lines between the peaks, it needs three rounds where the bare spectrum needs fifty.
    pub fn measure_db(&mut self, magnitudes: &[f32], pitch_hz: Option<f32>) -> Outline {
        let spacing_hz = self.take(magnitudes, pitch_hz, RANGE_DB);
        let mut peaks = [(0.0, 0.0); STEPS];
        let mut count = 0;
        for (peak, (first, cell)) in peaks.iter_mut().zip(self.cells(spacing_hz, [0.5, 1.5])) {
            let (at, db) =
                cell.iter().enumerate().fold((0, f32::MIN), |top, (at, &db)| if db > top.1 { (at, db) } else { top });
            *peak = ((first + at) as f32 * self.bin_hz, db);
            count += 1;
        }
        let peaks = &mut peaks[..count];
        bridge(peaks);
        let (mut envelope, mut tops): (_, Outline) = (through(peaks.iter().copied()), [f32::MIN; _]);
        peaks.iter().for_each(|&(hz, db)| tops[((hz / OUTLINE_STEP_HZ).round() as usize).min(STEPS)] = db);
        for _ in 0..ITERATIONS {
            vectorised!(envelope.iter_mut().zip(&tops).for_each(|(db, &top)| *db = larger(*db, top)));
            self.smooth(&mut envelope, spacing_hz);
        }
        envelope
    }

    /// Audio thread. The level of the noise half-way between the harmonics. Averaged in dB, it is hardly lifted
    /// by a stray partial.
    pub fn floor_db(&mut self, magnitudes: &[f32], pitch_hz: f32) -> Outline {
        let spacing_hz = self.take(magnitudes, Some(pitch_hz), FLOOR_RANGE_DB);
        let mut floor = through(self.cells(spacing_hz, [0.3, 0.7]).map(|(first, cell)| {
            let count = cell.len() as f32;
            ((first as f32 + count / 2.0) * self.bin_hz, cell.iter().sum::<f32>() / count + NOISE_BIAS_DB)
        }));
        self.smooth(&mut floor, spacing_hz.max(UNPITCHED_SPACING_HZ));
        floor
    }

    /// Audio thread. Turns an outline into plain gains per bin.
    pub fn spread(&self, outline: &Outline, gains: &mut [f32]) {
        self.to_bins.apply(&vectorised!(outline.map(db_to_gain)), gains);
    }

    /// Returns how far apart the peaks are.
    fn take(&mut self, magnitudes: &[f32], pitch_hz: Option<f32>, range_db: f32) -> f32 {
        let floor = (peak(magnitudes) * db_to_gain(-range_db)).powi(2) + TINY;
        vectorised!(for (db, magnitude) in self.spectrum_db.iter_mut().zip(magnitudes) {
            *db = power_to_db(magnitude * magnitude + floor);
        });
        pitch_hz.map_or(UNPITCHED_SPACING_HZ, |hz| hz * (LEAST_SPACING_HZ / hz).ceil())
    }

    /// For each multiple of the spacing, the stretch between these two shares of it further up, and its first bin.
    fn cells(&self, spacing_hz: f32, shares: [f32; 2]) -> impl Iterator<Item = (usize, &[f32])> {
        (0..self.spectrum_db.len()).map_while(move |number| {
            let [first, end] = shares.map(|share| ((number as f32 + share) * spacing_hz / self.bin_hz).ceil() as usize);
            Some((first, self.spectrum_db.get(first..end.max(first + 1))?))
        })
    }

    /// Keeps what is too slow to follow peaks this far apart, and tapers the rest so that it does not ring.
    fn smooth(&mut self, outline: &mut Outline, spacing_hz: f32) {
        let order = STEPS as f32 * OUTLINE_STEP_HZ / spacing_hz;
        let (rising, falling) = self.fft.samples.split_at_mut(STEPS + 1);
        rising.copy_from_slice(outline);
        falling.iter_mut().zip(outline[..STEPS].iter().rev()).for_each(|(mirrored, db)| *mirrored = *db);
        self.fft.forward(&mut self.cepstrum);
        for (quefrency, value) in self.cepstrum.iter_mut().enumerate() {
            *value *= (1.5 - quefrency as f32 / order).clamp(0.0, 1.0) / (2 * STEPS) as f32;
        }
        self.fft.inverse(&self.cepstrum);
        outline.copy_from_slice(&self.fft.samples[..=STEPS]);
    }
}

/// One missing harmonic is no valley, and the last harmonic is no cliff, which smoothing would ring on.
fn bridge(peaks: &mut [(f32, f32)]) {
    for at in 1..peaks.len() {
        let before_db = peaks[at - 1].1;
        let after_db = peaks.get(at + 1).map_or(f32::MIN, |peak| peak.1);
        peaks[at].1 = peaks[at].1.max(before_db.min(after_db) - DEEPEST_DIP_DB).max(before_db - STEEPEST_STEP_DB);
    }
    for at in (1..peaks.len()).rev() {
        peaks[at - 1].1 = peaks[at - 1].1.max(peaks[at].1 - STEEPEST_STEP_DB);
    }
}

/// Straight lines through points of rising frequency, level before the first and after the last.
fn through(points: impl Iterator<Item = (f32, f32)>) -> Outline {
    let (mut outline, mut filled, mut last): (Outline, _, _) = ([0.0; _], 0, None);
    for (hz, db) in points {
        let (last_hz, last_db) = last.replace((hz, db)).unwrap_or((-1.0, db));
        while filled <= STEPS && filled as f32 * OUTLINE_STEP_HZ < hz {
            outline[filled] = lerp(last_db, db, (filled as f32 * OUTLINE_STEP_HZ - last_hz) / (hz - last_hz));
            filled += 1;
        }
    }
    outline[filled..].fill(last.map_or(0.0, |(_, db)| db));
    outline
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Analyser;

    #[test]
    fn the_envelope_rests_on_the_partials_and_the_floor_on_the_noise() {
        let framing = Framing::studio(48_000.0);
        let mut random = fastrand::Rng::with_seed(9);
        let level_db = |hz: f32| -30.0 + 12.0 * (hz / 500.0).cos();
        let mut analyser = Analyser::new(&framing, 1);
        let mut spectra = [Buffer::filled(Complex::ZERO, framing.bins())];
        let mut times = (0..).map(|at| at as f32 / 48_000.0);
        for _ in 0..4 {
            analyser.incoming(0).fill_with(|| {
                let time = times.next().unwrap();
                let partials = (1..30).map(|number| number as f32 * 300.0);
                let tone: f32 =
                    partials.map(|hz| db_to_gain(level_db(hz)) * (std::f32::consts::TAU * hz * time).sin()).sum();
                tone + 0.02 * (random.f32() - 0.5)
            });
            analyser.analyse(&mut spectra);
        }
        let magnitudes = spectra[0].iter().map(|bin| bin.norm()).collect::<Vec<_>>();
        let mut finder = TrueEnvelope::new(&framing);
        let envelope = finder.measure_db(&magnitudes, Some(300.0));
        let floor = finder.floor_db(&magnitudes, 300.0);
        // A Hann window leaves a quarter of a partial's amplitude, and 3/8 of noise's power, spread over the bins.
        for (step, db) in envelope.iter().enumerate().take(200).skip(15) {
            assert!((db + 12.04 - level_db(step as f32 * OUTLINE_STEP_HZ)).abs() < 2.0, "step {step}");
        }
        let noise_db = power_to_db(0.02 * 0.02 / 12.0 * 0.375 / 4096.0);
        assert!((floor[15..200].iter().sum::<f32>() / 185.0 - noise_db).abs() < 1.5);
    }
}
