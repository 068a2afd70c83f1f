//! SoundMorpher's section 4: the model's own hybrids of two sounds, and the factors that space them evenly.

use betwixt_dsp::lerp;
use betwixt_dsp::simd::{TINY, dot};
use betwixt_perception::{Probe, Search, proportion};

use crate::front_end::top_db;
use crate::{Encoded, Error, OnProgress, SampledLatent, Sampler, part};

const TOLERANCE: f32 = 0.01;
/// Each round samples one guess for every step that is still missed, as one batch.
const ROUNDS: usize = 3;

/// One window of two sounds, inverted to noise.
pub struct Morph {
    ends: [SampledLatent; 2],
    /// The least and the most of Eq. 13.
    guidance: [f32; 2],
}

impl Morph {
    /// Inverts with the guidance that the ends are sampled with, so that the ends are the two sounds.
    pub fn new(sampler: &mut Sampler, sounds: [Encoded; 2], on_progress: OnProgress) -> Result<Self, Error> {
        let guidance = sampler.pack().manifest.guidance;
        let mut ends = sounds.map(|Encoded { latent, embedding }| SampledLatent {
            state: latent,
            embedding,
            guidance: guidance[0],
        });
        sampler.invert(&mut ends, on_progress)?;
        Ok(Self { ends, guidance })
    }

    pub fn noises(&self) -> [&[f32]; 2] {
        self.ends.each_ref().map(|end| &end.state[..])
    }

    /// Algorithm 3: the log-mel window at each factor.
    pub fn hybrids(
        &self,
        sampler: &mut Sampler,
        factors: &[f32],
        on_progress: OnProgress,
    ) -> Result<Vec<Vec<f32>>, Error> {
        let [a, b] = &self.ends;
        let start = |&factor: &f32| SampledLatent {
            state: slerp(&a.state, &b.state, factor),
            embedding: a.embedding.iter().zip(&b.embedding).map(|(&a, &b)| lerp(a, b, factor)).collect(),
            guidance: guidance_at(self.guidance, factor),
        };
        let mut sampled_latents: Vec<SampledLatent> = factors.iter().map(start).collect();
        sampler.sample(&mut sampled_latents, on_progress)?;
        sampled_latents.iter().map(|sampled| sampler.pack().decode(&sampled.state, &|_| on_progress(1.0))).collect()
    }

    /// Algorithm 4: hybrids from A to B, both included, that cut the way into `parts` even steps. Where the model
    /// jumps over a step, there are fewer.
    pub fn even_hybrids(
        &self,
        sampler: &mut Sampler,
        parts: usize,
        on_progress: OnProgress,
    ) -> Result<Vec<(Probe, Vec<f32>)>, Error> {
        let mut search = Search::new(ROUNDS * parts);
        let mut made = Vec::<(Probe, Vec<f32>)>::new();
        let range_db = -sampler.pack().front_end().floor_db;
        let heard = |log_mel: &[f32]| {
            let top_db = top_db(log_mel);
            log_mel.iter().map(|db| (db - top_db).max(-range_db)).collect::<Vec<_>>()
        };
        let mut factors: Vec<f32> =
            [0, parts].into_iter().chain(1..parts).map(|step| step as f32 / parts as f32).collect();
        for round in 0..ROUNDS {
            for (log_mel, &factor) in
                self.hybrids(sampler, &factors, &part(on_progress, round, ROUNDS))?.into_iter().zip(&factors)
            {
                let mut probe = Probe { factor, proportion: factor };
                if let [(_, a), (_, b), ..] = &made[..] {
                    probe.proportion = proportion(&heard(&log_mel), &heard(a), &heard(b));
                    search.probe(factor, &mut |_| Ok::<_, Error>(probe.proportion))?;
                }
                made.push((probe, log_mel));
            }
            factors = search.guesses(parts, TOLERANCE, round as i32);
        }
        let even: Vec<Probe> = (0..=parts).map(|step| search.nearest(step as f32 / parts as f32)).collect();
        made.sort_by(|(low, _), (high, _)| low.factor.total_cmp(&high.factor));
        // A slider cannot follow proportions that turn back.
        let mut reached = -1.0;
        made.retain(|(probe, _)| {
            let is_kept =
                even.contains(probe) && probe.proportion > reached && (probe.proportion < 1.0 || probe.factor == 1.0);
            reached = if is_kept { probe.proportion } else { reached };
            is_kept
        });
        Ok(made)
    }
}

/// Eq. 13: strongest half-way, where there is least of either sound to go by.
fn guidance_at([least, most]: [f32; 2], factor: f32) -> f32 {
    most - 2.0 * (most - least) * (factor - 0.5).abs()
}

/// Along the great circle, which keeps the length that noise has to have.
fn slerp(a: &[f32], b: &[f32], share: f32) -> Vec<f32> {
    let angle = (dot(a, b) / (dot(a, a) * dot(b, b)).sqrt().max(TINY)).clamp(-1.0, 1.0).acos();
    let weight = |share: f32| if angle.sin() < 1e-3 { share } else { (share * angle).sin() / angle.sin() };
    let of_a = weight(1.0 - share);
    let of_b = weight(share);
    a.iter().zip(b).map(|(a, b)| of_a * a + of_b * b).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn guidance_is_least_at_the_ends_and_most_half_way() {
        assert_eq!([0.0, 0.25, 0.5, 1.0].map(|factor| guidance_at([1.5, 3.5], factor)), [1.5, 2.5, 3.5, 1.5]);
    }

    #[test]
    fn slerp_keeps_its_length_and_survives_equal_ends() {
        let middle = slerp(&[2.0, 0.0], &[0.0, 2.0], 1.0 / 3.0);
        assert!((middle[0] - 3_f32.sqrt()).abs() < 1e-6 && (middle[1] - 1.0).abs() < 1e-6);
        assert_eq!(slerp(&[1.0, 2.0], &[1.0, 2.0], 0.5), [1.0, 2.0]);
    }
}
