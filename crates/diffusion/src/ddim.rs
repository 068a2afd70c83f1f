//! Deterministic DDIM, both ways: SoundMorpher's Eq. 3 and 4. `training/betwixt_training/ddim.py` is its twin.

use crate::{Error, Pack, Watch, checkpoint};

/// Eq. 4 needs the noise at the point that it is about to reach. Each round brings that guess closer to
/// what sampling will see there, and so the round trip closer to where it began.
const INVERSION_ROUNDS: usize = 3;

pub struct Sampler<'a> {
    pub pack: &'a mut Pack,
    pub embedding: &'a [f32],
    pub guidance: f32,
}

/// The way between two neighbouring levels of noise.
struct Step {
    timestep: usize,
    cleaner_gamma: f32,
    noisier_gamma: f32,
}

impl Sampler<'_> {
    /// The noise that [`Self::sample`] turns into `latent`.
    pub fn invert(&mut self, latent: &[f32], watch: Watch) -> Result<Vec<f32>, Error> {
        let (steps, mut state, mut noise) = (self.steps(), latent.to_vec(), vec![0.0; latent.len()]);
        for (index, step) in steps.iter().enumerate() {
            for _ in 0..INVERSION_ROUNDS {
                checkpoint(watch, index as f32 / steps.len() as f32)?;
                let guess = slide(&state, &noise, step.cleaner_gamma, step.noisier_gamma);
                noise = self.pack.predict_noise(&guess, step.timestep, self.embedding, self.guidance)?;
            }
            state = slide(&state, &noise, step.cleaner_gamma, step.noisier_gamma);
        }
        Ok(state)
    }

    pub fn sample(&mut self, start: &[f32], watch: Watch) -> Result<Vec<f32>, Error> {
        let (steps, mut state) = (self.steps(), start.to_vec());
        for (index, step) in steps.iter().rev().enumerate() {
            checkpoint(watch, index as f32 / steps.len() as f32)?;
            let noise = self.pack.predict_noise(&state, step.timestep, self.embedding, self.guidance)?;
            state = slide(&state, &noise, step.noisier_gamma, step.cleaner_gamma);
        }
        Ok(state)
    }

    /// From the clean latent to the last timestep.
    fn steps(&self) -> Vec<Step> {
        let (gammas, count) = (&self.pack.manifest.gammas, self.pack.manifest.sampling_steps);
        let timestep = |step: usize| step * gammas.len() / count - 1;
        let gamma = |step: usize| if step == 0 { 1.0 } else { gammas[timestep(step)] };
        (1..=count)
            .map(|at| Step { timestep: timestep(at), cleaner_gamma: gamma(at - 1), noisier_gamma: gamma(at) })
            .collect()
    }
}

/// Moves a state to another level of noise, along the line that `noise` gives.
fn slide(state: &[f32], noise: &[f32], from_gamma: f32, to_gamma: f32) -> Vec<f32> {
    let of_state = (to_gamma / from_gamma).sqrt();
    let of_noise = (1.0 - to_gamma).sqrt() - of_state * (1.0 - from_gamma).sqrt();
    state.iter().zip(noise).map(|(state, noise)| of_state * state + of_noise * noise).collect()
}
