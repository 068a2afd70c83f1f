//! Turns one sound's bands into phase with the other's, where they hold the same thing. They would beat, or cancel.

use std::f32::consts::TAU;

use betwixt_dsp::simd::{angle, larger, nearest_whole, phasor};
use betwixt_dsp::{Complex, ComplexPerGammatone, GAMMATONES, PerGammatone, lerp, smoothstep, vectorised};

use super::envelope::SILENT_POWER;
use crate::controls::sound::Factor;

/// For any two sounds, and for two at one pitch, whose harmonics belong together though they drift.
const MEMORIES_SECONDS: [f32; 2] = [0.25, 0.025];
const COHERENCES: [f32; 2] = [0.55, 0.85];
const LOCKING_SECONDS: f32 = 0.003;
const LETTING_GO_SECONDS: f32 = 0.08;
/// How far the other sound's share has to pass a half before it leads.
const LOYALTY: f32 = 0.1;

/// All but its constructor is for the audio thread.
pub struct PhaseLock {
    /// What each sound's bands are multiplied by.
    pub rotations: [ComplexPerGammatone; 2],
    /// Between the two, once they are turned, as far as that is more than chance.
    pub correlations: PerGammatone,
    memories: [f32; 2],
    paces: [f32; 2],
    /// These fade with time.
    powers: [PerGammatone; 2],
    products: ComplexPerGammatone,
    turns: [PerGammatone; 2],
    /// It is not turned. If both were, neighbouring bands could go round different ways, and cancel.
    leader: usize,
}

impl PhaseLock {
    pub fn new(block_seconds: f32) -> Self {
        let memory = |seconds: f32| (-block_seconds / seconds).exp();
        Self {
            rotations: [[[0.0; _]; 2]; 2],
            correlations: [0.0; _],
            memories: MEMORIES_SECONDS.map(memory),
            paces: [LOCKING_SECONDS, LETTING_GO_SECONDS].map(|seconds| 1.0 - memory(seconds)),
            powers: [[0.0; _]; 2],
            products: [[0.0; _]; 2],
            turns: [[0.0; _]; 2],
            leader: 0,
        }
    }

    pub fn reset(&mut self) {
        self.powers = [[0.0; _]; 2];
        self.products = [[0.0; _]; 2];
        self.turns = [[0.0; _]; 2];
        self.leader = 0;
    }

    /// Takes in a block. `products` are of A and the conjugate of B, and `unison` runs from 0 to 1.
    pub fn follow(&mut self, powers: &[PerGammatone; 2], products: &ComplexPerGammatone, timbre: Factor, unison: f32) {
        if (timbre.0 - 0.5).abs() > LOYALTY {
            self.leader = usize::from(timbre.0 > 0.5);
        }
        let memory = lerp(self.memories[0], self.memories[1], unison);
        let [locking, letting_go] = self.paces;
        let is_following = [0, 1].map(|side| f32::from(side != self.leader));
        let wrapped = |turns: f32| turns - nearest_whole(turns);
        vectorised!(for band in 0..GAMMATONES {
            for (fading, powers) in self.powers.iter_mut().zip(powers) {
                fading[band] = memory * fading[band] + powers[band] + SILENT_POWER;
            }
            self.products[0][band] = memory * self.products[0][band] + products[0][band] + SILENT_POWER;
            self.products[1][band] = memory * self.products[1][band] + products[1][band] + 1e-6 * SILENT_POWER;
            let scale = 1.0 / (self.powers[0][band].sqrt() * self.powers[1][band].sqrt());
            let product = Complex::new(self.products[0][band], self.products[1][band]) * scale;
            let coherence = larger(product.norm_sqr(), 1e-12).sqrt();
            let lock = smoothstep(COHERENCES[0], COHERENCES[1], coherence);
            let error = wrapped(angle(product) / TAU + self.turns[0][band] - self.turns[1][band]);
            let mut rotations = [Complex::ONE; 2];
            for (side, sign) in [(0, -1.0), (1, 1.0)] {
                let pull = is_following[side] * lock;
                let turns = self.turns[side][band];
                self.turns[side][band] =
                    wrapped(turns + locking * pull * sign * error - letting_go * (1.0 - pull) * turns);
                rotations[side] = phasor(self.turns[side][band]);
                self.rotations[side][0][band] = rotations[side].re;
                self.rotations[side][1][band] = rotations[side].im;
            }
            self.correlations[band] = lock * (product * rotations[0] * rotations[1].conj()).re;
        });
    }
}
