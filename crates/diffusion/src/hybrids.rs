//! SoundMorpher's section 4: the model's own hybrids of two sounds, and the factors that space them evenly.

use betwixt_dsp::lerp;
use betwixt_dsp::simd::{TINY, dot};
use betwixt_perception::{Search, proportion};

use crate::{Error, Pack, Sampler, Watch};

const TOLERANCE: f32 = 0.01;
/// Per step that is asked for. It bounds the time that a search takes.
const MOST_PROBES_PER_STEP: usize = 3;

#[derive(Clone)]
pub struct Hybrid {
    pub factor: f32,
    /// Its SPDP between the model's two ends.
    pub proportion: f32,
    pub log_mel: Vec<f32>,
}

/// Two sounds, inverted to noise.
pub struct Morph<'a> {
    pack: &'a mut Pack,
    embeddings: [Vec<f32>; 2],
    noises: [Vec<f32>; 2],
}

impl<'a> Morph<'a> {
    /// Inverts with the guidance that the ends are sampled with, so that the ends are the two sounds.
    pub fn new(pack: &'a mut Pack, log_mels: [&[f32]; 2], watch: Watch) -> Result<Self, Error> {
        let mut morph = Self { pack, embeddings: Default::default(), noises: Default::default() };
        for (side, log_mel) in log_mels.into_iter().enumerate() {
            let (encoded, guidance) = (morph.pack.encode(log_mel)?, morph.guidance(0.0));
            let mut sampler = Sampler { pack: morph.pack, embedding: &encoded.embedding, guidance };
            morph.noises[side] = sampler.invert(&encoded.latent, &|done| watch((side as f32 + done) / 2.0))?;
            morph.embeddings[side] = encoded.embedding;
        }
        Ok(morph)
    }

    /// The log-mel window of one hybrid.
    pub fn hybrid(&mut self, factor: f32, watch: Watch) -> Result<Vec<f32>, Error> {
        let [of_a, of_b] = &self.embeddings;
        let embedding: Vec<f32> = of_a.iter().zip(of_b).map(|(&a, &b)| lerp(a, b, factor)).collect();
        let (noise, guidance) = (slerp(&self.noises[0], &self.noises[1], factor), self.guidance(factor));
        let latent = Sampler { pack: self.pack, embedding: &embedding, guidance }.sample(&noise, watch)?;
        self.pack.decode(&latent)
    }

    /// Hybrids from A to B, both included, that cut the way into `parts` even steps. Where the model jumps
    /// over a step, there are fewer.
    pub fn even_hybrids(&mut self, parts: usize, watch: Watch) -> Result<Vec<Hybrid>, Error> {
        let (most_probes, floor_db) = (MOST_PROBES_PER_STEP * parts, self.pack.front_end().floor_db);
        let mut made = 0.0;
        let mut next = |factor: f32| {
            let mut log_mel = self.hybrid(factor, &|done| watch((made + done) / (most_probes + 2) as f32))?;
            let peak_db = log_mel.iter().copied().fold(floor_db, f32::max);
            log_mel.iter_mut().for_each(|db| *db = (*db - peak_db).max(floor_db));
            made += 1.0;
            Ok(Hybrid { factor, proportion: factor, log_mel })
        };
        let mut hybrids = vec![next(0.0)?, next(1.0)?];
        let even = Search::new(most_probes).divide(parts, TOLERANCE, &mut |factor| {
            let hybrid = next(factor)?;
            let proportion = proportion(&hybrid.log_mel, &hybrids[0].log_mel, &hybrids[1].log_mel);
            hybrids.push(Hybrid { proportion, ..hybrid });
            Ok(proportion)
        })?;
        hybrids.retain(|hybrid| hybrid.factor.fract() == 0.0 || even.iter().any(|probe| probe.factor == hybrid.factor));
        hybrids.sort_by(|low, high| low.factor.total_cmp(&high.factor));
        Ok(hybrids)
    }

    /// Eq. 13: strongest half-way, where there is least of either sound to go by.
    fn guidance(&self, factor: f32) -> f32 {
        let [least, most] = self.pack.manifest.guidance;
        most - 2.0 * (most - least) * (factor - 0.5).abs()
    }
}

/// Along the great circle, which keeps the length that noise has to have.
fn slerp(a: &[f32], b: &[f32], share: f32) -> Vec<f32> {
    let angle = (dot(a, b) / (dot(a, a) * dot(b, b)).sqrt().max(TINY)).clamp(-1.0, 1.0).acos();
    let weight = |share: f32| if angle.sin() < 1e-3 { share } else { (share * angle).sin() / angle.sin() };
    let (of_a, of_b) = (weight(1.0 - share), weight(share));
    a.iter().zip(b).map(|(a, b)| of_a * a + of_b * b).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slerp_keeps_its_length_and_survives_equal_ends() {
        let middle = slerp(&[2.0, 0.0], &[0.0, 2.0], 1.0 / 3.0);
        assert!((middle[0] - 3_f32.sqrt()).abs() < 1e-6 && (middle[1] - 1.0).abs() < 1e-6);
        assert_eq!(slerp(&[1.0, 2.0], &[1.0, 2.0], 0.5), [1.0, 2.0]);
    }
}
