//! Two predictors that can be mixed whatever the notes.
//!
//! Fitted to the notes as they are, mixes of unlike instruments or distant pitches break up half-way. So both
//! orbits are given one period and the same phases, and pitch becomes the rate at which they are played.

use std::f32::consts::{PI, TAU};

use betwixt_dsp::Complex;
use betwixt_dsp::simd::{TINY, dot, squared_distance};
use serde::{Deserialize, Serialize, Serializer};

use super::note::{MOST_HARMONICS, Note, SHORTEST_SECONDS};
use super::predictor::{Design, MOST_CENTRES, Predictor, Trajectory};
use crate::controls::sound::Factor;

const LONGEST_PERIOD: usize = MOST_CENTRES;
const SHORTEST_PERIOD: usize = 48;
/// The models' rate at the lower note, of which this share is used: 10 kHz.
const MODEL_RATE_HZ: f32 = 25_000.0;
const USED_BAND: f32 = 0.4;
/// Tried in turn. Wider functions are the more stable, and the less exact.
const LEAST_WIDTHS: [f32; 3] = [0.3, 0.45, 0.7];
const FACTORS_CHECKED: usize = 11;
const CYCLES_TO_SETTLE: usize = 12;
/// Of a settled cycle's energy, the most by which it may differ from the one before.
const LARGEST_CHANGE: f32 = 0.05;
const MEAN_SQUARES: std::ops::Range<f32> = 0.25..2.0;

pub(super) const PIECES_PER_CYCLE: usize = 6;

pub(super) type Cycle = [f32; LONGEST_PERIOD];

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum OrbitError {
    #[error("{0} holds no single pitch for {SHORTEST_SECONDS} s")]
    NoSteadyPitch(&'static str),
    #[error("the mix of the two models dies out or breaks up")]
    Unstable,
    #[error("a note is out of range")]
    Damaged,
}

/// It is stored as its two notes, for fitting takes a moment and repeats exactly.
#[derive(Deserialize)]
#[serde(try_from = "[Note; 2]")]
pub struct Orbits {
    notes: [Note; 2],
    predictors: [Predictor; 2],
    period: usize,
    start: Trajectory,
    /// The unit circle in `period` steps, clockwise.
    turns: Vec<Complex>,
}

impl Orbits {
    pub fn fit(sounds: [&[Vec<f32>]; 2], sample_rate_hz: u32) -> Result<Self, OrbitError> {
        let note = |side: usize| {
            Note::steadiest(sounds[side], sample_rate_hz).ok_or(OrbitError::NoSteadyPitch(["A", "B"][side]))
        };
        let orbits = Self::try_from([note(0)?, note(1)?])?;
        if orbits.is_stable() { Ok(orbits) } else { Err(OrbitError::Unstable) }
    }

    pub fn pitches_hz(&self) -> [f32; 2] {
        self.identity()
    }

    /// One period of what the mix settles to, in `points` samples.
    pub fn waveform(&self, factor: Factor, points: usize) -> Vec<f32> {
        let mut trajectory = self.start();
        let harmonics =
            self.harmonics_of(&(0..CYCLES_TO_SETTLE).fold([0.0; _], |_, _| self.iterate(&mut trajectory, factor)));
        let sample = |at: usize| {
            let turned = |(harmonic, number): (&Complex, usize)| {
                harmonic * Complex::cis(TAU * (at * number) as f32 / points as f32)
            };
            harmonics.iter().zip(1..).map(turned).sum::<Complex>().re
        };
        (0..points).map(sample).collect()
    }

    /// Equal for the same fit, wherever it lies in memory.
    pub(super) fn identity(&self) -> [f32; 2] {
        self.notes.each_ref().map(|note| note.pitch_hz)
    }

    pub(super) fn harmonics(&self) -> usize {
        harmonics_in(self.period)
    }

    pub(super) fn start(&self) -> Trajectory {
        self.start.clone()
    }

    /// Audio thread. Iterates the mix through one of a cycle's [`PIECES_PER_CYCLE`].
    pub(super) fn iterate_piece(&self, trajectory: &mut Trajectory, factor: Factor, piece: usize, cycle: &mut Cycle) {
        let [first, end] = [piece, piece + 1].map(|piece| piece * self.period / PIECES_PER_CYCLE);
        let samples = cycle.iter_mut().take(end).skip(first);
        samples.for_each(|sample| *sample = trajectory.step(&self.predictors, factor));
    }

    /// Audio thread.
    pub(super) fn harmonics_of(&self, cycle: &Cycle) -> [Complex; MOST_HARMONICS] {
        std::array::from_fn(|index| {
            let mut sum = Complex::ZERO;
            let mut at = 0;
            for sample in &cycle[..if index < self.harmonics() { self.period } else { 0 }] {
                sum += self.turns[at] * sample;
                at = at + index + 1;
                at -= if at >= self.period { self.period } else { 0 };
            }
            let compressed = sum / self.period as f32;
            compressed * compressed.norm_sqr().sqrt()
        })
    }

    fn iterate(&self, trajectory: &mut Trajectory, factor: Factor) -> Cycle {
        std::array::from_fn(|at| if at < self.period { trajectory.step(&self.predictors, factor) } else { 0.0 })
    }

    /// Goes through the range as the slider would, without starting afresh.
    fn is_stable(&self) -> bool {
        let mut trajectory = self.start();
        (0..FACTORS_CHECKED).all(|step| {
            let factor = Factor(step as f32 / (FACTORS_CHECKED - 1) as f32);
            let [.., before, last]: [_; CYCLES_TO_SETTLE] =
                std::array::from_fn(|_| self.iterate(&mut trajectory, factor));
            let energy = dot(&last, &last);
            let offset = last.iter().sum::<f32>() / self.period as f32;
            MEAN_SQUARES.contains(&(energy / self.period as f32 - offset * offset))
                && squared_distance(&before, &last) < LARGEST_CHANGE * energy
        })
    }
}

impl TryFrom<[Note; 2]> for Orbits {
    type Error = OrbitError;

    fn try_from(notes: [Note; 2]) -> Result<Self, OrbitError> {
        if !notes.iter().all(Note::is_possible) {
            return Err(OrbitError::Damaged);
        }
        let samples = MODEL_RATE_HZ / notes[0].pitch_hz.min(notes[1].pitch_hz);
        let period = (samples as usize).next_multiple_of(16).clamp(SHORTEST_PERIOD, LONGEST_PERIOD);
        // A state spans a whole period. With less, each model misjudges the phase of the other's orbit, and a mix drifts.
        let coordinates = period;
        let signals = notes.each_ref().map(|note| periodic(note, period).repeat(2));
        let fit = |least_width: f32| Self {
            notes: notes.clone(),
            predictors: signals
                .each_ref()
                .map(|signal| Predictor::fit(signal, Design { coordinates, centres: period, least_width })),
            period,
            start: Trajectory::new(&signals[0][..coordinates]),
            turns: (0..period).map(|at| Complex::cis(-TAU * at as f32 / period as f32)).collect(),
        };
        // Notes that only just passed may fail on another processor, and their project still has to open.
        let [narrower @ .., widest] = LEAST_WIDTHS;
        Ok(narrower.into_iter().map(fit).find(Self::is_stable).unwrap_or_else(|| fit(widest)))
    }
}

impl Serialize for Orbits {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.notes.serialize(serializer)
    }
}

fn harmonics_in(period: usize) -> usize {
    ((USED_BAND * period as f32) as usize).min(MOST_HARMONICS)
}

/// One cycle, with a mean square of 1.
///
/// A model hardly sees a harmonic far weaker than the rest, so amplitudes are compressed to their roots, and
/// squared again when played. Schroeder's phases spread the energy over the cycle, so that no state is near silence.
fn periodic(note: &Note, period: usize) -> Vec<f32> {
    let amplitudes = &note.amplitudes[..harmonics_in(period)];
    let gain = (2.0 / amplitudes.iter().sum::<f32>().max(TINY)).sqrt();
    let harmonic = |at: usize, number: usize| {
        let phase = PI * (number * (number - 1)) as f32 / amplitudes.len() as f32;
        gain * amplitudes[number - 1].sqrt() * (TAU * (at * number % period) as f32 / period as f32 - phase).cos()
    };
    (0..period).map(|at| (1..=amplitudes.len()).map(|number| harmonic(at, number)).sum()).collect()
}
