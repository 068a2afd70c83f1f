//! A pitch tracker that works on the frames the STFT has already made.
//!
//! It uses Boersma's normalised autocorrelation: that of the frame, over that of the window. Coming from the
//! power spectrum, it costs one FFT, is centred on the frame, and is not upset by channels out of phase.

mod partials;
mod period;
mod polyphony;
mod shifter;

pub use self::partials::peak_offset;
use self::partials::{Partials, is_one_series};
pub use self::period::PeriodFollower;
pub use self::polyphony::Polyphony;
pub use self::shifter::Shifter;
use crate::simd::{TINY, larger, peak};
use crate::{Buffer, Complex, Fft, Framing, vectorised};

/// A piano's range, and a little more.
const LOWEST_HZ: f32 = 25.0;
const HIGHEST_HZ: f32 = 4400.0;
/// Higher partials add more noise than evidence, and lower ones are rumble.
const HEARD_HZ: [f32; 2] = [15.0, 5000.0];
/// Lags are in this fraction of the window, whatever the sample rate.
const LAGS: usize = 4096;
/// The share of a frame that is not periodic, below which a pitch starts, and up to which one goes on.
const APERIODICITY_TO_START: f32 = 0.2;
const APERIODICITY_TO_GO_ON: f32 = 0.5;
/// A voice that glides is never very periodic, so a pitch may return more easily within a second and half an octave.
const APERIODICITY_TO_RETURN: f32 = APERIODICITY_TO_GO_ON;
const RECENT_FRAMES: u32 = 40;
const RECENT_OCTAVES: f32 = 0.5;
/// Twice a period is a period too, so each doubling has to fit this much better.
const COST_PER_OCTAVE: f32 = 0.05;
/// But one formant ringing far above the pitch is never chosen over a period that fits this much better.
const MUCH_BETTER: f32 = 0.1;
/// A leap up from the last pitch gains no more than this many of those, or a low note would be lost to such a formant.
const MOST_OCTAVES_GAINED: f32 = 1.1;
/// Less than an octave costs, or a melody that leaps up an octave would be left behind.
const BONUS_FOR_STAYING: f32 = 0.035;
const NEARBY_OCTAVES: f32 = 0.15;
/// From here up, a band of noise such as an "s" can seem to repeat, so a note has to have a partial that stands alone.
const HISS_HZ: f32 = 1800.0;
/// About -100 dBFS.
const QUIETEST_MAGNITUDE: f32 = 2e-6;
const LEAST_CORRELATION: f32 = 0.25;
/// Lags that are passed over together.
const RUN: usize = 16;
const FEW_PERIODS: f32 = 12.0;

pub struct PitchTracker {
    bin_hz: f32,
    power: Buffer<Complex>,
    window_correlation: Vec<f32>,
    normalised: Vec<f32>,
    /// With room for a peak at every other lag.
    candidates: Vec<(f32, f32)>,
    fft: Fft,
    partials: Partials,
    pitch_hz: Option<f32>,
    /// The last pitch, and how many frames have had none since.
    recent: Option<(f32, u32)>,
}

impl PitchTracker {
    pub fn new(framing: &Framing) -> Self {
        let window = &framing.analysis;
        let overlap = |lag: usize| crate::simd::dot(window, &window[lag * window.len() / LAGS..]);
        Self {
            bin_hz: framing.bin_hz(),
            power: Buffer::filled(Complex::ZERO, LAGS / 2 + 1),
            window_correlation: (0..LAGS / 2).map(|lag| overlap(lag) / overlap(0)).collect(),
            normalised: vec![0.0; LAGS / 2],
            candidates: Vec::with_capacity(LAGS / 4),
            fft: Fft::new(LAGS),
            partials: Partials::new(),
            pitch_hz: None,
            recent: None,
        }
    }

    /// Audio thread.
    pub fn reset(&mut self) {
        self.partials.reset();
        self.pitch_hz = None;
        self.recent = None;
    }

    /// Audio thread. Of the last frame's partials, by amplitude, the share that is held by other notes. Near 0 for one
    /// note and for noise.
    pub fn foreign_share(&self) -> f32 {
        self.partials.foreign_share(self.pitch_hz.map(|hz| hz / self.bin_hz))
    }

    /// Audio thread. The next frame's pitch, if it has exactly one.
    pub fn track(&mut self, magnitudes: &[f32]) -> Option<f32> {
        let [first, last] =
            HEARD_HZ.map(|hz| ((hz / self.bin_hz).ceil() as usize).min(magnitudes.len() - 1).min(LAGS / 2));
        let strongest = peak(&magnitudes[first..last]);
        let previous_hz = self.pitch_hz.take();
        let older = self.recent.map(|(hz, frames)| (hz, frames + 1)).filter(|(_, frames)| *frames < RECENT_FRAMES);
        self.recent = previous_hz.map(|hz| (hz, 0)).or(older);
        if strongest < QUIETEST_MAGNITUDE {
            self.partials.reset();
            return None;
        }
        self.partials.find(&magnitudes[..last], strongest);
        for (power, magnitude) in self.power[first..last].iter_mut().zip(&magnitudes[first..last]) {
            power.re = magnitude * magnitude;
        }
        self.fft.inverse(&self.power);
        self.find_candidates();

        self.candidates.retain(|&(hz, aperiodicity)| {
            let is_note = hz < HISS_HZ || self.partials.alone_near(hz / self.bin_hz).is_some();
            aperiodicity < APERIODICITY_TO_GO_ON && is_note && is_one_series(magnitudes, strongest, hz / self.bin_hz)
        });
        let worst_kept =
            self.candidates.iter().map(|&(_, aperiodicity)| aperiodicity).fold(1.0, f32::min) + MUCH_BETTER;
        let highest_octaves = previous_hz.map_or(f32::INFINITY, |hz| hz.log2() + MOST_OCTAVES_GAINED);
        let mut best = None;
        let mut best_cost = f32::INFINITY;
        for &(hz, aperiodicity) in &self.candidates {
            let stays = previous_hz.is_some_and(|previous| (hz / previous).log2().abs() < NEARBY_OCTAVES);
            let octaves = hz.log2().min(highest_octaves);
            let cost = aperiodicity - COST_PER_OCTAVE * octaves - if stays { BONUS_FOR_STAYING } else { 0.0 };
            let returns = self.recent.is_some_and(|(recent, _)| (hz / recent).log2().abs() < RECENT_OCTAVES);
            let to_start = if returns { APERIODICITY_TO_RETURN } else { APERIODICITY_TO_START };
            let limit = if stays { APERIODICITY_TO_GO_ON } else { to_start.min(worst_kept) };
            if cost < best_cost && aperiodicity < limit {
                best_cost = cost;
                best = Some(hz);
            }
        }
        self.pitch_hz = best.map(|hz| self.refine(hz, magnitudes));
        self.pitch_hz
    }

    /// With few periods in the window, the correlation wavers with the phase, and with few samples in a period it is
    /// coarse. The harmonics' peaks are neither.
    fn refine(&self, hz: f32, magnitudes: &[f32]) -> f32 {
        if hz > HISS_HZ {
            return self.partials.alone_near(hz / self.bin_hz).map_or(hz, |bin| bin * self.bin_hz);
        }
        if hz > FEW_PERIODS * self.bin_hz {
            return hz;
        }
        let mut sum = TINY * hz;
        let mut weights = TINY;
        for number in [1.0, 2.0, 3.0, 4.0] {
            let top = ((number * hz / self.bin_hz).round() as usize).max(1);
            if let Some(&[below, height, above]) = magnitudes.get(top - 1..top + 2) {
                let weight = (number * height).powi(2);
                sum += weight * (top as f32 + peak_offset(below, height, above)) * self.bin_hz / number;
                weights += weight;
            }
        }
        sum / weights
    }

    /// Each peak of the correlation, as a pitch and the share of the frame that does not repeat at it.
    fn find_candidates(&mut self) {
        let lag_times_hz = LAGS as f32 * self.bin_hz;
        let correlation = &self.fft.samples;
        // A low rumble stays near 1 over short lags; a period comes only after the correlation has turned.
        let turned = correlation.iter().position(|&value| value < 0.0).unwrap_or(LAGS);
        let first = turned.max((lag_times_hz / HIGHEST_HZ) as usize).max(1);
        let end = ((lag_times_hz / LOWEST_HZ) as usize).min(LAGS / 2 - 1);
        let normalised = &mut self.normalised[..=end];
        let power = correlation[0];
        vectorised!(
            for ((out, value), window) in normalised.iter_mut().zip(correlation).zip(&self.window_correlation) {
                *out = value / larger(power * window, TINY);
            }
        );
        self.candidates.clear();
        for start in (first..end).step_by(RUN) {
            // Most of the correlation is too low to hold a period. At the longest lags, so is the window's own.
            let least = LEAST_CORRELATION.min(0.7 * self.window_correlation[start]) * power;
            if correlation[start..][..RUN].iter().fold(false, |any, &value| any | (value > least)) {
                for (lag, &[before, top, after]) in (start..).zip(normalised[start - 1..].array_windows()).take(RUN) {
                    if (top > before) & (top >= after) && correlation[lag] > least {
                        let offset = 0.5 * (before - after) / (before - 2.0 * top + after).min(-TINY);
                        let aperiodicity = (1.0 - top + 0.25 * (before - after) * offset).abs();
                        self.candidates.push((lag_times_hz / (lag as f32 + offset), aperiodicity));
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Analyser;

    /// The pitch in each frame of two seconds, once the window is full.
    fn track(rate: f32, mut sample: impl FnMut(f64) -> f64) -> Vec<Option<f32>> {
        let framing = Framing::studio(rate);
        let mut analyser = Analyser::new(&framing, 1);
        let mut tracker = PitchTracker::new(&framing);
        let mut spectra = [Buffer::filled(Complex::ZERO, framing.bins())];
        let mut samples = (0..).map(|at| f64::from(at) / f64::from(rate));
        let frame = |_| {
            analyser.incoming(0).fill_with(|| sample(samples.next().unwrap()) as f32);
            analyser.analyse(&mut spectra);
            tracker.track(&spectra[0].iter().map(|bin| bin.norm()).collect::<Vec<_>>())
        };
        (0..(2.0 / framing.hop_seconds()) as usize).map(frame).collect::<Vec<_>>().split_off(3)
    }

    fn tone(hz: f64, amplitudes: &[f64], time: f64) -> f64 {
        amplitudes
            .iter()
            .zip(1..)
            .map(|(level, number)| level * (std::f64::consts::TAU * hz * f64::from(number) * time).sin())
            .sum()
    }

    fn cents(found: Option<f32>, hz: f64) -> f32 {
        1200.0 * (found.unwrap() / hz as f32).log2().abs()
    }

    #[test]
    fn notes_are_found_within_three_cents_at_any_rate_even_without_a_fundamental() {
        for rate in [22_050.0, 44_100.0, 96_000.0] {
            for hz in [65.4, 110.0, 311.1, 1046.5] {
                for amplitudes in [&[1.0][..], &[0.0, 1.0, 1.0], &[0.3, 1.0, 0.3, 0.5]] {
                    let worst = track(rate, |time| tone(hz, amplitudes, time))
                        .into_iter()
                        .map(|found| cents(found, hz))
                        .fold(0.0, f32::max);
                    assert!(worst < 3.0, "{hz} Hz, {amplitudes:?} at {rate}: {worst} cents");
                }
            }
        }
    }

    #[test]
    fn a_wavering_fundamental_and_bursts_of_noise_neither_flip_the_octave_nor_drop_the_pitch() {
        let mut random = fastrand::Rng::with_seed(6);
        let pitches = track(44_100.0, |time| {
            let burst = if time > 0.5 && time % 0.3 < 0.1 { 2.5 * (random.f64() - 0.5) } else { 0.0 };
            tone(200.0, &[0.2 + 0.08 * (time * 20.0).cos(), 1.0], time) + burst
        });
        assert!(pitches.into_iter().all(|found| cents(found, 200.0) < 30.0));
    }

    #[test]
    fn a_low_note_is_not_lost_to_one_harmonic_that_swells_in_a_formant() {
        let pitches = track(44_100.0, |time| {
            let others = 1.0 - 0.85 * (time - 0.5).clamp(0.0, 1.0);
            others * tone(104.0, &[0.6, 0.5, 0.8, 0.0, 0.8], time) + tone(416.0, &[1.0], time)
        });
        assert!(pitches.iter().all(|&found| cents(found, 104.0) < 10.0), "{pitches:?}");
    }

    #[test]
    fn the_lowest_string_of_a_bass_is_found() {
        let pitches = track(48_000.0, |time| tone(41.2, &[1.0, 0.7, 0.5, 0.3], time));
        assert!(pitches.into_iter().all(|found| cents(found, 41.2) < 15.0));
    }

    #[test]
    fn a_leap_of_one_or_two_octaves_is_followed() {
        for hz in [440.0, 880.0] {
            let pitches = track(44_100.0, |time| tone(if time < 1.0 { 220.0 } else { hz }, &[1.0, 0.5, 0.3], time));
            assert!(cents(pitches[37], 220.0) < 3.0 && cents(pitches[44], hz) < 3.0);
        }
    }

    #[test]
    fn both_ends_of_a_piano_are_found() {
        for (rate, hz) in [44_100.0, 48_000.0].into_iter().flat_map(|rate| [(rate, 27.5), (rate, 4186.0)]) {
            let pitches = track(rate, |time| tone(hz, &[1.0, 0.5, 0.3], time));
            assert!(pitches.iter().all(|&found| cents(found, hz) < 50.0), "{hz} Hz at {rate}: {pitches:?}");
        }
    }

    #[test]
    fn noise_a_chord_and_silence_have_no_pitch() {
        let mut random = fastrand::Rng::with_seed(7);
        let chord = |time| [261.6, 329.6, 392.0].iter().map(|&hz| tone(hz, &[1.0, 0.5, 0.3], time)).sum();
        for pitches in [track(44_100.0, |_| random.f64() - 0.5), track(44_100.0, chord), track(44_100.0, |_| 0.0)] {
            assert!(pitches.iter().all(Option::is_none));
        }
    }
}
