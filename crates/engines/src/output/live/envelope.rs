//! A sound's level and spectral envelope over the last few milliseconds.

use betwixt_dsp::simd::{larger, peak, sum};
use betwixt_dsp::{GAMMATONES, Gammatones, PerGammatone, lerp, power_to_db, vectorised};

use crate::frames::envelope::followed_db;

/// Of each of two stages. A low note needs this share of its period, or the envelope would ripple with that.
const MEMORY_SECONDS: f32 = 0.003;
const MEMORY_PERIODS: f32 = 0.4;
/// A block this much above the mean power is an attack, and no pulse of a steady note.
const ATTACK: f32 = 10.0;
/// From what may be the beating of partials, to a hit or a consonant.
const CHANGES_DB: [f32; 2] = [2.0, 12.0];
/// How soon small changes are followed: between sounds that move alike, and where one has words or hits for the other.
const SMALL_CHANGE_SECONDS: [f32; 2] = [0.02, 0.002];
/// 90 dB below its peak, an envelope holds only what has leaked from other bands.
const FLOOR: f32 = 1e-9;
/// Keeps the logarithms finite, and the sums out of the subnormal numbers.
pub const SILENT_POWER: f32 = 1e-24;
/// Bands worked out side by side.
const RUN: usize = 16;

/// All but its constructor is for the audio thread.
pub struct LiveEnvelope {
    /// Each band's.
    pub powers: PerGammatone,
    /// Power per hertz, smoothed over the harmonics.
    pub db: PerGammatone,
    first_stage: PerGammatone,
    block_seconds: f32,
    memory: f32,
    small_change_paces: [f32; 2],
    pitches_hz: Option<[f32; 2]>,
    /// What each band adds to the density around each other.
    smoothing: Box<[PerGammatone; GAMMATONES]>,
    /// No band adds to one that is further off.
    reach_bands: usize,
}

impl LiveEnvelope {
    pub fn new(bank: &Gammatones, block_seconds: f32) -> Self {
        let mut envelope = Self {
            powers: [0.0; _],
            db: [0.0; _],
            first_stage: [0.0; _],
            block_seconds,
            memory: 0.0,
            small_change_paces: SMALL_CHANGE_SECONDS.map(|seconds| 1.0 - (-block_seconds / seconds).exp()),
            pitches_hz: None,
            smoothing: Box::new([[0.0; _]; _]),
            reach_bands: 0,
        };
        envelope.reset(bank);
        envelope
    }

    pub fn reset(&mut self, bank: &Gammatones) {
        self.powers = [SILENT_POWER; _];
        self.first_stage = [SILENT_POWER; _];
        self.db = [power_to_db(0.0); _];
        self.set_pitch(0.0, 0.0, bank);
    }

    /// 0 is none. A triangle that reaches from one harmonic to the next draws straight lines between them, and the
    /// fundamental's level goes on down to `lowest_hz`.
    pub fn set_pitch(&mut self, pitch_hz: f32, lowest_hz: f32, bank: &Gammatones) {
        if self.pitches_hz.replace([pitch_hz, lowest_hz]) == Some([pitch_hz, lowest_hz]) {
            return;
        }
        self.reach_bands = bank.centres_hz.partition_point(|&hz| hz < 2.0 * pitch_hz) + 1;
        let of_period = if pitch_hz > 0.0 { MEMORY_PERIODS / pitch_hz } else { 0.0 };
        self.memory = (-self.block_seconds / MEMORY_SECONDS.max(of_period)).exp();
        vectorised!({
            let mut centres_hz = bank.centres_hz;
            let mut reaches_hz = bank.widths_hz;
            for (centre_hz, reach_hz) in centres_hz.iter_mut().zip(&mut reaches_hz) {
                let least_hz = if *centre_hz < 0.9 * lowest_hz { 0.0 } else { pitch_hz };
                *centre_hz = larger(*centre_hz, least_hz);
                *reach_hz = larger(*reach_hz, least_hz);
            }
            let mut totals = [0.0; GAMMATONES];
            for (weights, (hz, width_hz)) in self.smoothing.iter_mut().zip(bank.centres_hz.iter().zip(bank.widths_hz)) {
                for band in 0..GAMMATONES {
                    weights[band] = larger(reaches_hz[band] - (hz - centres_hz[band]).abs(), 0.0);
                    totals[band] += weights[band] * width_hz;
                }
            }
            totals.iter_mut().for_each(|total| *total = 1.0 / larger(*total, 1.0));
            for weights in &mut *self.smoothing {
                weights.iter_mut().zip(&totals).for_each(|(weight, scale)| *weight *= scale);
            }
        });
    }

    /// Takes in a block's powers. `urgency` runs from 0 to 1, between the [`SMALL_CHANGE_SECONDS`].
    pub fn follow(&mut self, heard: &PerGammatone, urgency: f32) {
        let slowest_pace = lerp(self.small_change_paces[0], self.small_change_paces[1], urgency);
        vectorised!({
            for ((first, second), heard) in self.first_stage.iter_mut().zip(&mut self.powers).zip(heard) {
                *first = larger(lerp(heard + SILENT_POWER, *first, self.memory), heard * (1.0 / ATTACK));
                *second = larger(lerp(*first, *second, self.memory), *first);
            }
            let mut densities = [0.0; GAMMATONES];
            for (run, densities) in densities.as_chunks_mut::<RUN>().0.iter_mut().enumerate() {
                let near =
                    (run * RUN).saturating_sub(self.reach_bands)..GAMMATONES.min((run + 1) * RUN + self.reach_bands);
                let mut sums = [0.0; RUN];
                for (weights, power) in self.smoothing[near.clone()].iter().zip(&self.powers[near]) {
                    let weights = &weights.as_chunks::<RUN>().0[run];
                    (0..RUN).for_each(|at| sums[at] += weights[at] * power);
                }
                *densities = sums;
            }
            let floor = FLOOR * peak(&densities);
            for (db, density) in self.db.iter_mut().zip(densities) {
                *db = followed_db(*db, power_to_db(density + floor), CHANGES_DB, slowest_pace);
            }
        });
    }

    pub fn rms(&self) -> f32 {
        vectorised!(sum(&self.powers)).sqrt()
    }
}
