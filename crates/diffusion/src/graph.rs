//! One ONNX graph of a pack: loading it, running it, checking what it gives, and leaving a GPU that fails.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use ort::session::{RunOptions, Session, SessionInputValue};
use ort::value::TensorRef;

use crate::manifest::GraphFiles;
use crate::runtime::gpu_turn;
use crate::{Device, Error, OnProgress, Runtime, checkpoint};

/// A large model takes many seconds a step, so a step can be cancelled this often.
const POLL: Duration = Duration::from_millis(100);

pub enum Values<'a> {
    Floats(&'a [f32]),
    Integers(&'a [i64]),
}

/// A name, a shape and the values.
pub type Input<'a> = (&'static str, Vec<usize>, Values<'a>);

pub struct Graph {
    runtime: Runtime,
    folder: PathBuf,
    name: String,
    graph: Vec<u8>,
    /// Handed over in memory. A mapped file that is then replaced would crash the host.
    weights: (PathBuf, Arc<[u8]>),
    /// Made when it is first needed.
    session: Option<Session>,
    device: Device,
    /// Why it has left the GPU.
    pub gpu_failure: Option<String>,
}

impl Graph {
    /// `sibling` may hold the same weights already.
    pub fn read(
        runtime: &Runtime,
        folder: &Path,
        files: &GraphFiles,
        sibling: Option<&Self>,
        on_progress: OnProgress,
    ) -> Result<Self, Error> {
        let weights = match sibling.filter(|sibling| sibling.weights.0 == files.weights.file) {
            Some(sibling) => sibling.weights.clone(),
            None => (files.weights.file.clone(), files.weights.read(folder, on_progress)?.into()),
        };
        Ok(Self {
            runtime: runtime.clone(),
            folder: folder.to_owned(),
            name: files.graph.file.display().to_string(),
            graph: files.graph.read(folder, on_progress)?,
            weights,
            session: None,
            device: Device::Cpu,
            gpu_failure: None,
        })
    }

    pub fn device(&self) -> Device {
        self.device
    }

    /// Also frees the session's memory.
    pub fn move_to(&mut self, device: Device) {
        let _turn = gpu_turn(self.device);
        self.session = None;
        self.device = device;
    }

    /// Checks that each named output has its size and is finite.
    pub fn run<const OUTPUTS: usize>(
        &mut self,
        inputs: &[Input],
        outputs: [(&str, usize); OUTPUTS],
        on_progress: OnProgress,
    ) -> Result<[Vec<f32>; OUTPUTS], Error> {
        checkpoint(on_progress, 0.0)?;
        let problem = match self.try_to_run(inputs, outputs, on_progress) {
            Ok(results) => return Ok(results),
            Err(problem) => problem,
        };
        checkpoint(on_progress, 0.0)?;
        if self.device == Device::Cpu {
            return Err(Error::Pack {
                path: self.folder.clone(),
                problem: format!("has a {} that {problem}", self.name),
            });
        }
        self.gpu_failure = Some(format!("on {}, {} {problem}", self.device, self.name));
        self.move_to(Device::Cpu);
        self.run(inputs, outputs, on_progress)
    }

    fn open(&self) -> Result<Session, String> {
        let builder = self.runtime.builder_for(self.device)?;
        let builder = builder.with_external_initializer_file_in_memory(&self.weights.0, self.weights.1.clone());
        builder.map_err(|error| error.to_string())?.commit_from_memory(&self.graph).map_err(|error| error.to_string())
    }

    fn try_to_run<const OUTPUTS: usize>(
        &mut self,
        inputs: &[Input],
        outputs: [(&str, usize); OUTPUTS],
        on_progress: OnProgress,
    ) -> Result<[Vec<f32>; OUTPUTS], String> {
        let _turn = gpu_turn(self.device);
        let session = self.session.take().map_or_else(|| self.open(), Ok);
        let session = self.session.insert(session.map_err(|cause| format!("does not load: {cause}"))?);
        let stopped = |error: ort::Error| format!("does not run: {error}");
        let tensors = inputs.iter().map(tensor).collect::<ort::Result<Vec<_>>>().map_err(stopped)?;
        let options = RunOptions::new().map_err(stopped)?;
        let results =
            watching(on_progress, &options, || session.run_with_options(tensors, &options)).map_err(stopped)?;

        let mut checked = [const { Vec::new() }; OUTPUTS];
        for (checked, (name, size)) in checked.iter_mut().zip(outputs) {
            let value = results.get(name).ok_or_else(|| format!("has no output called {name}"))?;
            let (_, values) = value.try_extract_tensor::<f32>().map_err(stopped)?;
            if values.len() != size {
                return Err(format!("gives {} values as {name}, where pack.json promises {size}", values.len()));
            }
            if !values.iter().all(|value| value.is_finite()) {
                return Err(format!("gives values that are not numbers as {name}"));
            }
            *checked = values.to_vec();
        }
        Ok(checked)
    }

    /// Leaves the graph on `device` with a session that cannot run it.
    #[cfg(test)]
    pub fn break_on(&mut self, device: Device, other: &Self) {
        self.session = other.open().ok();
        self.device = device;
    }
}

impl Drop for Graph {
    fn drop(&mut self) {
        self.move_to(Device::Cpu);
    }
}

fn tensor<'a>((name, shape, values): &Input<'a>) -> ort::Result<(&'static str, SessionInputValue<'a>)> {
    let value = match *values {
        Values::Floats(values) => TensorRef::from_array_view((shape.clone(), values))?.into(),
        Values::Integers(values) => TensorRef::from_array_view((shape.clone(), values))?.into(),
    };
    Ok((name, value))
}

/// Runs on this thread, at its priority, while another asks `on_progress` whether to go on.
fn watching<T>(on_progress: OnProgress, options: &RunOptions, run: impl FnOnce() -> T) -> T {
    std::thread::scope(|scope| {
        let (_running, finished) = channel::<()>();
        // Without the thread, the step only takes longer to cancel.
        let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
            while finished.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                if !on_progress(0.0) {
                    return drop(options.terminate());
                }
            }
        });
        run()
    })
}
