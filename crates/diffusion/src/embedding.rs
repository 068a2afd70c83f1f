//! A pretrained embedding of sound, for the Fréchet audio distance.

use std::path::Path;

use betwixt_clips::Clip;
use ort::session::Session;
use ort::value::TensorRef;

use crate::{Device, Runtime};

/// Whisper's.
const SAMPLE_RATE_HZ: u32 = 16_000;
const WINDOW_SAMPLES: usize = 30 * SAMPLE_RATE_HZ as usize;
/// Enough for the largest Whisper. A distance takes time with the cube of this.
const MOST_DIMENSIONS: usize = 1280;

/// An ONNX graph from 30 s of `samples` at 16 kHz, [1, 480000], to `embeddings`, [1, frames, dimensions].
pub struct Embedding(Session);

/// Points, laid end to end.
pub struct Points {
    pub values: Vec<f32>,
    pub dimensions: usize,
}

impl Embedding {
    /// Errors are worded to follow the file's name.
    pub fn load(runtime: &Runtime, path: &Path) -> Result<Self, String> {
        path.metadata().map_err(|error| format!("cannot be read: {error}"))?;
        let session = runtime.builder_for(Device::Cpu)?.commit_from_file(path);
        session.map(Self).map_err(|error| format!("is no ONNX graph: {error}"))
    }

    /// One point for each frame that holds some of the sound.
    pub fn of(&mut self, sound: &Clip) -> Result<Points, String> {
        let failed = |error: ort::Error| format!("is no embedding of sound: {error}");
        let mut points = Points { values: Vec::new(), dimensions: 1 };
        for part in sound.with_channels(1).resampled(SAMPLE_RATE_HZ).channels[0].chunks(WINDOW_SAMPLES) {
            let mut window: Vec<f32> = part.iter().map(|sample| sample.clamp(-1e3, 1e3)).collect();
            window.resize(WINDOW_SAMPLES, 0.0);
            let samples = TensorRef::from_array_view(([1, WINDOW_SAMPLES], &window[..])).map_err(failed)?;
            let outputs = self.0.run(ort::inputs!["samples" => samples]).map_err(failed)?;
            let output = outputs.get("embeddings").ok_or("has no output called embeddings")?;
            let (shape, values) = output.try_extract_tensor::<f32>().map_err(failed)?;
            let [1, frames @ (1..), dimensions @ (1..)] = shape[..] else {
                return Err("gives another shape than frames".into());
            };
            points.dimensions = dimensions as usize;
            if points.dimensions > MOST_DIMENSIONS || !values.iter().all(|value| value.is_finite()) {
                return Err(format!("gives more than {MOST_DIMENSIONS} dimensions, or values that are not numbers"));
            }
            points
                .values
                .extend(&values[..(frames as usize * part.len()).div_ceil(WINDOW_SAMPLES) * points.dimensions]);
        }
        Ok(points)
    }
}
