use std::fmt;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use ort::environment::Environment;
use ort::ep::{CPU, ExecutionProviderDispatch, WebGPU};
use ort::logging::LogLevel;
use ort::session::Session;
use ort::session::builder::SessionBuilder;

use crate::{Error, sha256_hex};

/// Never released: after a failed request for a GPU, releasing it crashes or hangs ONNX Runtime 1.27.
static ENVIRONMENT: Mutex<Option<Environment>> = Mutex::new(None);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Device {
    Cpu,
    Gpu,
}

impl fmt::Display for Device {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Cpu => "the CPU",
            Self::Gpu => "the GPU (WebGPU)",
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DeviceChoice {
    /// The GPU if there is one and it is the faster; otherwise the CPU.
    Auto,
    Only(Device),
}

/// ONNX Runtime, loaded. A process keeps the first library that loads.
pub struct Runtime(Environment);

impl Runtime {
    /// The library must match the checksum in the `.sha256` file beside it, because the system's loader
    /// crashes the whole process on one that is cut short.
    pub fn load(library: &Path) -> Result<Self, Error> {
        let failed = |problem: String| Error::Runtime { path: library.to_owned(), problem };
        let advice = "reinstall Betwixt, or run `cargo xtask bundle` in its source folder";
        let bytes = std::fs::read(library).map_err(|error| failed(format!("cannot be read ({error}); {advice}")))?;
        let expected = std::fs::read_to_string(library.with_added_extension("sha256"))
            .map_err(|error| failed(format!("has no checksum beside it ({error}); {advice}")))?;
        if expected.split_whitespace().next() != Some(&sha256_hex(&bytes)) {
            return Err(failed(format!("is damaged: its checksum does not match; {advice}")));
        }
        drop(bytes);
        let mut started = ENVIRONMENT.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(environment) = &*started {
            return Ok(Self(environment.clone()));
        }
        let builder = ort::init_from(library).map_err(|error| failed(format!("does not load: {error}")))?;
        let environment = builder.with_name("Betwixt").with_telemetry(false).build();
        let environment = environment.map_err(|error| failed(format!("does not start: {error}")))?;
        // Failures come back as errors; the host's console need not see them too.
        environment.set_log_level(LogLevel::Fatal);
        Ok(Self(started.insert(environment).clone()))
    }

    pub(crate) fn cpu_session(&self, graph: &[u8]) -> ort::Result<Session> {
        self.builder(CPU::default().build())?.commit_from_memory(graph)
    }

    pub(crate) fn gpu_session(&self, graph: &[u8]) -> Result<Session, String> {
        let mut refusal = gpu_turn();
        // SAFETY: the system's own Vulkan loader, which the provider would load next, and complain of.
        if cfg!(target_os = "linux") && unsafe { libloading::Library::new("libvulkan.so.1") }.is_err() {
            *refusal = Some("Vulkan is not installed".into());
        }
        if let Some(cause) = &*refusal {
            return Err(cause.clone());
        }
        let builder = self.builder(WebGPU::default().build().error_on_failure());
        let mut builder = builder.map_err(|error| refusal.insert(error.to_string()).clone())?;
        builder.commit_from_memory(graph).map_err(|error| error.to_string())
    }

    /// Sessions run on the calling thread alone, so the work has that thread's low priority.
    fn builder(&self, provider: ExecutionProviderDispatch) -> ort::Result<SessionBuilder> {
        Ok(Session::builder(&self.0)?
            .with_log_level(LogLevel::Fatal)?
            .with_intra_threads(1)?
            .with_inter_threads(1)?
            .with_execution_providers([provider])?)
    }
}

/// The WebGPU provider crashes if two threads use it at once, and hangs if it is asked again for an adapter
/// that it did not find. So threads take turns, and the lock holds the cause of a refusal.
pub(crate) fn gpu_turn() -> MutexGuard<'static, Option<String>> {
    static REFUSAL: Mutex<Option<String>> = Mutex::new(None);
    REFUSAL.lock().unwrap_or_else(PoisonError::into_inner)
}
