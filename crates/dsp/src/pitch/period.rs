//! The period of the last few milliseconds.
//!
//! The long frames say whether a sound has a pitch, and in which octave. Within half an octave of that, the waveform
//! itself says what the pitch is now.

use std::ops::RangeInclusive;

use crate::simd::{TINY, dot};

const LOWEST_HZ: f32 = 38.0;
const REACH: f32 = 1.38;
const COARSE_STEPS: f32 = 40.0;
const SHORTEST_SECONDS: f32 = 0.008;
/// How alike two periods have to be for a pitch to start, and to go on.
const LIKENESS_TO_START: f32 = 0.8;
const LIKENESS_TO_GO_ON: f32 = 0.45;
/// A period that still fits this well, within this share of the guide's, spares the search of all the others.
const LIKENESS_TO_STAY: f32 = 0.9;
const NEAR_THE_GUIDE: f32 = 0.06;
/// In a high note several lags fit, and the nearest to the last is the right one.
const COST_PER_OCTAVE: f32 = 0.2;
/// Less than this is the measure's own jitter, and is followed slowly.
const JITTER: f32 = 0.004;

pub struct PeriodFollower {
    sample_rate_hz: f32,
    /// The mean of the channels. It has room to grow, so that it need not be moved along in every hop.
    history: Vec<f32>,
    kept_samples: usize,
    period_samples: Option<f32>,
}

impl PeriodFollower {
    pub fn new(sample_rate_hz: f32) -> Self {
        let kept_samples = (3.0 * REACH * sample_rate_hz / LOWEST_HZ) as usize + 16;
        let mut follower =
            Self { sample_rate_hz, history: Vec::with_capacity(3 * kept_samples), kept_samples, period_samples: None };
        follower.reset();
        follower
    }

    pub fn reset(&mut self) {
        self.history.clear();
        self.history.resize(self.kept_samples, 0.0);
        self.period_samples = None;
    }

    pub fn period_samples(&self) -> Option<f32> {
        self.period_samples
    }

    /// Above 1 Hz.
    pub fn octaves(&self) -> Option<f32> {
        self.period_samples.map(|period| (self.sample_rate_hz / period).log2())
    }

    /// Audio thread. A hop is much shorter than the history.
    pub fn take_in<'a>(&mut self, mut channels: impl Iterator<Item = &'a [f32]>) {
        let (Some(left), right) = (channels.next(), channels.next()) else { return };
        if self.history.len() > 2 * self.kept_samples {
            self.history.drain(..self.history.len() - self.kept_samples);
        }
        // Not equal shares, or channels in opposite phase would leave nothing.
        self.history.extend(left.iter().zip(right.unwrap_or(left)).map(|(left, right)| left + 0.7 * right));
    }

    /// Audio thread. `guide_octaves` is the pitch that the long frames last found.
    pub fn follow(&mut self, guide_octaves: Option<f32>) {
        let last = self.period_samples.take();
        let Some(guide) = guide_octaves.map(|octaves| self.sample_rate_hz / octaves.exp2().max(LOWEST_HZ)) else {
            return;
        };
        let length = (1.5 * guide).max(SHORTEST_SECONDS * self.sample_rate_hz) as usize;
        let ago = |lag: usize| &self.history[self.history.len() - length - lag..][..length];
        let energy = dot(ago(0), ago(0));
        let likeness = |lag: usize| dot(ago(0), ago(lag)) / (energy.sqrt() * dot(ago(lag), ago(lag)).sqrt()).max(TINY);
        let lags = ((guide / REACH) as usize).max(2)..=(guide * REACH) as usize;
        let step = (guide / COARSE_STEPS).ceil() as usize;
        let near_the_last = last.filter(|last| (last / guide - 1.0).abs() < NEAR_THE_GUIDE);
        let going_on = near_the_last.map(|last| climb(last.round() as usize, step, &lags, likeness));
        let (best, top) = going_on.filter(|&(_, top)| top > LIKENESS_TO_STAY).unwrap_or_else(|| {
            let cost = |lag: usize| COST_PER_OCTAVE * crate::simd::log2(lag as f32 / guide).abs();
            let coarse = lags.clone().step_by(step).map(|lag| (lag, likeness(lag) - cost(lag)));
            let best = coarse.max_by(|one, other| one.1.total_cmp(&other.1)).map_or(*lags.start(), |(lag, _)| lag);
            climb(best, step, &lags, likeness)
        });
        let before = likeness(best - 1);
        let after = likeness(best + 1);
        if top > if last.is_some() { LIKENESS_TO_GO_ON } else { LIKENESS_TO_START }
            && (lags.start() + 1..*lags.end()).contains(&best)
        {
            let found =
                best as f32 + (0.5 * (before - after) / (before - 2.0 * top + after).min(-TINY)).clamp(-1.0, 1.0);
            let pace = |last: f32| ((found / last - 1.0).abs() / JITTER).clamp(0.3, 0.8);
            self.period_samples = Some(
                last.filter(|last| (found / last - 1.0).abs() < 0.04)
                    .map_or(found, |last| last + (found - last) * pace(last)),
            );
        }
    }
}

/// From `lag` to the best within `step` of it, by halves. Returns that, and its likeness.
fn climb(lag: usize, mut step: usize, lags: &RangeInclusive<usize>, likeness: impl Fn(usize) -> f32) -> (usize, f32) {
    let mut best = (lag, likeness(lag));
    loop {
        step = step.div_ceil(2);
        let sides =
            [best.0.saturating_sub(step).max(2), (best.0 + step).min(*lags.end())].map(|lag| (lag, likeness(lag)));
        best = sides.into_iter().fold(best, |best, side| if side.1 > best.1 { side } else { best });
        if step == 1 {
            return best;
        }
    }
}
