//! The gains that bring both sounds' bands to the hybrid's envelope, and give each its share of the fine structure.

use betwixt_dsp::simd::{TINY, exp2, larger, smaller, sum};
use betwixt_dsp::{GAMMATONES, Gammatones, PerGammatone, db_to_gain, lerp, power_to_db, vectorised};

use super::envelope::LiveEnvelope;
use crate::controls::sound::Factor;
use crate::frames::blend::SHARE_EXPONENT;
use crate::frames::envelope::{LARGEST_ARTICULATED_BOOST_DB, LARGEST_BOOST_DB};

/// Of the power. Bands that cancel by more are left to.
const DEEPEST_CANCELLING: f32 = 0.25;

/// What the hybrid is to be in one block.
pub struct Aim {
    pub rms: f32,
    /// B's shares of the fine structure and of the envelope.
    pub timbre: Factor,
    pub shape: Factor,
    pub articulation: f32,
}

/// Audio thread.
pub fn of_bands(
    sounds: &[LiveEnvelope; 2],
    wanted_db: &PerGammatone,
    aim: &Aim,
    weight_ratio: &PerGammatone,
    correlations: &PerGammatone,
    bank: &Gammatones,
) -> [PerGammatone; 2] {
    let weights = [1.0 - aim.timbre.0, aim.timbre.0].map(|share| share.powi(SHARE_EXPONENT));
    let claims = [1.0 - aim.shape.0, aim.shape.0];
    let most_db = lerp(LARGEST_BOOST_DB, LARGEST_ARTICULATED_BOOST_DB, aim.articulation.abs());
    vectorised!({
        let wanted_level_db = level_db(wanted_db, bank);
        let levels_db = [level_db(&sounds[0].db, bank), level_db(&sounds[1].db, bank)];
        let scales = [db_to_gain(-levels_db[0]), db_to_gain(-levels_db[1])];

        let mut gains = [[0.0; GAMMATONES]; 2];
        let mut heard = [0.0; GAMMATONES];
        for band in 0..GAMMATONES {
            let weights = [weights[0], weights[1] * exp2(weight_ratio[band])];
            let mut needs = [0.0; 2];
            let mut reaches = [0.0; 2];
            let mut shares = [0.0; 2];
            for side in 0..2 {
                let need_db = wanted_db[band] - wanted_level_db - (sounds[side].db[band] - levels_db[side]);
                needs[side] = db_to_gain(need_db);
                reaches[side] = db_to_gain(2.0 * smaller(most_db - need_db, 0.0));
                shares[side] = reaches[side] * weights[side] / (weights[0] + weights[1]);
            }
            // What one sound cannot give is filled from the other, so that a dull organ still says "s".
            let lacking = larger(1.0 - shares[0] - shares[1], 0.0);
            let mut amplitudes = [0.0; 2];
            for side in 0..2 {
                shares[side] += lacking * claims[side] * reaches[side];
                amplitudes[side] = shares[side].sqrt();
            }
            let apart = shares[0] + shares[1] + TINY;
            let together = 1.0 + 2.0 * correlations[band] * amplitudes[0] * amplitudes[1] / apart;
            let evening = 1.0 / larger(together, DEEPEST_CANCELLING).sqrt();
            for side in 0..2 {
                gains[side][band] = amplitudes[side] * evening * needs[side] * scales[side];
                amplitudes[side] = gains[side][band] * sounds[side].powers[band].sqrt();
            }
            let [a, b] = amplitudes;
            heard[band] = a * a + b * b + 2.0 * larger(correlations[band], -0.75) * a * b;
        }
        let gain = aim.rms / larger(sum(&heard), TINY).sqrt();
        gains.as_flattened_mut().iter_mut().for_each(|own| *own *= gain);
        gains
    })
}

#[inline(always)]
fn level_db(densities_db: &PerGammatone, bank: &Gammatones) -> f32 {
    let mut powers = [0.0; GAMMATONES];
    for band in 0..GAMMATONES {
        powers[band] = db_to_gain(2.0 * densities_db[band]) * bank.widths_hz[band];
    }
    power_to_db(sum(&powers))
}
