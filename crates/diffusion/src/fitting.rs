//! SoundMorpher's Algorithm 1, steps 1 and 2: each sound's embedding, then LoRA matrices for the pair.

use crate::pack::LORA_RANK;
use crate::{Encoded, Error, Lora, NoisedLatents, OnProgress, Pack, part};

pub(crate) const USUAL_SEED: u64 = 2024;
/// The paper's 150 steps at 0.001. With the bundled pack, half as many at 0.004 reach a lower loss.
const PAPER_LORA_STEPS: f32 = 150.0;
const LORA_RATES: [f32; 2] = [0.001, 0.004];
const UNCONDITIONAL_RANK: usize = 2;
/// The paper's 15 steps to 150.
const STEPS_PER_UNCONDITIONAL_STEP: usize = 10;
/// The paper's 2500 steps at 0.002. Fewer steps are longer, to get as far.
const EMBEDDING_TRAVEL: f32 = 5.0;
const LARGEST_EMBEDDING_RATE: f32 = 0.1;
const EMBEDDING_DECAY: f32 = 0.01;
/// Down matrices start at random, and up matrices at zero.
const DOWN_DEVIATION: f32 = 0.1;
const DRAWS_PER_LOSS: usize = 16;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fitting {
    pub embedding_steps: usize,
    pub lora_steps: usize,
}

/// The denoising loss on noise that the fit has not seen.
#[derive(Clone, Copy, Debug)]
pub struct Fit {
    pub loss_before: f32,
    pub loss_after: f32,
}

impl Fitting {
    /// Changes the embeddings in `windows`, which hold A and B, and the pack's LoRA matrices. A long sound's windows
    /// take turns, and their embeddings all move together.
    pub fn run(
        self,
        pack: &mut Pack,
        windows: &mut [[Encoded; 2]],
        on_progress: OnProgress,
    ) -> Result<Option<Fit>, Error> {
        self.run_with_seed(pack, windows, USUAL_SEED, on_progress)
    }

    pub(crate) fn run_with_seed(
        self,
        pack: &mut Pack,
        windows: &mut [[Encoded; 2]],
        seed: u64,
        on_progress: OnProgress,
    ) -> Result<Option<Fit>, Error> {
        pack.loras.iter_mut().flat_map(|lora| &mut lora.0).for_each(|matrix| matrix.fill(0.0));
        if self == Self::default() {
            return Ok(None);
        }
        let unconditional_steps = self.lora_steps.div_ceil(STEPS_PER_UNCONDITIONAL_STEP);
        let all_steps = self.embedding_steps + self.lora_steps + unconditional_steps + 2 * DRAWS_PER_LOSS;
        let offsets = vec![0.0; 2 * pack.manifest.embedding_size];
        let mut fitter =
            Fitter { pack, windows, offsets, random: fastrand::Rng::with_seed(seed), steps: 0, all_steps, on_progress };
        let loss_before = fitter.loss()?;
        fitter.fit_embeddings(self.embedding_steps)?;
        let rate =
            (LORA_RATES[0] * (PAPER_LORA_STEPS / self.lora_steps as f32).powi(2)).clamp(LORA_RATES[0], LORA_RATES[1]);
        fitter.fit_lora(true, LORA_RANK, self.lora_steps, rate)?;
        fitter.fit_lora(false, UNCONDITIONAL_RANK, unconditional_steps, rate)?;
        let loss_after = fitter.loss()?;
        let offsets = fitter.offsets;
        for pair in windows {
            pair.iter_mut()
                .flat_map(|sound| &mut sound.embedding)
                .zip(&offsets)
                .for_each(|(value, offset)| *value += offset);
        }
        pack.end_fitting();
        Ok(Some(Fit { loss_before, loss_after }))
    }
}

struct Fitter<'a> {
    pack: &'a mut Pack,
    windows: &'a [[Encoded; 2]],
    /// How far A's embedding has moved, then B's.
    offsets: Vec<f32>,
    random: fastrand::Rng,
    steps: usize,
    all_steps: usize,
    on_progress: OnProgress<'a>,
}

impl Fitter<'_> {
    /// Eq. 6, by AdamW.
    fn fit_embeddings(&mut self, steps: usize) -> Result<(), Error> {
        let rate = (EMBEDDING_TRAVEL / steps as f32).min(LARGEST_EMBEDDING_RATE);
        let mut adam = Adam::new(self.offsets.len(), rate, EMBEDDING_DECAY);
        for step in 0..steps {
            adam.rate = falling(rate, step, steps);
            let gradients = self.draw(true, None, Pack::gradients)?;
            adam.step(&mut self.offsets, &gradients.embeddings);
        }
        Ok(())
    }

    /// Eq. 9, or unconditioned, Eq. 10. The ranks that are left at zero have no gradient, and stay there.
    fn fit_lora(&mut self, conditioned: bool, rank: usize, steps: usize, rate: f32) -> Result<(), Error> {
        let branch = usize::from(!conditioned);
        let down = &mut self.pack.loras[branch].0[0];
        down[..rank * self.pack.manifest.lora_widths[0]].fill_with(|| DOWN_DEVIATION * normal(&mut self.random));
        let mut adams = self.pack.loras[branch].0.each_ref().map(|matrix| Adam::new(matrix.len(), rate, 0.0));
        for step in 0..steps {
            adams.iter_mut().for_each(|adam| adam.rate = falling(rate, step, steps));
            let Lora(gradients) = self.draw(conditioned, None, Pack::gradients)?.lora;
            for ((adam, matrix), gradient) in adams.iter_mut().zip(&mut self.pack.loras[branch].0).zip(&gradients) {
                adam.step(matrix, gradient);
            }
        }
        Ok(())
    }

    /// Over the same noises each time, at timesteps spread evenly.
    fn loss(&mut self) -> Result<f32, Error> {
        let for_fitting = std::mem::replace(&mut self.random, fastrand::Rng::with_seed(!USUAL_SEED));
        let timesteps = self.pack.manifest.gammas.len();
        let losses = (0..DRAWS_PER_LOSS)
            .map(|draw| self.draw(true, Some((2 * draw + 1) * timesteps / (2 * DRAWS_PER_LOSS)), Pack::loss));
        let sum = losses.sum::<Result<f32, Error>>();
        self.random = for_fitting;
        Ok(sum? / DRAWS_PER_LOSS as f32)
    }

    fn draw<T>(
        &mut self,
        conditioned: bool,
        timestep: Option<usize>,
        run: fn(&mut Pack, NoisedLatents, OnProgress) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let [a, b] = &self.windows[self.random.u32(..self.windows.len() as u32) as usize];
        let manifest = &self.pack.manifest;
        let count = (manifest.gammas.len() as f32 * manifest.depth.unwrap_or(1.0)).ceil() as u32;
        let timesteps = [(); 2].map(|()| timestep.unwrap_or(self.random.u32(..count) as usize));
        let noise: Vec<f32> = (0..2 * a.latent.len()).map(|_| normal(&mut self.random)).collect();
        let embeddings =
            a.embedding.iter().chain(&b.embedding).zip(&self.offsets).map(|(value, offset)| value + offset);
        let embeddings = conditioned.then(|| embeddings.collect::<Vec<_>>());
        self.steps += 1;
        let on_progress = part(self.on_progress, self.steps - 1, self.all_steps);
        let draw = NoisedLatents {
            latents: [&a.latent, &b.latent],
            timesteps,
            noise: &noise,
            embeddings: embeddings.as_deref(),
        };
        run(self.pack, draw, &on_progress)
    }
}

/// With this `mean`. At a steady rate, the last few draws would decide much of the result.
fn falling(mean: f32, step: usize, steps: usize) -> f32 {
    mean * (2 * (steps - step) - 1) as f32 / steps as f32
}

/// Box and Muller's method.
fn normal(random: &mut fastrand::Rng) -> f32 {
    (-2.0 * (1.0 - random.f32()).ln()).sqrt() * (std::f32::consts::TAU * random.f32()).cos()
}

/// With PyTorch's defaults. A decay makes it AdamW.
struct Adam {
    rate: f32,
    decay: f32,
    moments: Vec<[f32; 2]>,
    steps: i32,
}

impl Adam {
    const BETAS: [f32; 2] = [0.9, 0.999];

    fn new(size: usize, rate: f32, decay: f32) -> Self {
        Self { rate, decay, moments: vec![[0.0; 2]; size], steps: 0 }
    }

    fn step(&mut self, values: &mut [f32], gradients: &[f32]) {
        self.steps += 1;
        let [of_mean, of_square] = Self::BETAS.map(|beta| 1.0 / (1.0 - beta.powi(self.steps)));
        for ((value, gradient), [mean, square]) in values.iter_mut().zip(gradients).zip(&mut self.moments) {
            *mean += (1.0 - Self::BETAS[0]) * (gradient - *mean);
            *square += (1.0 - Self::BETAS[1]) * (gradient * gradient - *square);
            *value -= self.rate * (self.decay * *value + *mean * of_mean / ((*square * of_square).sqrt() + 1e-8));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn adams_first_step_is_its_rate_and_it_finds_the_least_of_a_parabola() {
        let mut adam = Adam::new(1, 0.05, 0.0);
        let mut values = [0.0];
        for step in 0..400 {
            let gradient = 2.0 * (values[0] - 3.0);
            adam.step(&mut values, &[gradient]);
            assert!(step > 0 || (values[0] - 0.05).abs() < 1e-5);
        }
        assert!((values[0] - 3.0).abs() < 1e-3, "{values:?}");
    }
}
