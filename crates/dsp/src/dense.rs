//! A fully connected layer that serves several inputs in one pass over its weights.

use pulp::{Arch, Simd, WithSimd};

/// Outputs computed together. Three inputs' worth of these fill the AVX2 registers.
const PANEL: usize = 32;

/// The instructions that a [`Dense`] layer runs on.
#[derive(Clone, Copy, Debug)]
pub struct Kernel(Arch);

impl Kernel {
    pub const PORTABLE: Self = Self(Arch::Scalar);

    pub fn fastest() -> Self {
        Self(Arch::new())
    }
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row([f32; PANEL]);

pub struct Dense {
    inputs: usize,
    /// Per panel: its biases, then one row of weights per input. The last panel is padded with zeros.
    rows: Vec<Row>,
}

impl Dense {
    /// `weights` holds, for each input, its weight in every output.
    pub fn new(weights: &[f32], biases: &[f32]) -> Self {
        let mut rows = Vec::new();
        for first in (0..biases.len()).step_by(PANEL) {
            for values in [biases].into_iter().chain(weights.chunks_exact(biases.len())) {
                rows.push(Row(std::array::from_fn(|lane| values.get(first + lane).copied().unwrap_or(0.0))));
            }
        }
        Self { inputs: weights.len() / biases.len(), rows }
    }

    /// Audio thread. Equal inputs give bit-equal outputs.
    pub fn apply<const BATCH: usize>(&self, kernel: Kernel, inputs: [&[f32]; BATCH], outputs: [&mut [f32]; BATCH]) {
        kernel.0.dispatch(Product { layer: self, inputs, outputs });
    }
}

struct Product<'a, const BATCH: usize> {
    layer: &'a Dense,
    inputs: [&'a [f32]; BATCH],
    outputs: [&'a mut [f32]; BATCH],
}

impl<const BATCH: usize> WithSimd for Product<'_, BATCH> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        for (index, panel) in self.layer.rows.chunks_exact(self.layer.inputs + 1).enumerate() {
            let mut sums = [panel[0]; BATCH];
            for (at, weights) in panel[1..].iter().enumerate() {
                for (sums, input) in sums.iter_mut().zip(&self.inputs) {
                    let value = simd.splat_f32s(input[at]);
                    for (sum, weight) in
                        S::as_mut_simd_f32s(&mut sums.0).0.iter_mut().zip(S::as_simd_f32s(&weights.0).0)
                    {
                        *sum = simd.mul_add_e_f32s(*weight, value, *sum);
                    }
                }
            }
            for (sums, output) in sums.into_iter().zip(&mut self.outputs) {
                let output = &mut output[index * PANEL..];
                let count = output.len().min(PANEL);
                output[..count].copy_from_slice(&sums.0[..count]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_gives_the_plain_matrix_product() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut values = |count: usize| -> Vec<f32> { (0..count).map(|_| random.f32() - 0.5).collect() };
        for (width_in, width_out) in [(1, 1), (10, 16), (33, 65), (257, 32)] {
            let (weights, biases) = (values(width_in * width_out), values(width_out));
            let inputs = [values(width_in), values(width_in)];
            for kernel in [Kernel::PORTABLE, Kernel::fastest()] {
                let mut outputs = [vec![0.0; width_out], vec![0.0; width_out]];
                let [first, second] = &mut outputs;
                Dense::new(&weights, &biases).apply(kernel, [&inputs[0], &inputs[1]], [first, second]);
                for (input, output) in inputs.iter().zip(&outputs) {
                    for (at, value) in output.iter().enumerate() {
                        let sum: f32 = input.iter().enumerate().map(|(i, x)| x * weights[i * width_out + at]).sum();
                        assert!((value - sum - biases[at]).abs() < 1e-5, "{kernel:?}");
                    }
                }
            }
        }
    }
}
