//! Fits the autoencoder by Adam on the mean squared error, as in the paper's section 2.3.

use betwixt_dsp::simd::squared_distance;
use betwixt_dsp::vectorised;

use crate::model::{layer_range, parameter_count, to_bytes};
use crate::{BINS, Frames, LAYERS, LEAK, WIDTHS, activate};

const BATCH: usize = 128;
const PEAK_RATE: f32 = 1e-3;
const WARM_UP_SHARE: f32 = 0.02;

#[derive(Clone, Copy, Debug)]
pub struct Epoch {
    pub training_loss: f32,
    pub held_out_loss: f32,
}

pub struct Trainer {
    training: Frames,
    held_out: Frames,
    /// Inputs are centred on this while training, which the first layer's biases take over in the file.
    mean_frame: Vec<f32>,
    parameters: Vec<f32>,
    gradients: Vec<f32>,
    moments: [Vec<f32>; 2],
    /// The batch as each layer receives it, then the network's output.
    activations: Vec<Vec<f32>>,
    targets: Vec<f32>,
    steps_done: usize,
    steps_planned: usize,
    random: fastrand::Rng,
}

impl Trainer {
    /// Neither set of frames may be empty. The learning rate falls to zero over `epochs`.
    pub fn new(training: Frames, held_out: Frames, epochs: usize, seed: u64) -> Self {
        let mut sums = vec![0.0; BINS];
        for index in 0..training.len() {
            sums.iter_mut().zip(training.frame(index)).for_each(|(sum, value)| *sum += f64::from(value));
        }
        let mean_frame: Vec<f32> = sums.iter().map(|sum| (sum / training.len() as f64) as f32).collect();

        let mut random = fastrand::Rng::with_seed(seed);
        let mut parameters = Vec::with_capacity(parameter_count());
        for layer in 0..LAYERS {
            // He's uniform range; the last layer starts faint, so the first guess is the mean frame.
            let last = layer == LAYERS - 1;
            let range = (6.0 / WIDTHS[layer] as f32).sqrt() * if last { 0.02 } else { 1.0 };
            parameters.extend((0..WIDTHS[layer] * WIDTHS[layer + 1]).map(|_| (2.0 * random.f32() - 1.0) * range));
            parameters.extend((0..WIDTHS[layer + 1]).map(|at| if last { mean_frame[at] } else { 0.0 }));
        }
        Self {
            steps_planned: epochs * training.len().div_ceil(BATCH),
            training,
            held_out,
            mean_frame,
            parameters,
            gradients: vec![0.0; parameter_count()],
            moments: [vec![0.0; parameter_count()], vec![0.0; parameter_count()]],
            activations: vec![Vec::new(); LAYERS + 1],
            targets: Vec::new(),
            steps_done: 0,
            random,
        }
    }

    /// The held-out loss of always answering with the mean frame: what a model has to beat.
    pub fn baseline_loss(&self) -> f32 {
        let error = |index| squared_distance(&self.held_out.frame(index).collect::<Vec<_>>(), &self.mean_frame);
        (0..self.held_out.len()).map(error).sum::<f32>() / (self.held_out.len() * BINS) as f32
    }

    pub fn run_epoch(&mut self) -> Epoch {
        let mut order: Vec<usize> = (0..self.training.len()).collect();
        self.random.shuffle(&mut order);
        let mut training_error = 0.0;
        for batch in order.chunks(BATCH) {
            self.targets.clear();
            batch.iter().for_each(|&index| self.targets.extend(self.training.frame(index)));
            training_error += self.forward();
            self.backward();
            self.step();
        }
        let mut held_out_error = 0.0;
        for first in (0..self.held_out.len()).step_by(BATCH) {
            self.targets.clear();
            (first..self.held_out.len()).take(BATCH).for_each(|index| self.targets.extend(self.held_out.frame(index)));
            held_out_error += self.forward();
        }
        Epoch {
            training_loss: training_error / (self.training.len() * BINS) as f32,
            held_out_loss: held_out_error / (self.held_out.len() * BINS) as f32,
        }
    }

    /// The model as it stands, for [`crate::Model::from_bytes`].
    pub fn model_file(&self) -> Vec<u8> {
        let mut parameters = self.parameters.clone();
        let (weights, biases) = parameters[layer_range(0)].split_at_mut(BINS * WIDTHS[1]);
        for (weights, mean) in weights.chunks_exact(WIDTHS[1]).zip(&self.mean_frame) {
            biases.iter_mut().zip(weights).for_each(|(bias, weight)| *bias -= weight * mean);
        }
        to_bytes(&parameters)
    }

    /// Runs the batch in `targets`, and returns its summed squared error.
    fn forward(&mut self) -> f32 {
        let rows = self.targets.len() / BINS;
        self.activations[0].clear();
        for frame in self.targets.chunks_exact(BINS) {
            self.activations[0].extend(frame.iter().zip(&self.mean_frame).map(|(value, mean)| value - mean));
        }
        for layer in 0..LAYERS {
            let (inputs, outputs) = (WIDTHS[layer], WIDTHS[layer + 1]);
            let (weights, biases) = self.parameters[layer_range(layer)].split_at(inputs * outputs);
            let mut values = biases.repeat(rows);
            Matrix::new(&self.activations[layer], inputs).add_product(Matrix::new(weights, outputs), &mut values);
            activate(layer, &mut values);
            self.activations[layer + 1] = values;
        }
        squared_distance(&self.activations[LAYERS], &self.targets)
    }

    fn backward(&mut self) {
        // The error passes the output's ReLU even where that is shut, or a bin could never open again.
        let scale = 2.0 / (self.targets.len() / BINS) as f32;
        let errors = self.activations[LAYERS].iter().zip(&self.targets);
        let mut slopes: Vec<f32> = errors.map(|(output, target)| (output - target) * scale).collect();
        self.gradients.fill(0.0);
        for layer in (0..LAYERS).rev() {
            let (inputs, outputs, received) = (WIDTHS[layer], WIDTHS[layer + 1], &self.activations[layer]);
            let (of_weights, of_biases) = self.gradients[layer_range(layer)].split_at_mut(inputs * outputs);
            Matrix::new(received, inputs).transposed().add_product(Matrix::new(&slopes, outputs), of_weights);
            for row in slopes.chunks_exact(outputs) {
                of_biases.iter_mut().zip(row).for_each(|(gradient, slope)| *gradient += slope);
            }
            if layer > 0 {
                let weights = Matrix::new(&self.parameters[layer_range(layer)][..inputs * outputs], outputs);
                let mut earlier = vec![0.0; received.len()];
                Matrix::new(&slopes, outputs).add_product(weights.transposed(), &mut earlier);
                for (slope, &value) in earlier.iter_mut().zip(received) {
                    let leaky = if value > 0.0 { 1.0 } else { LEAK };
                    *slope *= if layer == LAYERS / 2 { value * (1.0 - value) } else { leaky };
                }
                slopes = earlier;
            }
        }
    }

    fn step(&mut self) {
        const DECAYS: [f32; 2] = [0.9, 0.99];
        self.steps_done += 1;
        let progress = self.steps_done as f32 / (self.steps_planned + 1) as f32;
        let [first_bias, second_bias] = DECAYS.map(|decay| 1.0 - decay.powf(self.steps_done as f32));
        let pace = (progress / WARM_UP_SHARE).min(1.0 - progress).max(0.0);
        let rate = PEAK_RATE * pace * second_bias.sqrt() / first_bias;
        let [first, second] = &mut self.moments;
        let moments = first.iter_mut().zip(second);
        vectorised!(for ((parameter, gradient), (first, second)) in
            self.parameters.iter_mut().zip(&self.gradients).zip(moments)
        {
            *first = DECAYS[0] * *first + (1.0 - DECAYS[0]) * gradient;
            *second = DECAYS[1] * *second + (1.0 - DECAYS[1]) * gradient * gradient + 1e-20;
            *parameter -= rate * *first / (second.sqrt() + 1e-8);
        });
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
        let ([rows, inner], columns) = (self.shape, right.shape[1]);
        assert_eq!((inner, sums.len()), (right.shape[0], rows * columns));
        let ([a, b], [a_strides, b_strides]) =
            ([self, right].map(|m| m.values.as_ptr()), [self.strides, right.strides]);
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Model, Network};

    fn notes() -> Frames {
        let mut frames = Frames::default();
        for step in [0.03, 0.11, 0.4] {
            let saw = (0..44_100).map(|at| (at as f32 * step / 6.0).fract() - 0.5).collect();
            frames.add(&[saw]);
        }
        frames
    }

    #[test]
    fn the_saved_model_has_the_loss_that_training_reported_and_beats_the_mean_frame() {
        let mut trainer = Trainer::new(notes(), notes(), 60, 1);
        let loss = (0..60).map(|_| trainer.run_epoch().held_out_loss).fold(0.0, |_, last| last);
        assert!(loss < trainer.baseline_loss() / 2.0, "{loss} against {}", trainer.baseline_loss());

        let (mut network, model) = (Network::default(), Model::from_bytes(&trainer.model_file()).unwrap());
        let (frames, mut error) = (notes(), 0.0);
        for index in 0..frames.len() {
            let frame: [f32; BINS] = frames.frame(index).collect::<Vec<_>>().try_into().unwrap();
            let latents = network.encode(&model, [&frame]);
            error += squared_distance(network.decode(&model, &latents)[0], &frame) / (frames.len() * BINS) as f32;
        }
        assert!((error / loss - 1.0).abs() < 0.01, "{error} against {loss}");
    }
}
