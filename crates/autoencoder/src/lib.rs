//! Autoencoders of spectral frames: their file formats, inference and trainer.

mod adapt;
mod architecture;
mod backprop;
mod batch;
mod colonel_keene;
mod descent;
mod frames;
mod interpolation;
mod kind;
mod loss;
mod matrix;
mod model;
mod network;
mod places;
mod source_filter;
mod train;
mod warps;

pub use adapt::adapt;
pub use architecture::{Architecture, LATENTS, Latent};
pub use colonel_keene::{BINS, COMPRESSION, SAMPLE_RATE_HZ, WINDOW_SAMPLES, normalise};
pub use frames::Frames;
pub use interpolation::Interpolation;
pub use kind::NetworkKind;
pub use loss::Loss;
pub use model::{Model, ModelError};
pub use network::Network;
pub use places::{Envelope, EnvelopeMeter, Meeting, Places};
pub use source_filter::{FILTER_BANDS, Features, RANGE_DB, SourceFilter};
pub use train::{Plan, Round, Trainer};
