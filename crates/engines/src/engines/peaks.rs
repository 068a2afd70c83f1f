//! Pairs the two sounds' peaks, and moves each as a whole: by harmonic number if both have a pitch, and
//! otherwise by their cumulative mass.
//!
//! A peak has one partner at most, so none is split. One without a partner moves by the same interval as the
//! nearest pair, so the intervals within its own sound survive.

use std::f32::consts::TAU;
use std::ops::Range;

use betwixt_controls::Mass;
use betwixt_dsp::simd::{TINY, peak};
use betwixt_dsp::{Buffer, Complex, Framing, add_shifted, lerp, peak_offset};

use crate::controls::sound::Factor;
use crate::frames::frame::Frame;
use crate::frames::sounds::Sounds;
use crate::pitch::transpose::keep_floor;
use crate::pitch::unison::{Overlap, turn, wrap};

const MOST_PEAKS: usize = 128;
/// How far a peak stands above the valleys on both sides: 22 dB, which noise seldom does, or 12 dB if it was
/// a peak a moment ago.
const PROMINENCE_TO_START: f32 = 12.0;
const PROMINENCE_TO_GO_ON: f32 = 4.0;
/// 50 dB below the strongest.
const WEAKEST: f32 = 0.003;
/// How far a harmonic can be from its place, in fundamentals.
const HARMONIC_REACH: f32 = 0.2;
const WIDEST_SIDE_BINS: usize = 12;
/// A partial that finds another partner glides there, by this share of the way each hop.
const GLIDE: f32 = 0.3;
/// In bins or in radians. Less is rounding, and not worth disturbing the floor under a peak for.
const LEAST_MOVE: f32 = 1e-3;

#[derive(Clone)]
struct Peak {
    centre: f32,
    bins: Range<usize>,
    /// The shares of the sound's mass that lie below it, and below its end.
    masses: Range<f32>,
    /// To its partner, or that of the nearest pair.
    octaves: f32,
    shift_bins: f32,
    angle: f32,
}

impl Peak {
    fn holds_middle_of(&self, other: &Self) -> bool {
        self.masses.contains(&lerp(other.masses.start, other.masses.end, 0.5))
    }
}

pub struct PeakMover {
    bin_hz: f32,
    radians_per_bin: f32,
    peaks: [Vec<Peak>; 2],
    earlier: [Vec<Peak>; 2],
    /// Indices into both lists of peaks.
    pairs: Vec<[usize; 2]>,
    moved: Vec<Buffer<Complex>>,
}

impl PeakMover {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        let lists = || std::array::from_fn(|_| Vec::with_capacity(MOST_PEAKS));
        Self {
            bin_hz: framing.bin_hz(),
            radians_per_bin: TAU * framing.hop_samples as f32 / framing.window_samples() as f32,
            peaks: lists(),
            earlier: lists(),
            pairs: Vec::with_capacity(MOST_PEAKS),
            moved: vec![Buffer::filled(Complex::ZERO, framing.bins()); channels],
        }
    }

    pub fn reset(&mut self) {
        self.peaks.iter_mut().for_each(Vec::clear);
    }

    /// Audio thread. Returns whether anything moved.
    pub fn bring_together(&mut self, sounds: &mut Sounds, factor: Factor, mass: Mass) -> bool {
        std::mem::swap(&mut self.peaks, &mut self.earlier);
        self.reset();
        if !sounds.are_partials_free {
            return false;
        }
        for side in 0..2 {
            find_peaks(&sounds.frames[side].magnitudes, mass, &self.earlier[side], &mut self.peaks[side]);
        }
        let pitches = sounds.frames.each_ref().map(|frame| frame.pitch_hz.map(|hz| hz / self.bin_hz));
        self.pairs.clear();
        let octaves_apart = if let [Some(of_a), Some(of_b)] = pitches {
            self.pair_by_number([of_a, of_b]);
            (of_b / of_a).log2()
        } else {
            self.pair_by_mass();
            0.0
        };
        let mut any_moved = false;
        for (side, share) in [factor.0, 1.0 - factor.0].into_iter().enumerate() {
            self.plan(side, share, if side == 0 { octaves_apart } else { -octaves_apart });
            any_moved |= self.shift(side, &mut sounds.frames[side]);
        }
        self.join_pairs(&mut sounds.frames, factor);
        any_moved
    }

    /// Each harmonic is the peak nearest to its place, which a stiff string pushes up from one to the next.
    fn pair_by_number(&mut self, pitches_bins: [f32; 2]) {
        let mut places = [0.0; 2];
        for _ in 0..MOST_PEAKS {
            let found = [0, 1].map(|side| {
                places[side] += pitches_bins[side];
                let index = nearest(&self.peaks[side], places[side], HARMONIC_REACH * pitches_bins[side])?;
                places[side] = self.peaks[side][index].centre;
                Some(index)
            });
            if let [Some(in_a), Some(in_b)] = found {
                self.pairs.push([in_a, in_b]);
            }
        }
    }

    /// Two peaks are partners if each holds the middle of the other's mass.
    fn pair_by_mass(&mut self) {
        let [of_a, of_b] = &self.peaks;
        let mut in_b = 0;
        for (in_a, peak) in of_a.iter().enumerate() {
            let middle = lerp(peak.masses.start, peak.masses.end, 0.5);
            in_b += of_b[in_b..].partition_point(|other| other.masses.end <= middle);
            if of_b.get(in_b).is_some_and(|other| other.holds_middle_of(peak) && peak.holds_middle_of(other)) {
                self.pairs.push([in_a, in_b]);
            }
        }
    }

    /// The phase grows by the shift, so it follows the interpolated frequency, and a decay stays a decay.
    fn plan(&mut self, side: usize, share: f32, unpaired_octaves: f32) {
        for index in 0..self.peaks[side].len() {
            let centre = self.peaks[side][index].centre;
            let centres =
                self.pairs.iter().map(|pair| [side, 1 - side].map(|side| self.peaks[side][pair[side]].centre));
            let nearest = centres.min_by(|one, other| (one[0] - centre).abs().total_cmp(&(other[0] - centre).abs()));
            let wanted = nearest.map_or(unpaired_octaves, |[own, partner]| (partner / own).log2());
            let peak = &mut self.peaks[side][index];
            let earlier = same_partial(&self.earlier[side], centre);
            peak.octaves = earlier.map_or(wanted, |earlier| lerp(earlier.octaves, wanted, GLIDE));
            peak.shift_bins = centre * ((share * peak.octaves).exp2() - 1.0);
            if let Some(earlier) = earlier {
                peak.angle = wrap(earlier.angle + 0.5 * (earlier.shift_bins + peak.shift_bins) * self.radians_per_bin);
            }
        }
    }

    fn shift(&mut self, side: usize, frame: &mut Frame) -> bool {
        let moving = self.peaks[side].iter().filter(|peak| peak.shift_bins.abs().max(peak.angle.abs()) > LEAST_MOVE);
        if moving.clone().next().is_none() {
            return false;
        }
        self.moved.iter_mut().zip(&frame.channels).for_each(|(moved, channel)| moved.copy_from_slice(channel));
        for peak in moving.clone() {
            keep_floor(
                frame,
                &mut self.moved,
                peak.bins.clone(),
                frame.magnitudes[peak.bins.start].min(frame.magnitudes[peak.bins.end - 1]),
            );
        }
        for peak in moving {
            add_shifted(&frame.channels, &mut self.moved, destination(peak), peak.shift_bins, Complex::cis(peak.angle));
        }
        std::mem::swap(&mut frame.channels, &mut self.moved);
        frame.measure();
        true
    }

    fn join_pairs(&mut self, frames: &mut [Frame; 2], factor: Factor) {
        let [of_a, of_b] = &mut self.peaks;
        for &[in_a, in_b] in &self.pairs {
            let a = &mut of_a[in_a];
            let b = &mut of_b[in_b];
            if (a.centre + a.shift_bins - b.centre - b.shift_bins).abs() < 1.0 {
                let at_a = destination(a);
                let at_b = destination(b);
                let count = frames[0].magnitudes.len();
                let bins = at_a.start.min(at_b.start).min(count)..at_a.end.max(at_b.end).min(count);
                let mut angles = [0.0; 2];
                Overlap::within(frames, bins.clone()).pull_into_phase(factor, &mut angles);
                turn(frames, bins, angles.map(Complex::cis));
                a.angle += angles[0];
                b.angle += angles[1];
            }
        }
    }
}

fn destination(peak: &Peak) -> Range<usize> {
    let moved = |bin: usize| (bin as f32 + peak.shift_bins).round() as usize;
    moved(peak.bins.start)..moved(peak.bins.end)
}

fn same_partial(earlier: &[Peak], centre: f32) -> Option<&Peak> {
    nearest(earlier, centre, 1.5 + 0.01 * centre).map(|index| &earlier[index])
}

fn nearest(peaks: &[Peak], place: f32, reach: f32) -> Option<usize> {
    let above = peaks.partition_point(|peak| peak.centre < place);
    let distance = |index: &usize| (peaks[*index].centre - place).abs();
    let neighbours = (above.saturating_sub(1)..peaks.len().min(above + 1)).filter(|index| distance(index) < reach);
    neighbours.min_by(|one, other| distance(one).total_cmp(&distance(other)))
}

/// From the lowest up, until `peaks` is full.
fn find_peaks(magnitudes: &[f32], mass: Mass, earlier: &[Peak], peaks: &mut Vec<Peak>) {
    let mass_of =
        |bins: Range<usize>| magnitudes[bins].iter().map(|&magnitude| weight_of(magnitude, mass)).sum::<f32>();
    let total = mass_of(0..magnitudes.len()).max(TINY);
    let weakest = WEAKEST * peak(magnitudes);
    let mut counted_bins = 0;
    let mut counted_mass = 0.0;
    for top in 2..magnitudes.len() - 2 {
        let [below, height, above] = [top - 1, top, top + 1].map(|bin| magnitudes[bin]);
        if height <= weakest || height <= below || height < above || top < counted_bins || peaks.len() == MOST_PEAKS {
            continue;
        }
        let falls_down =
            (counted_bins..top).rev().take(WIDEST_SIDE_BINS).take_while(|&bin| magnitudes[bin] < magnitudes[bin + 1]);
        let falls_up = (top + 1..magnitudes.len())
            .take(WIDEST_SIDE_BINS)
            .take_while(|&bin| magnitudes[bin] <= magnitudes[bin - 1]);
        let bins = top - falls_down.count()..top + falls_up.count() + 1;
        let centre = top as f32 + peak_offset(below, height, above);
        let prominence =
            if same_partial(earlier, centre).is_some() { PROMINENCE_TO_GO_ON } else { PROMINENCE_TO_START };
        if height > prominence * magnitudes[bins.start].max(magnitudes[bins.end - 1]) {
            let start = counted_mass + mass_of(counted_bins..bins.start) / total;
            counted_bins = bins.end;
            counted_mass = start + mass_of(bins.clone()) / total;
            peaks.push(Peak { centre, bins, masses: start..counted_mass, octaves: 0.0, shift_bins: 0.0, angle: 0.0 });
        }
    }
}

/// What a magnitude counts for, where spectra are accumulated.
pub fn weight_of(magnitude: f32, mass: Mass) -> f32 {
    match mass {
        Mass::Magnitude => magnitude,
        Mass::Power => magnitude * magnitude,
    }
}
