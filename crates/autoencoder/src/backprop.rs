//! One batch through the network, and its gradients back.

use betwixt_dsp::vectorised;

use crate::model::{layer_range, parameter_count};
use crate::{BINS, Frames, LAYERS, LEAK, WIDTHS, activate};

/// How much each bin's squared error counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Loss {
    /// All alike, as in the paper. Right for a model of all sounds, which Detail completes.
    Even,
    /// Strong bins count most. Undoing the compression enlarges their errors, and they are what is heard.
    Peaks,
}

impl Loss {
    #[inline(always)]
    pub(crate) fn weight(self, output: f32, target: f32) -> f32 {
        let strength = output.max(target).min(1.0);
        if self == Self::Even { 1.0 } else { 0.2 + 20.0 * strength * strength * strength * strength }
    }
}

pub struct Pass {
    pub gradients: Vec<f32>,
    /// The batch as each layer receives it, then the network's output.
    activations: Vec<Vec<f32>>,
    targets: Vec<f32>,
    slopes: Vec<f32>,
}

impl Pass {
    pub fn new() -> Self {
        let activations = vec![Vec::new(); LAYERS + 1];
        Self { gradients: vec![0.0; parameter_count()], activations, targets: Vec::new(), slopes: Vec::new() }
    }

    /// Inputs are centred on `mean_frame`.
    pub fn load(&mut self, frames: &Frames, batch: &[usize], mean_frame: &[f32]) {
        self.targets.clear();
        batch.iter().for_each(|&index| self.targets.extend(frames.frame(index)));
        self.activations[0].clear();
        for frame in self.targets.chunks_exact(BINS) {
            self.activations[0].extend(frame.iter().zip(mean_frame).map(|(value, mean)| value - mean));
        }
    }

    /// Returns the summed loss.
    pub fn forward(&mut self, parameters: &[f32], loss: Loss) -> f32 {
        for layer in 0..LAYERS {
            let inputs = WIDTHS[layer];
            let outputs = WIDTHS[layer + 1];
            let (weights, biases) = parameters[layer_range(layer)].split_at(inputs * outputs);
            let mut values = biases.repeat(self.targets.len() / BINS);
            Matrix::new(&self.activations[layer], inputs).add_product(Matrix::new(weights, outputs), &mut values);
            activate(layer, &mut values);
            self.activations[layer + 1] = values;
        }
        // The error passes the output's ReLU even where that is shut, or a bin could never open again.
        let outputs = &mut self.activations[LAYERS];
        self.slopes.resize(outputs.len(), 0.0);
        vectorised!(
            for (slope, (output, &target)) in self.slopes.iter_mut().zip(outputs.iter_mut().zip(&self.targets)) {
                *slope = loss.weight(*output, target) * (*output - target);
                *output -= target;
            }
        );
        betwixt_dsp::simd::dot(&self.slopes, outputs)
    }

    /// Follows [`Self::forward`]. The gradients are summed over the batch.
    pub fn backward(&mut self, parameters: &[f32]) {
        self.gradients.fill(0.0);
        for layer in (0..LAYERS).rev() {
            let inputs = WIDTHS[layer];
            let outputs = WIDTHS[layer + 1];
            let received = &self.activations[layer];
            let (of_weights, of_biases) = self.gradients[layer_range(layer)].split_at_mut(inputs * outputs);
            Matrix::new(received, inputs).transposed().add_product(Matrix::new(&self.slopes, outputs), of_weights);
            for row in self.slopes.chunks_exact(outputs) {
                of_biases.iter_mut().zip(row).for_each(|(gradient, slope)| *gradient += slope);
            }
            if layer > 0 {
                let weights = Matrix::new(&parameters[layer_range(layer)][..inputs * outputs], outputs);
                let mut earlier = vec![0.0; received.len()];
                Matrix::new(&self.slopes, outputs).add_product(weights.transposed(), &mut earlier);
                for (slope, &value) in earlier.iter_mut().zip(received) {
                    let leaky = if value > 0.0 { 1.0 } else { LEAK };
                    *slope *= if layer == LAYERS / 2 { value * (1.0 - value) } else { leaky };
                }
                self.slopes = earlier;
            }
        }
    }
}

/// A view of a whole slice, so that its shape and strides cannot reach outside it.
#[derive(Clone, Copy)]
struct Matrix<'a> {
    values: &'a [f32],
    shape: [usize; 2],
    strides: [isize; 2],
}

impl<'a> Matrix<'a> {
    fn new(values: &'a [f32], columns: usize) -> Self {
        Self { values, shape: [values.len() / columns, columns], strides: [columns as isize, 1] }
    }

    fn transposed(self) -> Self {
        Self { shape: [self.shape[1], self.shape[0]], strides: [self.strides[1], self.strides[0]], ..self }
    }

    fn add_product(self, right: Matrix<'_>, sums: &mut [f32]) {
        let [rows, inner] = self.shape;
        let columns = right.shape[1];
        assert_eq!((inner, sums.len()), (right.shape[0], rows * columns));
        let [a, b] = [self, right].map(|m| m.values.as_ptr());
        let [a_strides, b_strides] = [self.strides, right.strides];
        // SAFETY: both views lie inside their slices by construction, and the shapes were just checked.
        unsafe {
            matrixmultiply::sgemm(
                rows,
                inner,
                columns,
                1.0,
                a,
                a_strides[0],
                a_strides[1],
                b,
                b_strides[0],
                b_strides[1],
                1.0,
                sums.as_mut_ptr(),
                columns as isize,
                1,
            );
        }
    }
}
