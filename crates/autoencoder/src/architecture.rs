//! The layers of the two networks that hold levels.

use std::ops::Range;

use betwixt_dsp::vectorised;
use serde::{Deserialize, Serialize};

use crate::colonel_keene::BINS;
use crate::source_filter::FEATURES;

/// Of Colonel and Keene's network. Either network has as many Warps.
pub const LATENTS: usize = 10;
pub type Latent = [f32; LATENTS];

const LEAK: f32 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Architecture {
    /// Has the pitch taken out of a frame, and learns what is left.
    SourceFilter,
    /// As published: whole frames.
    ColonelKeene,
}

impl Architecture {
    pub(crate) const fn widths(self) -> &'static [usize] {
        match self {
            Self::SourceFilter => &[FEATURES, 384, 192, 16, 192, 384, FEATURES],
            Self::ColonelKeene => &[BINS, 256, 128, 64, 32, 16, LATENTS, 16, 32, 64, 128, 256, BINS],
        }
    }

    pub(crate) const fn inputs(self) -> usize {
        self.widths()[0]
    }

    pub(crate) const fn layers(self) -> usize {
        self.widths().len() - 1
    }

    /// The first of the decoder's.
    pub(crate) const fn middle_layer(self) -> usize {
        self.layers() / 2
    }

    pub(crate) const fn latents(self) -> usize {
        self.widths()[self.middle_layer()]
    }

    /// Where a layer's weights, then biases, lie among all parameters.
    pub(crate) const fn layer_range(self, layer: usize) -> Range<usize> {
        let start = if layer == 0 { 0 } else { self.layer_range(layer - 1).end };
        start..start + (self.widths()[layer] + 1) * self.widths()[layer + 1]
    }

    pub const fn parameter_count(self) -> usize {
        self.layer_range(self.layers() - 1).end
    }

    /// The paper's section 2.2: a sigmoid at the latent, ReLU at the output, and leaky ReLU elsewhere. The other
    /// network's latent is linear, so that a Warp cannot take it past what a sigmoid gives.
    pub(crate) fn activate(self, layer: usize, values: &mut [f32]) {
        if layer + 1 != self.middle_layer() {
            let leak = if layer + 1 == self.layers() { 0.0 } else { LEAK };
            vectorised!(values.iter_mut().for_each(|value| *value = value.max(*value * leak)));
        } else if self == Self::ColonelKeene {
            values.iter_mut().for_each(|value| *value = 1.0 / (1.0 + (-*value).exp()));
        }
    }

    /// Takes `slopes` back through the activation that has given a hidden `layer` these `values`.
    pub(crate) fn deactivate(self, layer: usize, values: &[f32], slopes: &mut [f32]) {
        let pairs = slopes.iter_mut().zip(values);
        if layer + 1 != self.middle_layer() {
            vectorised!(pairs.for_each(|(slope, &value)| *slope *= if value > 0.0 { 1.0 } else { LEAK }));
        } else if self == Self::ColonelKeene {
            pairs.for_each(|(slope, value)| *slope *= value * (1.0 - value));
        }
    }
}
