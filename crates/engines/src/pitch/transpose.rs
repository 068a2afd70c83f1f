//! Changes a frame's pitch and leaves its formants in place.
//!
//! Each harmonic moves with the band around it, and turns by the phase that its shift has added up to. That
//! is a clean frequency shift of each band, so attacks, vibrato and breath come through.

use betwixt_dsp::simd::{TINY, larger, nearest_whole, phasor, smaller};
use betwixt_dsp::{Bands, Buffer, Complex, EnvelopeGrid, Framing, add_shifted, db_to_gain, vectorised};

use crate::frames::frame::Frame;

/// Up to here, a harmonic keeps its number, so that a clarinet stays hollow and a sine stays a sine. Above,
/// it comes from the nearest one in frequency, so that the sound keeps its bandwidth.
const NUMBERED_HARMONICS: f32 = 12.0;
/// A formant is kept by changing a harmonic's level, but not so far that noise takes its place.
const FORMANT_GAINS_DB: [f32; 2] = [-12.0, 12.0];
/// The main lobe of a Hann window, and a little more.
const LEAST_HALF_BAND_BINS: f32 = 2.5;
/// Harmonics planned side by side.
const RUN: usize = 16;

pub struct Transposer {
    bin_hz: f32,
    turns_per_bin: f32,
    moved: Vec<Buffer<Complex>>,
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
            moved: vec![Buffer::filled(Complex::ZERO, framing.bins()); channels],
            last_bins: None,
            turns: [0.0; 2],
        }
    }

    pub fn reset(&mut self) {
        self.last_bins = None;
        self.turns = [0.0; 2];
    }

    /// Audio thread. A frame with no pitch, or a ratio of 1, is left exactly as it is.
    pub fn transpose(&mut self, frame: &mut Frame, ratio: f32, grid: &EnvelopeGrid) {
        let Some(pitch_hz) = frame.pitch_hz.filter(|_| ratio != 1.0) else { return self.reset() };
        let from = pitch_hz / self.bin_hz;
        let to = ratio * pitch_hz / self.bin_hz;
        self.advance([from, to - from]);
        let envelope_db = grid.measure_db(&frame.magnitudes, Some(pitch_hz));
        let half_band = (0.5 * to).max(LEAST_HALF_BAND_BINS).min(0.5 * from);

        self.moved.iter_mut().for_each(|channel| channel.fill(Complex::ZERO));
        let bins = frame.magnitudes.len();
        let mut filled = 0;
        let count = (bins as f32 / to) as usize + 1;
        vectorised!(for lowest in (1..=count).step_by(RUN) {
            let (shifts_bins, gains) = self.plan(lowest, [from, to], &envelope_db);
            for (number, (shift_bins, gain)) in (lowest..=count).zip(shifts_bins.into_iter().zip(gains)) {
                let centre = number as f32 * to;
                let first = ((centre - half_band).ceil() as usize).min(bins);
                let end = ((centre + half_band).ceil() as usize).min(bins);
                add_shifted(&frame.channels, &mut self.moved, first..end, shift_bins, gain);
                // Spread further apart, the bands leave gaps. The sound's own floor fills them.
                if filled < first {
                    let between = ((filled + first) as f32 / 2.0 / from).floor() + 0.5;
                    keep_floor(frame, &mut self.moved, filled..first, frame.floor_near((between * from) as usize));
                }
                filled = end;
            }
        });
        std::mem::swap(&mut frame.channels, &mut self.moved);
        frame.pitch_hz = Some(pitch_hz * ratio);
        frame.measure();
    }

    /// The shifts in bins and the gains of a run of harmonics, for a fundamental that goes `from` one bin `to` another.
    #[inline(always)]
    fn plan(&self, lowest: usize, [from, to]: [f32; 2], envelope_db: &Bands) -> ([f32; RUN], [Complex; RUN]) {
        let [mut shifts_bins, mut turns, mut from_hz, mut to_hz] = [[0.0; RUN]; 4];
        for at in 0..RUN {
            let target = lowest as f32 + at as f32;
            let source =
                if target <= NUMBERED_HARMONICS { target } else { larger(nearest_whole(target * to / from), 1.0) };
            from_hz[at] = source * from * self.bin_hz;
            to_hz[at] = target * to * self.bin_hz;
            shifts_bins[at] = target * to - source * from;
            turns[at] = target * self.turns[1] + (target - source) * self.turns[0];
        }
        let from_db = EnvelopeGrid::values_at(envelope_db, from_hz);
        let to_db = EnvelopeGrid::values_at(envelope_db, to_hz);
        let mut gains = [Complex::ZERO; RUN];
        for at in 0..RUN {
            let gain_db = smaller(larger(to_db[at] - from_db[at], FORMANT_GAINS_DB[0]), FORMANT_GAINS_DB[1]);
            gains[at] = phasor(turns[at]) * db_to_gain(gain_db);
        }
        (shifts_bins, gains)
    }

    /// Between two frames' centres, a frequency is the mean of the two.
    fn advance(&mut self, now: [f32; 2]) {
        let last = self.last_bins.replace(now).unwrap_or([now[0], 0.0]);
        self.turns =
            std::array::from_fn(|at| (self.turns[at] + 0.5 * (last[at] + now[at]) * self.turns_per_bin).fract());
    }
}

/// Audio thread. Copies `bins` of a frame, with whatever stands above `floor` cut down to it.
pub fn keep_floor(frame: &Frame, target: &mut [Buffer<Complex>], bins: std::ops::Range<usize>, floor: f32) {
    for (channel, target) in frame.channels.iter().zip(target) {
        let sources = channel[bins.clone()].iter().zip(&frame.magnitudes[bins.clone()]);
        for (target, (bin, &magnitude)) in target[bins.clone()].iter_mut().zip(sources) {
            *target = bin * smaller(floor / larger(magnitude, TINY), 1.0);
        }
    }
}
