//! Fits a model to the two sounds that it is about to morph.

use crate::architecture::Architecture;
use crate::frames::Frames;
use crate::model::Model;
use crate::train::{Plan, Trainer};

/// A host cuts a sound into frames at other samples than these, so it is shown cut in several ways.
const OFFSETS_SAMPLES: [usize; 3] = [0, 341, 683];

/// `sounds` are at [`crate::SAMPLE_RATE_HZ`]. Returns the new model's file, which `on_progress` can refuse. The same
/// sounds give the same file, and its Warps are those of `model`. `None` too if the sounds are silent.
pub fn adapt(model: &Model, sounds: [&[Vec<f32>]; 2], on_progress: &dyn Fn(f32) -> bool) -> Option<Vec<u8>> {
    let mut frames = Frames::of(model.kind());
    for (sound, offset) in sounds.into_iter().flat_map(|sound| OFFSETS_SAMPLES.map(|offset| (sound, offset))) {
        on_progress(0.0).then_some(())?;
        frames.add(&sound.iter().map(|channel| channel[offset.min(channel.len())..].to_vec()).collect::<Vec<_>>());
    }
    let steps = match model.architecture {
        Architecture::SourceFilter => 1000,
        Architecture::ColonelKeene => 500,
    };
    let mut trainer =
        (!frames.is_empty()).then(|| Trainer::starting_from(model.weights(), frames, Plan::default(), steps))?;
    for step in 0..steps {
        on_progress(step as f32 / steps as f32).then_some(())?;
        trainer.step();
    }
    Some(trainer.weights().to_bytes())
}
