//! Colonel and Keene's autoencoder of spectral frames: its file format, inference and trainer.

mod backprop;
mod frames;
mod interpolation;
mod model;
mod network;
mod train;

pub use backprop::Loss;
use betwixt_dsp::simd::{TINY, peak, pow};
use betwixt_dsp::vectorised;
pub use frames::Frames;
pub use interpolation::Interpolation;
pub use model::{Model, ModelError};
pub use network::Network;
pub use train::{Plan, Round, Trainer};

/// The rate and window that a model's bins belong to.
pub const SAMPLE_RATE_HZ: u32 = 44_100;
pub const WINDOW_SAMPLES: usize = 4096;
pub const BINS: usize = WINDOW_SAMPLES / 2 + 1;
pub const LATENTS: usize = 10;
/// The network sees magnitudes to this power, which keeps the quiet partials in the loss.
pub const COMPRESSION: f32 = 0.3;

const WIDTHS: [usize; 13] = [BINS, 256, 128, 64, 32, 16, LATENTS, 16, 32, 64, 128, 256, BINS];
const LAYERS: usize = WIDTHS.len() - 1;
const LEAK: f32 = 0.1;

pub type Latent = [f32; LATENTS];

/// Audio thread. A frame as the network sees it: compressed, with a peak of 1.
pub fn normalise(magnitudes: &[f32], normalised: &mut [f32]) {
    let gain = 1.0 / peak(magnitudes).max(TINY);
    vectorised!(for (normalised, magnitude) in normalised.iter_mut().zip(magnitudes) {
        *normalised = pow(magnitude * gain, COMPRESSION);
    });
}

/// The paper's section 2.2: a sigmoid at the latent, ReLU at the output, and leaky ReLU elsewhere.
fn activate(layer: usize, values: &mut [f32]) {
    if layer == LAYERS / 2 - 1 {
        values.iter_mut().for_each(|value| *value = 1.0 / (1.0 + (-*value).exp()));
    } else {
        let leak = if layer == LAYERS - 1 { 0.0 } else { LEAK };
        vectorised!(values.iter_mut().for_each(|value| *value = value.max(*value * leak)));
    }
}
