use std::fmt;
use std::path::Path;

use ort::environment::Environment;
use ort::ep::{CPU, WebGPU};
use ort::logging::LogLevel;
use ort::session::Session;

use crate::{Error, sha256_hex};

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
        let builder = ort::init_from(library).map_err(|error| failed(format!("does not load: {error}")))?;
        let environment = builder.with_name("Betwixt").with_telemetry(false).build();
        let environment = environment.map_err(|error| failed(format!("does not start: {error}")))?;
        // Failures come back as errors; the host's console need not see them too.
        environment.set_log_level(LogLevel::Fatal);
        Ok(Self(environment))
    }

    /// Runs on the calling thread alone, so the work has that thread's low priority.
    pub(crate) fn session(&self, graph: &[u8], device: Device) -> ort::Result<Session> {
        let provider = match device {
            Device::Cpu => CPU::default().build(),
            Device::Gpu => WebGPU::default().build().error_on_failure(),
        };
        Session::builder(&self.0)?
            .with_log_level(LogLevel::Fatal)?
            .with_intra_threads(1)?
            .with_inter_threads(1)?
            .with_execution_providers([provider])?
            .commit_from_memory(graph)
    }
}
