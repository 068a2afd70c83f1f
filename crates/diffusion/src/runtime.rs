use std::fmt;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use ort::environment::Environment;
use ort::ep::{CPU, CUDA, CoreML, DirectML, ExecutionProvider, ExecutionProviderDispatch, WebGPU};
use ort::logging::LogLevel;
use ort::session::builder::SessionBuilder;

use crate::{Error, Resources};

/// Never released: after a failed request for a GPU, releasing it crashes or hangs ONNX Runtime 1.27.
static ENVIRONMENT: Mutex<Option<Environment>> = Mutex::new(None);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Device {
    Cpu,
    WebGpu,
    Cuda,
    DirectMl,
    CoreMl,
}

impl fmt::Display for Device {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Cpu => "the CPU",
            Self::WebGpu => "the GPU (WebGPU)",
            Self::Cuda => "the GPU (CUDA)",
            Self::DirectMl => "the GPU (DirectML)",
            Self::CoreMl => "the GPU (Core ML)",
        })
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DeviceChoice {
    /// The GPU if there is one and it is the faster; otherwise the CPU.
    #[default]
    Auto,
    Cpu,
    Gpu,
}

/// ONNX Runtime, loaded. A process keeps the first library that loads, and never unloads it.
#[derive(Clone)]
pub struct Runtime(Environment);

impl Runtime {
    /// The library must match the checksum in the `.sha256` file beside it, because the system's loader
    /// crashes the whole process on one that is cut short.
    pub fn load(resources: &Resources) -> Result<Self, Error> {
        let library = &resources.runtime;
        let failed = |problem: String| Error::Runtime { path: library.to_owned(), problem };
        let advice = if resources.runtime_is_bundled { format!("; {}", resources.remedy) } else { String::new() };
        let bytes = std::fs::read(library).map_err(|error| failed(format!("cannot be read ({error}){advice}")))?;
        match std::fs::read_to_string(library.with_added_extension("sha256")) {
            Ok(expected)
                if !betwixt_setup::has_checksum(&bytes, expected.split_whitespace().next().unwrap_or_default()) =>
            {
                return Err(failed(format!("is damaged: its checksum does not match{advice}")));
            }
            Err(error) if resources.runtime_is_bundled => {
                return Err(failed(format!("has no checksum beside it ({error}){advice}")));
            }
            _ => {}
        }
        let mut started = ENVIRONMENT.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(environment) = &*started {
            return Ok(Self(environment.clone()));
        }
        #[cfg(windows)]
        crate::visual_cpp::check().map_err(failed)?;
        let builder = ort::init_from(library).map_err(|error| failed(format!("does not load: {error}")))?;
        let environment = builder.with_name("Betwixt").with_telemetry(false).build();
        let environment = environment.map_err(|error| failed(format!("does not start: {error}")))?;
        // Failures come back as errors; the host's console need not see them too.
        environment.set_log_level(LogLevel::Fatal);
        Ok(Self(started.insert(environment).clone()))
    }

    /// The kinds of GPU that this build of the runtime knows, the usually faster first.
    pub(crate) fn gpus(&self) -> impl Iterator<Item = Device> {
        let known = [
            (Device::Cuda, CUDA::is_available()),
            (Device::DirectMl, DirectML::is_available()),
            (Device::CoreMl, CoreML::is_available()),
            (Device::WebGpu, WebGPU::is_available()),
        ];
        known.into_iter().filter_map(|(device, is_known)| is_known.unwrap_or(false).then_some(device))
    }

    /// For a GPU, the caller holds [`gpu_turn`].
    pub(crate) fn builder_for(&self, device: Device) -> Result<SessionBuilder, String> {
        let builder = match device {
            Device::Cpu => self.builder(CPU::default().build()),
            Device::Cuda => self.builder(CUDA::default().build()),
            Device::CoreMl => self.builder(CoreML::default().build()),
            // DirectML cannot use memory patterns.
            Device::DirectMl => {
                self.builder(DirectML::default().build()).and_then(|it| Ok(it.with_memory_pattern(false)?))
            }
            Device::WebGpu => return self.webgpu_builder(),
        };
        builder.map_err(|error| error.to_string())
    }

    /// The provider hangs if it is asked again for an adapter that it did not find, so a refusal is remembered.
    fn webgpu_builder(&self) -> Result<SessionBuilder, String> {
        static REFUSAL: OnceLock<String> = OnceLock::new();
        // SAFETY: the system's own Vulkan loader, which the provider would load next, and complain of.
        if cfg!(target_os = "linux") && unsafe { libloading::Library::new("libvulkan.so.1") }.is_err() {
            return Err("Vulkan is not installed".into());
        }
        REFUSAL.get().cloned().map_or(Ok(()), Err)?;
        // What comes before the cause is a place in the provider's source.
        let cause = |error: ort::Error| error.to_string().rsplit(" was false. ").take(1).collect();
        self.builder(WebGPU::default().build()).map_err(|error| REFUSAL.get_or_init(|| cause(error)).clone())
    }

    /// Sessions run on the calling thread alone, so the work has that thread's low priority.
    fn builder(&self, provider: ExecutionProviderDispatch) -> ort::Result<SessionBuilder> {
        Ok(ort::session::Session::builder(&self.0)?
            .with_log_level(LogLevel::Fatal)?
            .with_intra_threads(1)?
            .with_inter_threads(1)?
            .with_execution_providers([provider.error_on_failure()])?)
    }
}

/// The WebGPU provider crashes if two threads use it at once.
pub(crate) fn gpu_turn(device: Device) -> Option<MutexGuard<'static, ()>> {
    static TURN: Mutex<()> = Mutex::new(());
    (device != Device::Cpu).then(|| TURN.lock().unwrap_or_else(PoisonError::into_inner))
}
