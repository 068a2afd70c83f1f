//! Changes a frame's pitch and leaves its formants in place.
//!
//! Each harmonic moves with the band around it, and turns by the phase that its shift has added up to. That
//! is a clean frequency shift of each band, so attacks, vibrato and breath come through.

use std::f32::consts::TAU;

use betwixt_dsp::simd::{TINY, larger, smaller};
use betwixt_dsp::{Complex, EnvelopeGrid, Framing, add_shifted, db_to_gain};

use crate::frame::Frame;

/// Up to here, a harmonic keeps its number, so that a clarinet stays hollow and a sine stays a sine. Above,
/// it comes from the nearest one in frequency, so that the sound keeps its bandwidth.
const NUMBERED_HARMONICS: usize = 12;
/// A formant is kept by changing a harmonic's level, but not so far that noise takes its place.
const FORMANT_GAINS_DB: [f32; 2] = [-12.0, 12.0];
/// The main lobe of a Hann window, and a little more.
const LEAST_HALF_BAND_BINS: f32 = 2.5;

pub struct Transposer {
    bin_hz: f32,
    turns_per_bin: f32,
    moved: Vec<Vec<Complex>>,
    /// The fundamental and its shift in bins, at the last frame if that was transposed.
    last_bins: Option<[f32; 2]>,
    /// Their phases, in turns.
    turns: [f32; 2],
}

impl Transposer {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        Self {
            bin_hz: framing.bin_hz(),
            turns_per_bin: framing.hop_samples as f32 / framing.window_samples() as f32,
            moved: vec![vec![Complex::ZERO; framing.bins()]; channels],
            last_bins: None,
            turns: [0.0; 2],
        }
    }

    pub fn reset(&mut self) {
        (self.last_bins, self.turns) = (None, [0.0; 2]);
    }

    /// Audio thread. A frame with no pitch, or a ratio of 1, is left exactly as it is.
    pub fn transpose(&mut self, frame: &mut Frame, ratio: f32, grid: &EnvelopeGrid) {
        let Some(pitch_hz) = frame.pitch_hz.filter(|_| ratio != 1.0) else { return self.reset() };
        let (from, to) = (pitch_hz / self.bin_hz, ratio * pitch_hz / self.bin_hz);
        self.advance([from, to - from]);
        let envelope_db = grid.measure_db(&frame.magnitudes, Some(pitch_hz));
        let level_db = |bin: f32| EnvelopeGrid::value_at(&envelope_db, bin * self.bin_hz);
        let half_band = (0.5 * to).max(LEAST_HALF_BAND_BINS).min(0.5 * from);

        self.moved.iter_mut().for_each(|channel| channel.fill(Complex::ZERO));
        let (bins, mut filled) = (frame.magnitudes.len(), 0);
        for number in 1..=(bins as f32 / to) as usize + 1 {
            let target = number as f32;
            let source = if number <= NUMBERED_HARMONICS { target } else { (target * ratio).round().max(1.0) };
            let gain_db =
                (level_db(target * to) - level_db(source * from)).clamp(FORMANT_GAINS_DB[0], FORMANT_GAINS_DB[1]);
            let turns = target * self.turns[1] + (target - source) * self.turns[0];
            let gain = Complex::from_polar(db_to_gain(gain_db), TAU * turns.fract());
            let [first, end] = [-half_band, half_band].map(|side| ((target * to + side).ceil() as usize).min(bins));
            for (channel, moved) in frame.channels.iter().zip(&mut self.moved) {
                add_shifted(channel, moved, first..end, target * to - source * from, gain);
            }
            // Spread further apart, the bands leave gaps. The sound's own floor fills them.
            if filled < first {
                let between = ((filled + first) as f32 / 2.0 / from).floor() + 0.5;
                keep_floor(frame, &mut self.moved, filled..first, frame.floor_near((between * from) as usize));
            }
            filled = end;
        }
        std::mem::swap(&mut frame.channels, &mut self.moved);
        frame.pitch_hz = Some(pitch_hz * ratio);
        frame.measure();
    }

    /// Between two frames' centres, a frequency is the mean of the two.
    fn advance(&mut self, now: [f32; 2]) {
        let last = self.last_bins.replace(now).unwrap_or([now[0], 0.0]);
        self.turns =
            std::array::from_fn(|at| (self.turns[at] + 0.5 * (last[at] + now[at]) * self.turns_per_bin).fract());
    }
}

/// Audio thread. Copies `bins` of a frame, with whatever stands above `floor` cut down to it.
pub fn keep_floor(frame: &Frame, target: &mut [Vec<Complex>], bins: std::ops::Range<usize>, floor: f32) {
    for (channel, target) in frame.channels.iter().zip(target) {
        let sources = channel[bins.clone()].iter().zip(&frame.magnitudes[bins.clone()]);
        for (target, (bin, &magnitude)) in target[bins.clone()].iter_mut().zip(sources) {
            *target = bin * smaller(floor / larger(magnitude, TINY), 1.0);
        }
    }
}
