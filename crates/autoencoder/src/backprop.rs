//! One batch through the network, and its gradients back.

use betwixt_dsp::vectorised;

use crate::architecture::Architecture;
use crate::batch::Batch;
use crate::loss::Loss;
use crate::matrix::Matrix;

pub struct Pass {
    pub batch: Batch,
    pub gradients: Vec<f32>,
    architecture: Architecture,
    /// The batch as each layer receives it, then the network's output.
    activations: Vec<Vec<f32>>,
    slopes: Vec<f32>,
}

impl Pass {
    pub fn new(architecture: Architecture) -> Self {
        Self {
            batch: Batch::default(),
            gradients: vec![0.0; architecture.parameter_count()],
            architecture,
            activations: vec![Vec::new(); architecture.layers() + 1],
            slopes: Vec::new(),
        }
    }

    /// Inputs are centred on `mean_frame`. Returns the summed loss.
    pub fn forward(&mut self, parameters: &[f32], mean_frame: &[f32], loss: Loss) -> f32 {
        let architecture = self.architecture;
        self.activations[0].clear();
        for frame in self.batch.inputs(mean_frame.len()).chunks_exact(mean_frame.len()) {
            self.activations[0].extend(frame.iter().zip(mean_frame).map(|(value, mean)| value - mean));
        }
        for (layer, &[inputs, outputs]) in architecture.widths().array_windows().enumerate() {
            let received = &mut self.activations[layer];
            if layer == architecture.middle_layer() {
                let pairs = received[..2 * self.batch.pairs * inputs].chunks(2 * inputs);
                let middles: Vec<f32> =
                    pairs.flat_map(|pair| (0..inputs).map(|at| 0.5 * (pair[at] + pair[inputs + at]))).collect();
                received.extend(middles);
            }
            let (weights, biases) = parameters[architecture.layer_range(layer)].split_at(inputs * outputs);
            let mut values = biases.repeat(received.len() / inputs);
            Matrix::new(received, inputs).add_product(Matrix::new(weights, outputs), &mut values);
            architecture.activate(layer, &mut values);
            self.activations[layer + 1] = values;
        }
        // The error passes the output's ReLU even where that is shut, or a bin could never open again.
        let outputs = &mut self.activations[architecture.layers()];
        self.slopes.resize(outputs.len(), 0.0);
        let values = outputs.iter_mut().zip(&self.batch.targets);
        vectorised!(for (slope, (output, &target)) in self.slopes.iter_mut().zip(values) {
            *slope = loss.weight(architecture, *output, target) * (*output - target);
            *output -= target;
        });
        betwixt_dsp::simd::dot(&self.slopes, outputs)
    }

    /// Of the last [`Self::forward`], laid end to end.
    pub fn latents(&self) -> &[f32] {
        &self.activations[self.architecture.middle_layer()]
    }

    /// Follows [`Self::forward`]. The gradients are summed over the batch.
    pub fn backward(&mut self, parameters: &[f32]) {
        let architecture = self.architecture;
        self.gradients.fill(0.0);
        for (layer, &[inputs, outputs]) in architecture.widths().array_windows().enumerate().rev() {
            let received = &self.activations[layer];
            let (of_weights, of_biases) =
                self.gradients[architecture.layer_range(layer)].split_at_mut(inputs * outputs);
            Matrix::new(received, inputs).transposed().add_product(Matrix::new(&self.slopes, outputs), of_weights);
            for row in self.slopes.chunks_exact(outputs) {
                of_biases.iter_mut().zip(row).for_each(|(gradient, slope)| *gradient += slope);
            }
            if layer > 0 {
                let weights = Matrix::new(&parameters[architecture.layer_range(layer)][..inputs * outputs], outputs);
                let mut earlier = vec![0.0; received.len()];
                Matrix::new(&self.slopes, outputs).add_product(weights.transposed(), &mut earlier);
                if layer == architecture.middle_layer() {
                    share_out_middles(&mut earlier, self.batch.pairs, inputs);
                }
                architecture.deactivate(layer - 1, received, &mut earlier);
                self.slopes = earlier;
            }
        }
    }
}

/// Gives half of each middle's slopes to either frame of its pair.
fn share_out_middles(slopes: &mut Vec<f32>, pairs: usize, latents: usize) {
    let of_middles = slopes.split_off(slopes.len() - pairs * latents);
    for (pair, of_middle) in slopes.chunks_mut(2 * latents).zip(of_middles.chunks(latents)) {
        pair.iter_mut().zip(of_middle.iter().cycle()).for_each(|(slope, of_middle)| *slope += 0.5 * of_middle);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gradient_of_the_ends_and_the_middle_is_the_slope_of_their_loss() {
        for architecture in [Architecture::SourceFilter, Architecture::ColonelKeene] {
            let mut random = fastrand::Rng::with_seed(3);
            let width = architecture.inputs();
            // With smaller weights, a deep network's gradient would be lost in the rounding of its loss.
            let spread = |layer: usize| 4.0 / (architecture.widths()[layer] as f32).sqrt();
            let spreads = (0..architecture.layers())
                .flat_map(|layer| architecture.layer_range(layer).map(move |_| spread(layer)));
            let mut parameters: Vec<f32> = spreads.map(|spread| spread * (random.f32() - 0.5)).collect();
            // With every output above 1 nothing is shut, and the weights of the errors stand still.
            parameters.iter_mut().rev().take(width).for_each(|bias| *bias = 4.0);
            let mut pass = Pass::new(architecture);
            pass.batch = Batch { pairs: 1, targets: (0..4 * width).map(|_| 3.0 + 2.0 * random.f32()).collect() };
            let mean_frame = vec![4.0; width];
            pass.forward(&parameters, &mean_frame, Loss::Even);
            pass.backward(&parameters);
            let encoder = architecture.layer_range(architecture.middle_layer() - 1);
            let gradients = pass.gradients[encoder.clone()].to_vec();
            let length = betwixt_dsp::simd::dot(&gradients, &gradients).sqrt();
            let [lower, higher] = [-0.03, 0.03].map(|step| {
                let mut moved = parameters.clone();
                moved[encoder.clone()].iter_mut().zip(&gradients).for_each(|(it, slope)| *it += step * slope / length);
                pass.forward(&moved, &mean_frame, Loss::Even)
            });
            let slope = (higher - lower) / 0.06;
            assert!((slope / (2.0 * length) - 1.0).abs() < 0.1, "{slope} against {length}, {architecture:?}");
        }
    }
}
