//! The bank's inner loops, over two signals at once.
//!
//! Within a block, a band's input is divided by the powers of its pole. Its three stages are then plain running sums,
//! at a third of the cost. That is so cheap that a block is filtered twice, to measure it and to play it, and not stored.

use pulp::{Simd, WithSimd};
use rustfft::num_complex::Complex64;

use super::design::{GAMMATONES, ORDER};
use crate::Buffer;

/// A value for each band.
pub type PerGammatone = [f32; GAMMATONES];
/// The real parts, and the imaginary ones.
pub type ComplexPerGammatone = [PerGammatone; 2];
pub type Stages = [ComplexPerGammatone; ORDER];

/// No band's envelope moves fast enough to need more than one sample in so many.
pub const STRIDE: usize = 8;
/// Added to each state once a block, so that neither it nor its square decays into the slow subnormal numbers.
const FAINTEST: f32 = 1e-15;

/// Two signals over one block.
pub struct Measures {
    pub powers: [PerGammatone; 2],
    /// Of the first and the conjugate of the second.
    pub products: ComplexPerGammatone,
}

/// For each vector of bands, and each sample of a block: the real parts and the imaginary ones.
pub struct Tables {
    /// The poles to the power of minus the samples so far, and of those.
    falling: Buffer<f32>,
    rising: Buffer<f32>,
}

pub struct Tabulating<'a> {
    pub poles: &'a [Complex64; GAMMATONES],
    pub block_samples: usize,
}

impl WithSimd for Tabulating<'_> {
    type Output = Tables;

    fn with_simd<S: Simd>(self, _: S) -> Tables {
        let table = |sign: i32| {
            let row = move |poles: &[Complex64], at: i32| {
                let powers: Vec<_> = poles.iter().map(|pole| pole.powi(sign * at)).collect();
                powers.iter().map(|it| it.re as f32).chain(powers.iter().map(|it| it.im as f32)).collect::<Vec<_>>()
            };
            let samples = 1..=self.block_samples as i32;
            self.poles
                .chunks(S::F32_LANES)
                .flat_map(|poles| samples.clone().flat_map(move |at| row(poles, at)))
                .collect()
        };
        Tables { falling: table(-1), rising: table(1) }
    }
}

type Pair<S> = [<S as Simd>::f32s; 2];

#[inline(always)]
fn rows<S: Simd>(table: &[f32], index: usize, samples: usize) -> &[Pair<S>] {
    &S::as_simd_f32s(table).0.as_chunks().0[index * samples..][..samples]
}

#[inline(always)]
fn load<S: Simd>([re, im]: &ComplexPerGammatone, index: usize) -> Pair<S> {
    [S::as_simd_f32s(re).0[index], S::as_simd_f32s(im).0[index]]
}

#[inline(always)]
fn store<S: Simd>([re, im]: &mut ComplexPerGammatone, index: usize, value: Pair<S>) {
    S::as_mut_simd_f32s(re).0[index] = value[0];
    S::as_mut_simd_f32s(im).0[index] = value[1];
}

/// `sum` plus the product.
#[inline(always)]
fn add_product<S: Simd>(simd: S, sum: Pair<S>, [a, b]: Pair<S>, [c, d]: Pair<S>) -> Pair<S> {
    [
        simd.mul_add_e_f32s(a, c, simd.mul_add_e_f32s(simd.neg_f32s(b), d, sum[0])),
        simd.mul_add_e_f32s(a, d, simd.mul_add_e_f32s(b, c, sum[1])),
    ]
}

/// One vector of one signal's bands.
struct Sums<S: Simd>([Pair<S>; ORDER]);

impl<S: Simd> Sums<S> {
    #[inline(always)]
    fn new([first, second, third]: &Stages, index: usize) -> Self {
        Self([load::<S>(first, index), load::<S>(second, index), load::<S>(third, index)])
    }

    /// Returns the last stage.
    #[inline(always)]
    fn add(&mut self, simd: S, sample: f32, falling: &Pair<S>) -> Pair<S> {
        let [first, second, third] = &mut self.0;
        for part in 0..2 {
            first[part] = simd.mul_add_e_f32s(simd.splat_f32s(sample), falling[part], first[part]);
            second[part] = simd.add_f32s(second[part], first[part]);
            third[part] = simd.add_f32s(third[part], second[part]);
        }
        *third
    }
}

pub struct Measuring<'a> {
    pub tables: &'a Tables,
    pub samples: [&'a [f32]; 2],
    /// At the start of the block, and at its end.
    pub from: &'a [Stages; 2],
    pub to: &'a mut [Stages; 2],
}

impl WithSimd for Measuring<'_> {
    type Output = Measures;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Measures {
        let zero = simd.splat_f32s(0.0);
        let faintest = simd.splat_f32s(FAINTEST);
        let count = self.samples[0].len();
        let mut measures = Measures { powers: [[0.0; _]; 2], products: [[0.0; _]; 2] };
        for index in 0..GAMMATONES / S::F32_LANES {
            let falling = rows::<S>(&self.tables.falling, index, count);
            let rising = rows::<S>(&self.tables.rising, index, count);
            let mut of_a = Sums::<S>::new(&self.from[0], index);
            let mut of_b = Sums::<S>::new(&self.from[1], index);
            let mut powers = [zero; 2];
            let mut products = [zero; 2];
            let mut at = 0;
            while at < count {
                let end = count.min(at + STRIDE);
                for (falling, (&a, &b)) in
                    falling[at..end].iter().zip(self.samples[0][at..end].iter().zip(&self.samples[1][at..end]))
                {
                    of_a.add(simd, a, falling);
                    of_b.add(simd, b, falling);
                }
                let a = add_product(simd, [zero; 2], of_a.0[ORDER - 1], rising[end - 1]);
                let b = add_product(simd, [zero; 2], of_b.0[ORDER - 1], rising[end - 1]);
                for (power, [re, im]) in powers.iter_mut().zip([a, b]) {
                    *power = simd.mul_add_e_f32s(re, re, simd.mul_add_e_f32s(im, im, *power));
                }
                products = add_product(simd, products, a, [b[0], simd.neg_f32s(b[1])]);
                at = end;
            }
            store::<S>(&mut measures.powers, index, powers);
            store::<S>(&mut measures.products, index, products);
            for (stages, sums) in self.to.iter_mut().zip([of_a.0, of_b.0]) {
                for (stage, sum) in stages.iter_mut().zip(sums) {
                    store::<S>(stage, index, add_product(simd, [faintest; 2], sum, rising[count - 1]));
                }
            }
        }
        measures
    }
}

pub struct Joining<'a> {
    pub tables: &'a Tables,
    pub samples: [&'a [f32]; 2],
    pub from: &'a [Stages; 2],
    /// For each signal, at the start of the block and at its end.
    pub gains: &'a [[ComplexPerGammatone; 2]; 2],
    /// Room for a vector for each sample.
    pub totals: &'a mut [f32],
    pub output: &'a mut [f32],
}

impl WithSimd for Joining<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let zero = simd.splat_f32s(0.0);
        let count = self.output.len();
        let per_sample = simd.splat_f32s(1.0 / count as f32);
        let totals = &mut S::as_mut_simd_f32s(self.totals).0[..count];
        totals.fill(zero);
        for (index, side) in (0..2 * GAMMATONES / S::F32_LANES).map(|pass| (pass / 2, pass % 2)) {
            let falling = rows::<S>(&self.tables.falling, index, count);
            let rising = rows::<S>(&self.tables.rising, index, count);
            let samples = &self.samples[side][..count];
            let mut sums = Sums::<S>::new(&self.from[side], index);
            let mut gain = load::<S>(&self.gains[side][0], index);
            let mut slope = load::<S>(&self.gains[side][1], index);
            for part in 0..2 {
                slope[part] = simd.mul_f32s(simd.sub_f32s(slope[part], gain[part]), per_sample);
            }
            for at in 0..count {
                gain = [simd.add_f32s(gain[0], slope[0]), simd.add_f32s(gain[1], slope[1])];
                let [re, im] = sums.add(simd, samples[at], &falling[at]);
                let weighted_re = simd.mul_add_e_f32s(simd.neg_f32s(gain[1]), im, simd.mul_f32s(gain[0], re));
                let weighted_im = simd.mul_add_e_f32s(gain[1], re, simd.mul_f32s(gain[0], im));
                let total = simd.mul_add_e_f32s(weighted_re, rising[at][0], totals[at]);
                totals[at] = simd.mul_add_e_f32s(simd.neg_f32s(weighted_im), rising[at][1], total);
            }
        }
        for (sample, total) in self.output.iter_mut().zip(totals) {
            *sample = simd.reduce_sum_f32s(*total);
        }
    }
}
