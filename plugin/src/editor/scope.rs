//! Turns what the audio thread has copied into meters, spectra and a rolling waveform.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;

use betwixt_dsp::simd::peak;
use betwixt_dsp::{Complex, Fft, hann, lerp, power_to_db};

use crate::audio::meters::Meters;

pub const BANDS: usize = 200;
pub const HISTORY: usize = 100;
const WINDOW_SAMPLES: usize = 4096;
const RANGE_HZ: [f32; 2] = [40.0, 18_000.0];
const SPECTRUM_DB: [f32; 2] = [-84.0, -6.0];
const METER_DB: f32 = 60.0;
/// Music falls off toward the top, and would leave that half of the picture empty.
const TILT_DB_PER_OCTAVE: f32 = 3.0;
/// Of the full height, in each tick.
const FALL: f32 = 0.025;
/// A host with long blocks leaves this many ticks without new samples.
const MOST_EMPTY_TICKS: u8 = 8;

/// Heights are from 0 to 1.
#[derive(Clone, PartialEq)]
pub struct Trace {
    pub spectrum: [f32; BANDS],
    pub level: f32,
    /// Peaks, the newest last.
    pub history: VecDeque<f32>,
}

pub struct Scope {
    /// A, B and the output.
    pub traces: [Trace; 3],
    pub places: [f32; 2],
    /// Of each, the newest last.
    samples: [VecDeque<f32>; 3],
    empty_ticks: u8,
    window: Vec<f32>,
    fft: Fft,
}

impl Scope {
    /// What an earlier window has left unread is dropped.
    pub fn new(meters: &Meters) -> Self {
        meters.chunks.iter().for_each(|chunks| while chunks.pop().is_some() {});
        let trace = Trace { spectrum: [0.0; BANDS], level: 0.0, history: [0.0; HISTORY].into() };
        Self {
            traces: std::array::repeat(trace),
            places: [0.0; 2],
            samples: std::array::repeat(vec![0.0; WINDOW_SAMPLES].into()),
            empty_ticks: 0,
            window: hann(WINDOW_SAMPLES),
            fft: Fft::new(WINDOW_SAMPLES),
        }
    }

    /// Returns whether anything looks different.
    pub fn update(&mut self, meters: &Meters) -> bool {
        self.empty_ticks = if meters.chunks[0].is_empty() { self.empty_ticks.saturating_add(1) } else { 0 };
        if (1..MOST_EMPTY_TICKS).contains(&self.empty_ticks) {
            return false;
        }
        let before = self.traces.clone();
        let sample_rate_hz = meters.sample_rate_hz.load(Relaxed);
        for index in 0..self.traces.len() {
            let peak = self.receive(index, meters);
            let heights = if peak > 1e-5 { self.spectrum(index, sample_rate_hz) } else { [0.0; BANDS] };
            let trace = &mut self.traces[index];
            trace.spectrum = std::array::from_fn(|band| heights[band].max(trace.spectrum[band] - FALL));
            trace.level = (1.0 + power_to_db(peak * peak) / METER_DB).max(trace.level - FALL).max(0.0);
            trace.history.pop_front();
            trace.history.push_back(if peak > 1e-4 { peak.min(1.0) } else { 0.0 });
        }
        self.places = meters.places.each_ref().map(|place| place.load(Relaxed));
        self.traces != before
    }

    /// Returns the peak of what has come.
    fn receive(&mut self, index: usize, meters: &Meters) -> f32 {
        let chunks = &meters.chunks[index];
        let mut peak = 0.0_f32;
        for chunk in (0..chunks.len()).filter_map(|_| chunks.pop()) {
            self.samples[index].drain(..chunk.mono.len());
            self.samples[index].extend(chunk.mono);
            peak = peak.max(chunk.peak);
        }
        peak
    }

    fn spectrum(&mut self, index: usize, sample_rate_hz: u32) -> [f32; BANDS] {
        let mut bins = [Complex::ZERO; WINDOW_SAMPLES / 2 + 1];
        for (sample, (own, weight)) in self.fft.samples.iter_mut().zip(self.samples[index].iter().zip(&self.window)) {
            *sample = own * weight * 4.0 / WINDOW_SAMPLES as f32;
        }
        self.fft.forward(&mut bins);
        let powers = bins.map(|bin| bin.norm_sqr());
        let hz = |band: usize| RANGE_HZ[0] * (RANGE_HZ[1] / RANGE_HZ[0]).powf(band as f32 / BANDS as f32);
        std::array::from_fn(|band| {
            let [from, to] =
                [band, band + 1].map(|edge| hz(edge) * WINDOW_SAMPLES as f32 / sample_rate_hz.max(1) as f32);
            let db = match powers.get(from as usize..(to as usize + 2).min(powers.len())) {
                Some(&[below, above]) => lerp(power_to_db(below), power_to_db(above), from.fract()),
                Some([_, within @ .., _]) => power_to_db(peak(within)),
                _ => return 0.0,
            };
            let tilted_db = db + TILT_DB_PER_OCTAVE * (hz(band) / 1000.0).log2();
            ((tilted_db - SPECTRUM_DB[0]) / (SPECTRUM_DB[1] - SPECTRUM_DB[0])).clamp(0.0, 1.0)
        })
    }
}
