//! Colonel and Keene's network, on whole frames at once.

use std::ops::Range;

use betwixt_dsp::{Kernel, lerp};

use crate::architecture::{Architecture, LATENTS, Latent};
use crate::colonel_keene::BINS;
use crate::model::Model;

const WIDTHS: &[usize] = Architecture::ColonelKeene.widths();
const LAYERS: usize = Architecture::ColonelKeene.layers();

/// The most frames that one call takes: both sounds and their hybrid.
const LARGEST_BATCH: usize = 3;

/// The working memory to run a model. One of another architecture gives zeros here: [`crate::Interpolation`] runs any.
pub struct Network {
    kernel: Kernel,
    values: [Vec<f32>; LARGEST_BATCH],
    next: [Vec<f32>; LARGEST_BATCH],
}

impl Default for Network {
    fn default() -> Self {
        let rows = || std::array::from_fn(|_| vec![0.0; BINS]);
        Self { kernel: Kernel::fastest(), values: rows(), next: rows() }
    }
}

impl Network {
    /// Audio thread. Takes frames from [`crate::normalise`].
    pub fn encode<const BATCH: usize>(&mut self, model: &Model, frames: [&[f32; BINS]; BATCH]) -> [Latent; BATCH] {
        let latents = self.run(model, 0..LAYERS / 2, frames.map(|frame| &frame[..]));
        latents.map(|latent| std::array::from_fn::<_, LATENTS, _>(|at| latent[at]))
    }

    /// Audio thread.
    pub fn decode<const BATCH: usize>(&mut self, model: &Model, latents: &[Latent; BATCH]) -> [&[f32]; BATCH] {
        self.run(model, LAYERS / 2..LAYERS, latents.each_ref().map(|latent| &latent[..]))
    }

    /// Audio thread. What lies `share` of the way between the first two latents' frames, and the third's frame.
    ///
    /// The last layer is linear but for its floor, and holds most of the weights, so the blend is taken before it.
    pub fn decode_blend(&mut self, model: &Model, latents: &[Latent; 3], share: f32) -> [&[f32]; 2] {
        let [a, b, third] = self.run(model, LAYERS / 2..LAYERS - 1, latents.each_ref().map(|latent| &latent[..]));
        let blend: [f32; WIDTHS[LAYERS - 1]] = std::array::from_fn(|at| lerp(a[at], b[at], share));
        let third: [f32; WIDTHS[LAYERS - 1]] = std::array::from_fn(|at| third[at]);
        self.run(model, LAYERS - 1..LAYERS, [&blend, &third])
    }

    fn run<const BATCH: usize>(
        &mut self,
        model: &Model,
        layers: Range<usize>,
        inputs: [&[f32]; BATCH],
    ) -> [&[f32]; BATCH] {
        const { assert!(BATCH <= LARGEST_BATCH) };
        for (values, input) in self.values.iter_mut().zip(inputs) {
            values[..input.len()].copy_from_slice(input);
        }
        let is_known = model.architecture == Architecture::ColonelKeene;
        self.values.iter_mut().filter(|_| !is_known).for_each(|values| values.fill(0.0));
        for layer in layers.clone().filter(|_| is_known) {
            let width = WIDTHS[layer + 1];
            let mut rows = self.next.iter_mut().map(|row| &mut row[..width]);
            let outputs = std::array::from_fn(|_| rows.next().unwrap_or_default());
            let inputs = std::array::from_fn(|row| &self.values[row][..]);
            model.layers[layer].apply::<BATCH>(self.kernel, inputs, outputs);
            self.next[..BATCH].iter_mut().for_each(|row| model.architecture.activate(layer, &mut row[..width]));
            std::mem::swap(&mut self.values, &mut self.next);
        }
        std::array::from_fn(|row| &self.values[row][..WIDTHS[layers.end]])
    }
}
