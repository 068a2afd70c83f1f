//! A fully connected layer that serves several inputs in one pass over its weights.
//!
//! Fetching the weights takes longer than multiplying by them, so they are kept as bfloat16, within 0.4 %.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

/// Outputs computed together. Three inputs' worth of these fill the AVX2 registers.
const PANEL: usize = 32;

/// The instructions that a layer of a network runs on.
#[derive(Clone, Copy, Debug)]
pub struct Kernel(pub(crate) Arch);

impl Kernel {
    pub fn fastest() -> Self {
        Self(Arch::new())
    }
}

/// One input's weight in each output of a panel: the first half's in the low bits, the second half's in the high.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row([u32; PANEL / 2]);

impl Row {
    fn pack(weights: [f32; PANEL]) -> Self {
        let rounded = weights.map(|weight| weight.to_bits().saturating_add(0x8000) >> 16);
        Self(std::array::from_fn(|lane| rounded[lane] | rounded[PANEL / 2 + lane] << 16))
    }

    #[inline(always)]
    fn unpack(&self) -> [f32; PANEL] {
        let mut weights = [0.0; PANEL];
        for (lane, pair) in self.0.iter().enumerate() {
            weights[lane] = f32::from_bits(pair << 16);
            weights[PANEL / 2 + lane] = f32::from_bits(pair & 0xffff_0000);
        }
        weights
    }

    #[inline(always)]
    fn add_to<S: Simd, const BATCH: usize>(&self, simd: S, sums: &mut [[f32; PANEL]; BATCH], inputs: [f32; BATCH]) {
        let weights = self.unpack();
        for (sums, input) in sums.iter_mut().zip(inputs) {
            for (sum, weight) in S::as_mut_simd_f32s(sums).0.iter_mut().zip(S::as_simd_f32s(&weights).0) {
                *sum = simd.mul_add_e_f32s(*weight, simd.splat_f32s(input), *sum);
            }
        }
    }
}

pub struct Dense {
    inputs: usize,
    /// Per panel. The last is padded with zeros.
    biases: Vec<[f32; PANEL]>,
    /// Per panel, one for each input.
    rows: Vec<Row>,
}

impl Dense {
    /// `weights` holds, for each input, its weight in every output.
    pub fn new(weights: &[f32], biases: &[f32]) -> Self {
        let panel = |values: &[f32], first: usize| std::array::from_fn(|at| *values.get(first + at).unwrap_or(&0.0));
        let firsts = (0..biases.len()).step_by(PANEL);
        let of_inputs = weights.chunks_exact(biases.len());
        let rows_from = |first| of_inputs.clone().map(move |weights| Row::pack(panel(weights, first)));
        Self {
            inputs: of_inputs.len(),
            biases: firsts.clone().map(|first| panel(biases, first)).collect(),
            rows: firsts.flat_map(rows_from).collect(),
        }
    }

    /// The weights as [`Self::new`] takes them, and then the biases, of a layer with so many outputs.
    pub fn parameters(&self, outputs: usize) -> impl Iterator<Item = f32> {
        let weight =
            |input: usize, output: usize| self.rows[output / PANEL * self.inputs + input].unpack()[output % PANEL];
        let weights = (0..self.inputs).flat_map(move |input| (0..outputs).map(move |output| weight(input, output)));
        weights.chain(self.biases.as_flattened()[..outputs].iter().copied())
    }

    /// Audio thread. Equal inputs give bit-equal outputs.
    pub fn apply<const BATCH: usize>(&self, kernel: Kernel, inputs: [&[f32]; BATCH], outputs: [&mut [f32]; BATCH]) {
        self.apply_part(kernel, 0, usize::MAX, inputs, outputs);
    }

    /// Audio thread. Works out the outputs from `first` on, which is 0 or what the last part returned, until about
    /// `most_weights` have been used. Returns the first output that is left.
    pub fn apply_part<const BATCH: usize>(
        &self,
        kernel: Kernel,
        first: usize,
        most_weights: usize,
        inputs: [&[f32]; BATCH],
        outputs: [&mut [f32]; BATCH],
    ) -> usize {
        let count = (most_weights / (self.inputs * PANEL)).max(1);
        let end = self.biases.len().min(first / PANEL + count);
        kernel.0.dispatch(Product { layer: self, panels: first / PANEL..end, inputs, outputs });
        end * PANEL
    }
}

struct Product<'a, const BATCH: usize> {
    layer: &'a Dense,
    panels: Range<usize>,
    inputs: [&'a [f32]; BATCH],
    outputs: [&'a mut [f32]; BATCH],
}

impl<const BATCH: usize> WithSimd for Product<'_, BATCH> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let inputs = self.inputs.map(|input| &input[..self.layer.inputs]);
        for index in self.panels {
            let panel = &self.layer.rows[index * self.layer.inputs..][..self.layer.inputs];
            let mut sums = [self.layer.biases[index]; BATCH];
            let mut odd_sums = [[0.0; PANEL]; BATCH];
            // With wide vectors a panel has too few sums to keep the processor busy, so odd rows get their own.
            let (pairs, rest) = if S::F32_LANES >= 16 { panel.as_chunks() } else { (&[][..], panel) };
            for (at, [even, odd]) in pairs.iter().enumerate() {
                even.add_to(simd, &mut sums, inputs.map(|input| input[2 * at]));
                odd.add_to(simd, &mut odd_sums, inputs.map(|input| input[2 * at + 1]));
            }
            for (at, row) in rest.iter().enumerate() {
                row.add_to(simd, &mut sums, inputs.map(|input| input[2 * pairs.len() + at]));
            }
            sums.as_flattened_mut().iter_mut().zip(odd_sums.as_flattened()).for_each(|(sum, odd)| *sum += odd);
            for (sums, output) in sums.into_iter().zip(&mut self.outputs) {
                let output = &mut output[index * PANEL..];
                let count = output.len().min(PANEL);
                output[..count].copy_from_slice(&sums[..count]);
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
            let weights = values(width_in * width_out);
            let biases = values(width_out);
            let inputs = [values(width_in), values(width_in)];
            for kernel in crate::simd::every_arch().map(Kernel) {
                let mut outputs = [vec![0.0; width_out], vec![0.0; width_out]];
                let [first, second] = &mut outputs;
                Dense::new(&weights, &biases).apply(kernel, [&inputs[0], &inputs[1]], [first, second]);
                for (input, output) in inputs.iter().zip(&outputs) {
                    for (at, value) in output.iter().enumerate() {
                        let terms = input.iter().enumerate().map(|(i, x)| x * weights[i * width_out + at]);
                        let rounding = terms.clone().map(|term| term * term).sum::<f32>().sqrt() / 128.0;
                        assert!((value - terms.sum::<f32>() - biases[at]).abs() < rounding + 1e-6, "{kernel:?}");
                    }
                }
            }
        }
    }
}
