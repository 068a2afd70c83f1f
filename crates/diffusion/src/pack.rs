use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use ort::session::{Session, SessionInputValue};
use ort::value::TensorRef;

use crate::manifest::Manifest;
use crate::runtime::gpu_turn;
use crate::{Device, DeviceChoice, Error, FrontEnd, Runtime};

/// A sound as the denoiser sees it.
pub struct Encoded {
    pub latent: Vec<f32>,
    pub embedding: Vec<f32>,
}

/// A diffusion pack's graphs, ready to run.
pub struct Pack {
    pub(crate) manifest: Manifest,
    folder: PathBuf,
    encoder: Session,
    decoder: Session,
    denoiser: Session,
    device: Device,
    /// The down and the up matrices, for the conditional branch and then the unconditional. Zeros leave the
    /// denoiser as it was trained.
    pub lora: [Vec<f32>; 2],
}

impl Pack {
    pub fn load(runtime: &Runtime, folder: &Path, choice: DeviceChoice) -> Result<Self, Error> {
        let failed = |problem: String| Error::Pack { path: folder.to_owned(), problem };
        let manifest = Manifest::read(folder).map_err(failed)?;
        let on_cpu = |graph: &[u8]| {
            runtime.cpu_session(graph).map_err(|error| failed(format!("has a graph that does not load: {error}")))
        };
        let denoiser = manifest.denoiser.read(folder).map_err(failed)?;
        let mut pack = Self {
            folder: folder.to_owned(),
            encoder: on_cpu(&manifest.encoder.read(folder).map_err(failed)?)?,
            decoder: on_cpu(&manifest.decoder.read(folder).map_err(failed)?)?,
            denoiser: on_cpu(&denoiser)?,
            device: Device::Cpu,
            lora: std::array::from_fn(|_| vec![0.0; 2 * manifest.lora_shape.iter().product::<usize>()]),
            manifest,
        };
        let cpu_time = pack.trial()?;
        if choice == DeviceChoice::Only(Device::Cpu) {
            return Ok(pack);
        }
        let moved = runtime.gpu_session(&denoiser).and_then(|on_gpu| {
            let on_cpu = std::mem::replace(&mut pack.denoiser, on_gpu);
            pack.device = Device::Gpu;
            let trial = pack.trial().map_err(|error| error.to_string());
            // A software adapter counts as a GPU, and is hundreds of times slower than the CPU.
            if !trial.as_ref().is_ok_and(|&time| time < cpu_time || choice != DeviceChoice::Auto) {
                (pack.denoiser, pack.device) = (on_cpu, Device::Cpu);
            }
            trial
        });
        match moved {
            Err(cause) if choice != DeviceChoice::Auto => Err(Error::NoGpu(cause)),
            _ => Ok(pack),
        }
    }

    /// Where the denoiser runs. The encoder and the decoder are too small to gain from a GPU.
    pub fn device(&self) -> Device {
        self.device
    }

    pub fn front_end(&self) -> &FrontEnd {
        &self.manifest.front_end
    }

    pub fn encode(&mut self, log_mel: &[f32]) -> Result<Encoded, Error> {
        let Manifest { front_end, latent_shape, embedding_shape, .. } = &self.manifest;
        let inputs = [("log_mel", tensor(1, &[front_end.window_frames, front_end.bands], log_mel))];
        let outputs = [("latent", size(latent_shape)), ("embedding", size(embedding_shape))];
        let [latent, embedding] = run(&self.folder, &mut self.encoder, inputs, outputs)?;
        Ok(Encoded { latent, embedding })
    }

    pub fn decode(&mut self, latent: &[f32]) -> Result<Vec<f32>, Error> {
        let Manifest { front_end, latent_shape, .. } = &self.manifest;
        let outputs = [("log_mel", front_end.window_frames * front_end.bands)];
        let [log_mel] = run(&self.folder, &mut self.decoder, [("latent", tensor(1, latent_shape, latent))], outputs)?;
        Ok(log_mel)
    }

    /// The noise in `noisy`, by classifier-free guidance (Eq. 11 and 12). Both branches run as one batch; the
    /// unconditional one has an embedding of zeros.
    pub fn predict_noise(
        &mut self,
        noisy: &[f32],
        timestep: usize,
        embedding: &[f32],
        guidance: f32,
    ) -> Result<Vec<f32>, Error> {
        let Manifest { latent_shape, embedding_shape, lora_shape, .. } = &self.manifest;
        let (noisy_twice, timesteps) = (noisy.repeat(2), [timestep as i64; 2]);
        let embeddings = [embedding, &vec![0.0; embedding.len()]].concat();
        let inputs = [
            ("noisy", tensor(2, latent_shape, &noisy_twice)),
            ("timestep", TensorRef::from_array_view(([2], &timesteps[..])).map(Into::into)),
            ("embedding", tensor(2, embedding_shape, &embeddings)),
            ("lora_down", tensor(2, lora_shape, &self.lora[0])),
            ("lora_up", tensor(2, lora_shape, &self.lora[1])),
        ];
        let _turn = (self.device == Device::Gpu).then(gpu_turn);
        let [noise] = run(&self.folder, &mut self.denoiser, inputs, [("noise", noisy_twice.len())])?;
        let (conditional, unconditional) = noise.split_at(noisy.len());
        Ok(conditional
            .iter()
            .zip(unconditional)
            .map(|(with, without)| guidance * with + (1.0 - guidance) * without)
            .collect())
    }

    /// How long one step takes, after a first that compiles shaders.
    fn trial(&mut self) -> Result<Duration, Error> {
        let [noisy, embedding] =
            [&self.manifest.latent_shape, &self.manifest.embedding_shape].map(|shape| vec![0.1; size(shape)]);
        self.predict_noise(&noisy, 0, &embedding, 1.0)?;
        let started = Instant::now();
        self.predict_noise(&noisy, 0, &embedding, 1.0)?;
        Ok(started.elapsed())
    }
}

fn size(shape: &[usize]) -> usize {
    shape.iter().product()
}

fn tensor<'a>(batch: usize, shape: &[usize], values: &'a [f32]) -> ort::Result<SessionInputValue<'a>> {
    TensorRef::from_array_view(([&[batch], shape].concat(), values)).map(Into::into)
}

/// Runs a graph, and checks that each named output has its size and is finite.
fn run<'a, const OUTPUTS: usize>(
    folder: &Path,
    session: &mut Session,
    inputs: impl IntoIterator<Item = (&'static str, ort::Result<SessionInputValue<'a>>)>,
    outputs: [(&str, usize); OUTPUTS],
) -> Result<[Vec<f32>; OUTPUTS], Error> {
    let failed = |problem: String| Error::Pack { path: folder.to_owned(), problem };
    let stopped = |error: ort::Error| failed(format!("has a graph that does not run: {error}"));
    let inputs: ort::Result<Vec<_>> = inputs.into_iter().map(|(name, value)| Ok((name, value?))).collect();
    let results = session.run(inputs.map_err(stopped)?).map_err(stopped)?;
    let mut checked = [const { Vec::new() }; OUTPUTS];
    for (checked, (name, size)) in checked.iter_mut().zip(outputs) {
        let value = results.get(name).ok_or_else(|| failed(format!("has a graph with no output called {name}")))?;
        let (_, values) = value.try_extract_tensor::<f32>().map_err(stopped)?;
        if values.len() != size {
            return Err(failed(format!("gives {} values as {name}, where pack.json promises {size}", values.len())));
        }
        if !values.iter().all(|value| value.is_finite()) {
            return Err(failed(format!("gives values that are not numbers as {name}")));
        }
        *checked = values.to_vec();
    }
    Ok(checked)
}
