//! Deterministic DDIM, both ways: SoundMorpher's Eq. 3 and 4. `training/betwixt_training/ddim.py` is its twin.

use crate::{Error, OnProgress, Pack, SampledLatent, part};

/// Eq. 4 needs the noise at the point that it is about to reach. Each round brings that guess closer to
/// what sampling will see there, and so the round trip closer to where it began.
const INVERSION_ROUNDS: usize = 3;

pub struct Sampler<'a> {
    pack: &'a mut Pack,
    /// From the clean latent to the noisiest timestep that the pack goes to.
    steps: Vec<Step>,
}

/// The way between two neighbouring levels of noise.
struct Step {
    timestep: usize,
    cleaner_gamma: f32,
    noisier_gamma: f32,
}

impl<'a> Sampler<'a> {
    /// With the pack's own number of steps, unless another is given.
    pub fn new(pack: &'a mut Pack, steps: Option<usize>) -> Self {
        let manifest = &pack.manifest;
        let total = pack.manifest.gammas.len();
        let count = steps.unwrap_or(manifest.sampling_steps).clamp(1, total);
        let timestep = |at: usize| match manifest.first_timestep {
            Some(first) => (first + at * (total / count)).min(total - 1),
            None => (at + 1) * total / count - 1,
        };
        let step = |at: usize| Step {
            timestep: timestep(at),
            cleaner_gamma: at.checked_sub(1).map_or(manifest.clean_gamma, |before| manifest.gammas[timestep(before)]),
            noisier_gamma: manifest.gammas[timestep(at)],
        };
        let taken = ((count as f32 * manifest.depth.unwrap_or(1.0)).round() as usize).max(1);
        Self { steps: (0..taken).map(step).collect(), pack }
    }

    pub fn pack(&mut self) -> &mut Pack {
        self.pack
    }

    /// Takes each latent to the noise that [`Self::sample`] turns into it.
    pub fn invert(&mut self, sampled_latents: &mut [SampledLatent], on_progress: OnProgress) -> Result<(), Error> {
        let batches = sampled_latents.chunks_mut(self.pack.manifest.largest_batch);
        let parts = batches.len() * self.steps.len();
        for (number, batch) in batches.enumerate() {
            invert(&self.steps, batch, &mut |batch, index, timestep| {
                self.pack.predict_noise(batch, timestep, &part(on_progress, number * self.steps.len() + index, parts))
            })?;
        }
        Ok(())
    }

    pub fn sample(&mut self, sampled_latents: &mut [SampledLatent], on_progress: OnProgress) -> Result<(), Error> {
        let batches = sampled_latents.chunks_mut(self.pack.manifest.largest_batch);
        let parts = batches.len() * self.steps.len();
        for (number, batch) in batches.enumerate() {
            sample(&self.steps, batch, &mut |batch, index, timestep| {
                self.pack.predict_noise(batch, timestep, &part(on_progress, number * self.steps.len() + index, parts))
            })?;
        }
        Ok(())
    }
}

/// Gives the noise in each state. It is told how many steps have gone before, and the timestep.
type Denoiser<'a> = &'a mut dyn FnMut(&[SampledLatent], usize, usize) -> Result<Vec<Vec<f32>>, Error>;

fn invert(steps: &[Step], batch: &mut [SampledLatent], denoiser: Denoiser) -> Result<(), Error> {
    let mut noises = vec![vec![0.0; batch[0].state.len()]; batch.len()];
    for (index, step) in steps.iter().enumerate() {
        for _ in 0..INVERSION_ROUNDS {
            let mut guesses = batch.to_vec();
            slide(&mut guesses, &noises, step.cleaner_gamma, step.noisier_gamma);
            noises = denoiser(&guesses, index, step.timestep)?;
        }
        slide(batch, &noises, step.cleaner_gamma, step.noisier_gamma);
    }
    Ok(())
}

fn sample(steps: &[Step], batch: &mut [SampledLatent], denoiser: Denoiser) -> Result<(), Error> {
    for (index, step) in steps.iter().rev().enumerate() {
        let noises = denoiser(batch, index, step.timestep)?;
        slide(batch, &noises, step.noisier_gamma, step.cleaner_gamma);
    }
    Ok(())
}

/// Moves each state to another level of noise, along the line that its noise gives.
fn slide(batch: &mut [SampledLatent], noises: &[Vec<f32>], from_gamma: f32, to_gamma: f32) {
    let of_state = (to_gamma / from_gamma).sqrt();
    let of_noise = (1.0 - to_gamma).sqrt() - of_state * (1.0 - from_gamma).sqrt();
    for (sampled, noise) in batch.iter_mut().zip(noises) {
        sampled.state.iter_mut().zip(noise).for_each(|(state, noise)| *state = of_state * *state + of_noise * noise);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DEVIATION: f32 = 0.5;
    const COUNT: usize = 400;

    fn gamma(timestep: usize) -> f32 {
        (1.5 * (timestep + 1) as f32 / COUNT as f32).cos().powi(2)
    }

    /// The best that there is for Gaussian latents whose mean is the embedding.
    fn denoiser(batch: &[SampledLatent], _: usize, timestep: usize) -> Result<Vec<Vec<f32>>, Error> {
        let gamma = gamma(timestep);
        let noise = |it: &SampledLatent| {
            (1.0 - gamma).sqrt() * (it.state[0] - gamma.sqrt() * it.embedding[0])
                / (gamma * DEVIATION.powi(2) + 1.0 - gamma)
        };
        Ok(batch.iter().map(|it| vec![noise(it)]).collect())
    }

    #[test]
    fn for_gaussian_latents_both_ways_keep_the_distance_from_the_mean_in_deviations() {
        let step = |at: usize| Step {
            timestep: at,
            cleaner_gamma: at.checked_sub(1).map_or(1.0, gamma),
            noisier_gamma: gamma(at),
        };
        let steps: Vec<Step> = (0..COUNT).map(step).collect();
        let mut batch = [SampledLatent { state: vec![2.0 + 1.2 * DEVIATION], embedding: vec![2.0], guidance: 1.0 }];
        invert(&steps, &mut batch, &mut denoiser).unwrap();
        let last = gamma(COUNT - 1);
        let deviation = (last * DEVIATION.powi(2) + 1.0 - last).sqrt();
        assert!((batch[0].state[0] - (2.0 * last.sqrt() + 1.2 * deviation)).abs() < 0.01, "{:?}", batch[0].state);

        for mean in [2.0, -1.0] {
            let mut batch = [SampledLatent { embedding: vec![mean], ..batch[0].clone() }];
            let deviations = 1.2 + (2.0 - mean) * last.sqrt() / deviation;
            sample(&steps, &mut batch, &mut denoiser).unwrap();
            assert!((batch[0].state[0] - (mean + deviations * DEVIATION)).abs() < 0.01, "{:?}", batch[0].state);
        }
    }
}
