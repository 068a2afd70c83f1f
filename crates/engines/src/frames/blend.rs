//! Makes one fine structure of two, with partials that stand as far above the floor as the sounds' own do.
//!
//! In a plain sum, each sound's floor and partials fill the valleys of the other, and the result is a murk of both.

use std::f32::consts::LOG2_10;

use betwixt_dsp::simd::{TINY, exp2, larger, rough_log2, smaller};
use betwixt_dsp::{Buffer, Contrast, ContrastMeter, Framing, lerp, vectorised};

use crate::controls::sound::Factor;
use crate::frames::frame::{Frame, SILENCE, higher_pitch_hz};

/// The contrast of noise.
const NOISE_DB: f32 = 2.5;
/// A deeper floor is not heard beside its partials.
const CLEAREST_DB: f32 = 25.0;
/// A partial is heard far below the other sound, so its power has to rise slowly from an end.
pub const SHARE_EXPONENT: i32 = 3;
/// The dB of share that a sound gains for each dB by which it is the clearer.
const CLARITY_WEIGHT: f32 = 1.5;
/// Only the valleys are cut, so they have to make up for the partials too.
const CUT_PER_SHORTFALL: f32 = 2.0;
/// A bin that is so many dB below its surroundings is cut by at most this many times as much again.
const DEEPEST_CUT: f32 = 2.5;

pub struct Blender {
    meter: ContrastMeter,
    /// Of A and B, as if their levels were 1. The first becomes the blend's.
    powers: [Buffer<f32>; 2],
    /// Of A, B and their blend.
    contrasts: [Contrast; 3],
    per_block: Buffer<f32>,
    /// What B's share is multiplied by, in each block.
    weight_ratio: Buffer<f32>,
    /// B's share of the power, in each bin.
    pub shares: Buffer<f32>,
    depths: Buffer<f32>,
}

impl Blender {
    pub fn new(framing: &Framing) -> Self {
        let meter = ContrastMeter::new(framing);
        let bins = Buffer::filled(0.0, framing.bins());
        Self {
            powers: [bins.clone(), bins.clone()],
            contrasts: [(); 3].map(|()| meter.blank()),
            per_block: meter.blank().db,
            weight_ratio: Buffer::filled(1.0, meter.blank().db.len()),
            shares: bins.clone(),
            depths: bins,
            meter,
        }
    }

    /// Audio thread. The two frames have one envelope.
    pub fn blend(&mut self, frames: &[Frame; 2], factor: Factor, weight_ratio: f32, magnitudes: &mut [f32]) {
        let pitch_hz = higher_pitch_hz(frames);
        for ((frame, powers), contrast) in frames.iter().zip(&mut self.powers).zip(&mut self.contrasts) {
            let gain = 1.0 / frame.level.max(SILENCE);
            vectorised!(
                powers.iter_mut().zip(&frame.magnitudes).for_each(|(power, own)| *power = (own * gain).powi(2))
            );
            self.meter.measure(powers, pitch_hz, contrast);
        }
        self.favour_the_clearer(factor, weight_ratio);
        let [of_a, of_b] = &mut self.powers;
        vectorised!(for (a, (b, share)) in of_a.iter_mut().zip(of_b.iter().zip(&self.shares)) {
            *a = lerp(*a, *b, *share);
        });
        self.meter.measure(&self.powers[0], pitch_hz, &mut self.contrasts[2]);
        self.deepen_valleys(factor, magnitudes);
    }

    /// Audio thread.
    pub fn reset(&mut self) {
        self.weight_ratio.fill(1.0);
    }

    /// Audio thread. How far B was favoured there in the last blend, whatever the factor.
    pub fn weight_ratio_at(&self, hz: f32) -> f32 {
        self.weight_ratio[self.meter.block_at(hz)]
    }

    /// Where one sound has partials and the other only noise, the noise gives the envelope, and little else.
    fn favour_the_clearer(&mut self, factor: Factor, weight_ratio: f32) {
        let of_a = (1.0 - factor.0).powi(SHARE_EXPONENT);
        let of_b = factor.0.powi(SHARE_EXPONENT);
        let contrasts_db = self.contrasts[0].db.iter().zip(&self.contrasts[1].db);
        vectorised!(for ((share, ratio), (a, b)) in
            self.per_block.iter_mut().zip(&mut self.weight_ratio).zip(contrasts_db)
        {
            *ratio = weight_ratio * exp2((audible(*b) - audible(*a)) * (CLARITY_WEIGHT * LOG2_10 / 10.0));
            *share = of_b * *ratio / (of_a + of_b * *ratio);
        });
        self.meter.spread(&self.per_block, &mut self.shares);
    }

    /// Partials are left as they are, for a change to the shape of their peaks would be heard as roughness.
    fn deepen_valleys(&mut self, factor: Factor, magnitudes: &mut [f32]) {
        let [of_a, of_b, of_blend] = &self.contrasts;
        let contrasts_db = of_a.db.iter().zip(&of_b.db).zip(&of_blend.db);
        vectorised!(for (depth, ((a, b), found)) in self.per_block.iter_mut().zip(contrasts_db) {
            let wanted = lerp(audible(*a), audible(*b), factor.0);
            *depth = smaller(larger(CUT_PER_SHORTFALL * (wanted / audible(*found) - 1.0), 0.0), DEEPEST_CUT);
        });
        self.meter.spread(&self.per_block, &mut self.depths);
        let [powers, means] = &mut self.powers;
        self.meter.spread(&of_blend.mean_octaves, means);
        let bins = powers.iter().zip(means.iter().zip(&self.depths));
        vectorised!(for (magnitude, (power, (mean, depth))) in magnitudes.iter_mut().zip(bins) {
            let below = smaller(rough_log2(power + TINY) - mean, 0.0);
            *magnitude = (power * exp2(larger(depth * below, -20.0))).sqrt();
        });
    }
}

#[inline(always)]
fn audible(contrast_db: f32) -> f32 {
    smaller(larger(contrast_db, NOISE_DB), CLEAREST_DB)
}
