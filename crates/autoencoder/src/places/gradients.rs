//! One example through the encoder and the matching, and its gradients back.
//!
//! The loss is how unlikely the true path is. Its slope in a pair's weight is that pair's chance, less the true one.

use betwixt_dsp::simd::sum;
use betwixt_dsp::{Bands, Channel, ENVELOPE_BANDS, Kernel, add_convolution, vectorised};

use super::bends::{Example, HOPS};
use super::encoder::{
    Channels, LAYERS, LEAK, PARAMETER_COUNT, TAPS, WIDTH, apply_layer, inputs_of, is_residual, layer_range,
    write_inputs,
};
use super::matching::{MEMORY, Matching, PerPair, SHIFTS, first_bands, shift_at, steepness};
use crate::matrix::Matrix;

/// What each layer receives, and then the features.
type Activations = [Channels; LAYERS + 1];

pub struct Pass {
    /// Summed over the examples since they were last cleared.
    pub gradients: Vec<f32>,
    kernel: Kernel,
    /// For each hop, of A and B.
    activations: Vec<[Activations; 2]>,
    /// For each hop, the loss's slope in the distances as they are kept.
    slopes: Vec<PerPair>,
    matching: Box<Matching>,
}

impl Pass {
    pub fn new() -> Self {
        Self {
            gradients: vec![0.0; PARAMETER_COUNT],
            kernel: Kernel::fastest(),
            activations: vec![[[[Channel::ZERO; _]; _]; 2]; HOPS],
            slopes: vec![[[0.0; _]; _]; HOPS],
            matching: Matching::new(),
        }
    }

    /// Returns the shifts that are found in the last hop.
    pub fn forward(&mut self, parameters: &[f32], example: &Example) -> Bands {
        for (hop, moment) in example.iter().enumerate() {
            for (activations, envelope) in self.activations[hop].iter_mut().zip(&moment.sounds) {
                write_inputs(envelope, &mut activations[0]);
                for layer in 0..LAYERS {
                    let (earlier, later) = activations.split_at_mut(layer + 1);
                    apply_layer(self.kernel, parameters, layer, &earlier[layer], &mut later[0]);
                }
            }
            self.matching.compare(self.activations[hop].each_ref().map(|own| &own[LAYERS]), memory_in(hop));
            self.matching.weigh_paths();
            let Matching { chances, distances, .. } = &*self.matching;
            vectorised!(for (band, slopes) in self.slopes[hop].iter_mut().enumerate() {
                for (index, slope) in slopes.iter_mut().enumerate() {
                    let truth = (1.0 - (shift_at(index) - moment.shifts[band]).abs()).max(0.0);
                    *slope = (truth - chances[band][index]) * steepness(distances[band][index]);
                }
            });
        }
        self.matching.shifts()
    }

    /// Follows [`Self::forward`].
    pub fn backward(&mut self, parameters: &[f32]) {
        let mut kept: PerPair = [[0.0; _]; _];
        for hop in (0..HOPS).rev() {
            let own = self.slopes[hop].as_flattened();
            kept.as_flattened_mut().iter_mut().zip(own).for_each(|(kept, own)| *kept = MEMORY * *kept + own);
            let slopes = self.feature_slopes(hop, &kept, 1.0 - memory_in(hop));
            for (side, slopes) in slopes.into_iter().enumerate() {
                encoder_backward(self.kernel, parameters, &self.activations[hop][side], slopes, &mut self.gradients);
            }
        }
    }

    /// This hop's distances have that `share` in those that are kept.
    fn feature_slopes(&mut self, hop: usize, of_distances: &PerPair, share: f32) -> [Channels; 2] {
        let [a, b] = self.activations[hop].each_ref().map(|own| &own[LAYERS]);
        self.matching.reverse(a);
        let mut slopes = [[Channel::ZERO; WIDTH]; 2];
        let [of_a, of_b] = &mut slopes;
        vectorised!(for (band, of_distances) in of_distances.iter().enumerate() {
            let [in_a, in_b] = first_bands(band);
            for channel in 0..WIDTH {
                let a = self.matching.reversed[channel].run::<SHIFTS>(in_a);
                let b = b[channel].run::<SHIFTS>(in_b);
                let of_a = of_a[channel].run_mut::<SHIFTS>(in_a);
                let of_b = of_b[channel].run_mut::<SHIFTS>(in_b);
                for index in 0..SHIFTS {
                    let slope = 2.0 * share * of_distances[index] * (a[index] - b[index]);
                    of_a[index] += slope;
                    of_b[index] -= slope;
                }
            }
        });
        of_a.iter_mut().for_each(|channel| channel.bands_mut().reverse());
        // What fell beyond the ends belongs to no feature.
        slopes.map(|channels| {
            channels.map(|channel| {
                let mut cut = Channel::ZERO;
                cut.bands_mut().copy_from_slice(channel.bands());
                cut
            })
        })
    }
}

fn memory_in(hop: usize) -> f32 {
    if hop == 0 { 0.0 } else { MEMORY }
}

fn encoder_backward(
    kernel: Kernel,
    parameters: &[f32],
    activations: &Activations,
    mut slopes: Channels,
    gradients: &mut [f32],
) {
    for layer in (0..LAYERS).rev() {
        let received = &activations[layer];
        let mut earlier = [Channel::ZERO; WIDTH];
        if is_residual(layer) {
            earlier = slopes;
            vectorised!(for (slopes, (given, received)) in
                slopes.iter_mut().zip(activations[layer + 1].iter().zip(received))
            {
                for (slope, (given, received)) in
                    slopes.bands_mut().iter_mut().zip(given.bands().iter().zip(received.bands()))
                {
                    *slope *= if given > received { 1.0 } else { LEAK };
                }
            });
        }
        add_layers_gradients(layer, received, &slopes, &mut gradients[layer_range(layer)]);
        if layer > 0 {
            let offsets: Vec<isize> = TAPS[layer].iter().map(|offset| -offset).collect();
            let weights = transposed(&parameters[layer_range(layer)], offsets.len());
            add_convolution(kernel, &weights, &offsets, &slopes, &mut earlier);
        }
        slopes = earlier;
    }
}

fn add_layers_gradients(layer: usize, received: &Channels, slopes: &Channels, gradients: &mut [f32]) {
    let (of_weights, of_biases) = gradients.split_at_mut(gradients.len() - WIDTH);
    let inputs = &received[..inputs_of(layer)];
    let tapped: Vec<&[f32]> =
        inputs.iter().flat_map(|input| TAPS[layer].iter().map(|&offset| input.shifted(offset))).collect();
    let of_outputs = slopes.each_ref().map(Channel::bands).concat();
    let of_outputs = Matrix::new(&of_outputs, ENVELOPE_BANDS).transposed();
    Matrix::new(&tapped.concat(), ENVELOPE_BANDS).add_product(of_outputs, of_weights);
    of_biases.iter_mut().zip(slopes).for_each(|(gradient, slopes)| *gradient += sum(slopes.bands()));
}

/// A layer's weights, with its inputs and outputs swapped.
fn transposed(weights: &[f32], taps: usize) -> Vec<f32> {
    let mut swapped = vec![0.0; WIDTH * taps * WIDTH];
    for (row, of_outputs) in weights.chunks_exact(WIDTH).take(WIDTH * taps).enumerate() {
        let [input, tap] = [row / taps, row % taps];
        for (output, &weight) in of_outputs.iter().enumerate() {
            swapped[(output * taps + tap) * WIDTH + input] = weight;
        }
    }
    swapped
}
