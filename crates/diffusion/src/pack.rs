use std::path::Path;
use std::time::{Duration, Instant};

use betwixt_dsp::simd::squared_distance;

use crate::graph::Values::{Floats, Integers};
use crate::graph::{Graph, Input};
use crate::manifest::Manifest;
use crate::{Device, DeviceChoice, Error, FrontEnd, OnProgress, Runtime};

pub(crate) const LORA_RANK: usize = 4;

/// A window of sound as the denoiser sees it.
pub struct Encoded {
    pub latent: Vec<f32>,
    pub embedding: Vec<f32>,
}

/// The down and the up matrices of every adapted layer, rank by rank. Zeros leave the denoiser as it was trained.
#[derive(Clone, PartialEq)]
pub struct Lora(pub [Vec<f32>; 2]);

/// A latent on its way to or from noise.
#[derive(Clone)]
pub struct SampledLatent {
    pub state: Vec<f32>,
    pub embedding: Vec<f32>,
    pub guidance: f32,
}

/// Two latents, and the noise that is added to them at their timesteps.
#[derive(Clone, Copy)]
pub struct NoisedLatents<'a> {
    pub latents: [&'a [f32]; 2],
    pub timesteps: [usize; 2],
    pub noise: &'a [f32],
    /// `None` is the unconditional branch.
    pub embeddings: Option<&'a [f32]>,
}

pub struct Gradients {
    pub loss: f32,
    /// A's, then B's.
    pub embeddings: Vec<f32>,
    pub lora: Lora,
}

/// [`NoisedLatents`] as the graphs take it.
struct Noised {
    noisy: Vec<f32>,
    timesteps: [i64; 2],
    embeddings: Vec<f32>,
    conditioned: [f32; 2],
    loras: [Vec<f32>; 2],
}

/// A diffusion pack's graphs, ready to run.
pub struct Pack {
    pub(crate) manifest: Manifest,
    encoder: Graph,
    decoder: Graph,
    denoiser: Graph,
    gradients: Graph,
    vocoder: Option<Graph>,
    /// For the conditional branch, and for the unconditional.
    pub loras: [Lora; 2],
}

impl Pack {
    pub fn load(
        runtime: &Runtime,
        folder: &Path,
        choice: DeviceChoice,
        on_progress: OnProgress,
    ) -> Result<Self, Error> {
        let manifest = Manifest::read(folder).map_err(|problem| Error::Pack { path: folder.to_owned(), problem })?;
        let read = |files, sibling| Graph::read(runtime, folder, files, sibling, on_progress);
        let encoder = read(&manifest.encoder, None)?;
        let denoiser = read(&manifest.denoiser, None)?;
        let mut pack = Self {
            decoder: read(&manifest.decoder, Some(&encoder))?,
            vocoder: manifest.vocoder.as_ref().map(|files| read(files, Some(&encoder))).transpose()?,
            gradients: read(&manifest.gradients, Some(&denoiser))?,
            encoder,
            denoiser,
            loras: [(); 2].map(|()| Lora(manifest.lora_widths.map(|width| vec![0.0; LORA_RANK * width]))),
            manifest,
        };
        let cpu_time = pack.trial(on_progress)?;
        if choice == DeviceChoice::Cpu {
            return Ok(pack);
        }
        let mut cause = "this ONNX Runtime has no GPU provider".to_owned();
        for device in runtime.gpus() {
            pack.denoiser.move_to(device);
            let time = pack.trial(on_progress)?;
            match pack.denoiser.gpu_failure.take() {
                Some(failure) => cause = failure,
                // A software adapter counts as a GPU, and is hundreds of times slower than the CPU.
                None if choice == DeviceChoice::Auto && time > cpu_time => pack.denoiser.move_to(Device::Cpu),
                None => {
                    pack.gradients.move_to(device);
                    return Ok(pack);
                }
            }
        }
        if choice == DeviceChoice::Gpu { Err(Error::NoGpu(cause)) } else { Ok(pack) }
    }

    /// Where the denoiser runs. The other graphs run so seldom that they stay on the CPU.
    pub fn device(&self) -> Device {
        self.denoiser.device()
    }

    /// Why work that began on the GPU has gone on on the CPU.
    pub fn gpu_failure(&self) -> Option<&str> {
        self.denoiser.gpu_failure.as_deref().or(self.gradients.gpu_failure.as_deref())
    }

    pub fn front_end(&self) -> &FrontEnd {
        &self.manifest.front_end
    }

    pub fn encode(&mut self, log_mel: &[f32], on_progress: OnProgress) -> Result<Encoded, Error> {
        let outputs = [("latent", self.latent_size()), ("embedding", self.manifest.embedding_size)];
        let [latent, embedding] = self.encoder.run(&[self.window(log_mel)], outputs, on_progress)?;
        Ok(Encoded { latent, embedding })
    }

    pub fn decode(&mut self, latent: &[f32], on_progress: OnProgress) -> Result<Vec<f32>, Error> {
        let outputs = [("log_mel", self.front_end().window_frames * self.front_end().bands)];
        let [log_mel] = self.decoder.run(&[self.latents("latent", latent)], outputs, on_progress)?;
        Ok(log_mel)
    }

    /// One window's samples, if the pack has a vocoder.
    pub fn vocode(&mut self, log_mel: &[f32], on_progress: OnProgress) -> Result<Option<Vec<f32>>, Error> {
        let outputs = [("samples", self.front_end().window_frames * self.front_end().hop_samples)];
        let inputs = [self.window(log_mel)];
        self.vocoder
            .as_mut()
            .map(|vocoder| vocoder.run(&inputs, outputs, on_progress).map(|[samples]| samples))
            .transpose()
    }

    /// The noise in each state, by classifier-free guidance (Eq. 11). Both branches of all of them are one batch.
    pub fn predict_noise(
        &mut self,
        batch: &[SampledLatent],
        timestep: usize,
        on_progress: OnProgress,
    ) -> Result<Vec<Vec<f32>>, Error> {
        let twice =
            |of: fn(&SampledLatent) -> &Vec<f32>| batch.iter().flat_map(|it| of(it).repeat(2)).collect::<Vec<_>>();
        let noisy = twice(|it| &it.state);
        let embeddings = twice(|it| &it.embedding);
        let timesteps = vec![timestep as i64; 2 * batch.len()];
        let conditioned = [1.0, 0.0].repeat(batch.len());
        let loras =
            [0, 1].map(|matrix| self.loras.each_ref().map(|lora| &lora.0[matrix][..]).concat().repeat(batch.len()));
        let inputs = self.denoiser_inputs(&noisy, &timesteps, &embeddings, &conditioned, &loras);
        let [noises] = self.denoiser.run(&inputs, [("predicted", noisy.len())], on_progress)?;
        let guided = |(both, sampled): (&[f32], &SampledLatent)| {
            let (with, without) = both.split_at(both.len() / 2);
            with.iter().zip(without).map(|(with, without)| without + sampled.guidance * (with - without)).collect()
        };
        Ok(noises.chunks(2 * self.latent_size()).zip(batch).map(guided).collect())
    }

    /// Eq. 2.
    pub fn loss(&mut self, draw: NoisedLatents, on_progress: OnProgress) -> Result<f32, Error> {
        let Noised { noisy, timesteps, embeddings, conditioned, loras } = self.noised(draw);
        let inputs = self.denoiser_inputs(&noisy, &timesteps, &embeddings, &conditioned, &loras);
        let [predicted] = self.denoiser.run(&inputs, [("predicted", noisy.len())], on_progress)?;
        Ok(squared_distance(&predicted, draw.noise) / noisy.len() as f32)
    }

    /// Of [`Self::loss`].
    pub fn gradients(&mut self, draw: NoisedLatents, on_progress: OnProgress) -> Result<Gradients, Error> {
        let Noised { noisy, timesteps, embeddings, conditioned, loras } = self.noised(draw);
        let mut inputs = self.denoiser_inputs(&noisy, &timesteps, &embeddings, &conditioned, &loras);
        inputs.push(self.latents("noise", draw.noise));
        let outputs = [
            ("loss", 1),
            ("embedding_gradient", embeddings.len()),
            ("down_gradient", loras[0].len()),
            ("up_gradient", loras[1].len()),
        ];
        let [loss, embeddings, down, up] = self.gradients.run(&inputs, outputs, on_progress)?;
        let summed = |both: Vec<f32>| both.iter().zip(&both[both.len() / 2..]).map(|(a, b)| a + b).collect();
        Ok(Gradients { loss: loss[0], embeddings, lora: Lora([down, up].map(summed)) })
    }

    /// Frees what fitting needed.
    pub(crate) fn end_fitting(&mut self) {
        self.gradients.move_to(self.gradients.device());
    }

    pub(crate) fn has_a_vocoder(&self) -> bool {
        self.vocoder.is_some()
    }

    fn noised(&self, NoisedLatents { latents, timesteps, noise, embeddings }: NoisedLatents) -> Noised {
        let signal = [0, 1].into_iter().flat_map(|side| latents[side].iter().map(move |value| (side, value)));
        let add_noise = |((side, value), noise): ((usize, &f32), &f32)| {
            let gamma = self.manifest.gammas[timesteps[side]];
            gamma.sqrt() * value + (1.0 - gamma).sqrt() * noise
        };
        Noised {
            noisy: signal.zip(noise).map(add_noise).collect(),
            timesteps: timesteps.map(|at| at as i64),
            embeddings: embeddings.map_or_else(|| vec![0.0; 2 * self.manifest.embedding_size], Vec::from),
            conditioned: [f32::from(embeddings.is_some()); 2],
            loras: self.loras[usize::from(embeddings.is_none())].0.each_ref().map(|matrix| matrix.repeat(2)),
        }
    }

    fn latent_size(&self) -> usize {
        self.manifest.latent_shape.iter().product()
    }

    fn window<'a>(&self, log_mel: &'a [f32]) -> Input<'a> {
        ("log_mel", vec![1, self.front_end().window_frames, self.front_end().bands], Floats(log_mel))
    }

    fn latents<'a>(&self, name: &'static str, values: &'a [f32]) -> Input<'a> {
        (name, [&[values.len() / self.latent_size()], &self.manifest.latent_shape[..]].concat(), Floats(values))
    }

    fn denoiser_inputs<'a>(
        &self,
        noisy: &'a [f32],
        timesteps: &'a [i64],
        embeddings: &'a [f32],
        conditioned: &'a [f32],
        [down, up]: &'a [Vec<f32>; 2],
    ) -> Vec<Input<'a>> {
        let batch = timesteps.len();
        let widths = self.manifest.lora_widths;
        vec![
            self.latents("noisy", noisy),
            ("timestep", vec![batch], Integers(timesteps)),
            ("embedding", vec![batch, self.manifest.embedding_size], Floats(embeddings)),
            ("conditioned", vec![batch], Floats(conditioned)),
            ("lora_down", vec![batch, LORA_RANK, widths[0]], Floats(down)),
            ("lora_up", vec![batch, LORA_RANK, widths[1]], Floats(up)),
        ]
    }

    /// How long one step takes, after a first that compiles shaders.
    fn trial(&mut self, on_progress: OnProgress) -> Result<Duration, Error> {
        let [state, embedding] = [self.latent_size(), self.manifest.embedding_size].map(|size| vec![0.1; size]);
        let batch = [SampledLatent { state, embedding, guidance: 1.0 }];
        self.predict_noise(&batch, 0, on_progress)?;
        let started = Instant::now();
        self.predict_noise(&batch, 0, on_progress)?;
        Ok(started.elapsed())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Resources;

    #[test]
    fn a_provider_that_fails_mid_run_hands_over_to_the_cpu_and_says_why() {
        let resources = Resources::of_binary(std::env::current_exe().unwrap().parent().unwrap());
        let runtime = Runtime::load(&resources).unwrap();
        let mut pack = Pack::load(&runtime, &resources.pack, DeviceChoice::Cpu, &|_| true).unwrap();
        let batch = [SampledLatent { state: vec![0.3; pack.latent_size()], embedding: vec![0.2; 64], guidance: 2.0 }];
        let expected = pack.predict_noise(&batch, 9, &|_| true).unwrap();
        pack.denoiser.break_on(Device::Cuda, &pack.decoder);
        assert!(pack.predict_noise(&batch, 9, &|_| true).unwrap() == expected && pack.device() == Device::Cpu);
        assert!(pack.gpu_failure().unwrap().starts_with("on the GPU (CUDA), denoiser.onnx does not run"));
    }
}
