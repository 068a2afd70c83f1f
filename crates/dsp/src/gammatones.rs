//! Complex bands that add up to the sound again, 1.5 ms later.
//!
//! Each is a gammatone filter of the third order: one complex pole, three times over. It is weighted so that at the
//! delay its response is real, and as large as its share of the spectrum. There they add up, and elsewhere they cancel.

use std::f64::consts::TAU;

use pulp::{Arch, Simd, WithSimd};
use rustfft::num_complex::Complex64;

use crate::{Buffer, Framing, lerp, smoothstep, vectorised};

pub const GAMMATONES: usize = 48;
/// A value for each band.
pub type PerGammatone = [f32; GAMMATONES];
/// The real parts, and the imaginary ones.
pub type ComplexPerGammatone = [PerGammatone; 2];

const ORDER: usize = 3;
/// At 48 kHz and below. Above, all is as long in time, and what lies above 24 kHz is in no band.
const DELAY_SAMPLES: usize = 64;
/// Bands widen by this much over so many. Any wider, and their sum would have a peak before the delay.
const WIDENING: f32 = 6.3;
const WIDENING_BANDS: f32 = 32.0;
/// The damping over the spacing, of the narrowest and the widest. With less, the sum would have an echo.
const OVERLAPS: [f32; 2] = [1.3, 0.72];
/// Each band also has a zero, or a loud bass would leak into the treble's. The lowest's corner is this many spacings.
const ZERO_CORNER: f64 = 40.0;
const FLATTENING_ROUNDS: usize = 4;
/// No band's envelope moves fast enough to need every sample.
const MEASURING_STRIDE: usize = 4;
/// A state below this is let go, before it decays into the slow subnormal numbers.
const FAINTEST: f32 = 1e-13;
const MOST_LANES: usize = 16;
const ROW: usize = 2 * GAMMATONES;

pub struct Gammatones {
    pub centres_hz: PerGammatone,
    pub widths_hz: PerGammatone,
    pub delay_samples: usize,
    poles: ComplexPerGammatone,
    zeros: PerGammatone,
    weights: ComplexPerGammatone,
    /// From a band's mean square to the sound's power within its width.
    power_scales: PerGammatone,
    /// A vector for each sample of a block.
    sums: Buffer<f32>,
}

/// One block of one channel, in bands.
#[derive(Clone)]
pub struct BandSignal {
    last_sample: f32,
    stages: [ComplexPerGammatone; ORDER],
    /// For each sample, the real parts and then the imaginary ones.
    rows: Buffer<f32>,
}

impl BandSignal {
    pub fn new(block_samples: usize) -> Self {
        Self { last_sample: 0.0, stages: [[[0.0; _]; 2]; _], rows: Buffer::filled(0.0, block_samples * ROW) }
    }

    /// Audio thread.
    pub fn reset(&mut self) {
        self.last_sample = 0.0;
        self.stages = [[[0.0; _]; 2]; _];
    }

    /// Audio thread. As if it had had the other's samples so far.
    pub fn go_on_from(&mut self, other: &Self) {
        self.last_sample = other.last_sample;
        self.stages = other.stages;
    }
}

impl Gammatones {
    pub fn new(framing: &Framing, block_samples: usize) -> Self {
        let delay_samples = DELAY_SAMPLES.max(framing.window_samples() / DELAY_SAMPLES);
        let widened = |band: usize| smoothstep(0.0, WIDENING_BANDS, band as f32);
        let sizes: [f64; GAMMATONES] = std::array::from_fn(|band| lerp(1.0, WIDENING, widened(band)).into());
        // In cycles per sample.
        let top = 0.5 * DELAY_SAMPLES as f64 / delay_samples as f64;
        let widths = sizes.map(|size| size * top / sizes.iter().sum::<f64>());
        let centres = std::array::from_fn(|band| widths[..band].iter().sum::<f64>() + 0.5 * widths[band]);
        let poles: [Complex64; GAMMATONES] = std::array::from_fn(|band| {
            let damping = widths[band] * f64::from(lerp(OVERLAPS[0], OVERLAPS[1], widened(band)));
            (Complex64::new(-damping, centres[band]) * TAU).exp()
        });
        let zeros = std::array::from_fn(|band| (-TAU * ZERO_CORNER * widths[0] / ((band + 1) as f64).powi(2)).exp());
        let power_scale = |band: usize| {
            let decay = poles[band].norm_sqr();
            let energy = (1.0 + decay * (4.0 + decay)) / (1.0 - decay).powi(5);
            (2.0 * widths[band] / energy / emphasis(zeros[band], centres[band]).norm_sqr()) as f32
        };
        let in_hz = |cycles: f64| cycles as f32 * framing.sample_rate_hz;
        Self {
            centres_hz: centres.map(in_hz),
            widths_hz: widths.map(in_hz),
            delay_samples,
            poles: in_parts(poles),
            zeros: zeros.map(|zero| zero as f32),
            weights: in_parts(weights(&poles, &zeros, &centres, &widths, delay_samples)),
            power_scales: std::array::from_fn(power_scale),
            sums: Buffer::filled(0.0, block_samples * MOST_LANES),
        }
    }

    /// Audio thread. `samples` are the next block.
    pub fn split(&self, samples: &[f32], signal: &mut BandSignal) {
        Arch::new().dispatch(Splitting { poles: &self.poles, zeros: &self.zeros, samples, signal });
    }

    /// Audio thread. Each band's share of the block's mean square.
    pub fn powers(&self, signal: &BandSignal) -> PerGammatone {
        self.products(signal, signal)[0]
    }

    /// Audio thread. The same, of the first and the conjugate of the second.
    pub fn products(&self, first: &BandSignal, second: &BandSignal) -> ComplexPerGammatone {
        let mut sums = Arch::new().dispatch(Multiplying { rows: [&first.rows, &second.rows] });
        let per_sample = 1.0 / (first.rows.len() / ROW).div_ceil(MEASURING_STRIDE) as f32;
        vectorised!(for part in &mut sums {
            part.iter_mut().zip(&self.power_scales).for_each(|(sum, scale)| *sum *= scale * per_sample);
        });
        sums
    }

    /// Audio thread. Adds up two signals' bands. Over the block, each one's gains go from its first to its second.
    pub fn join(&mut self, signals: [&BandSignal; 2], gains: &[[ComplexPerGammatone; 2]; 2], output: &mut [f32]) {
        let mut weighted = *gains;
        let [weights_re, weights_im] = &self.weights;
        vectorised!(
            for ([re, im], [own_re, own_im]) in weighted.as_flattened_mut().iter_mut().zip(gains.as_flattened()) {
                // The conjugate, so that the real part of a product is a plain sum.
                for band in 0..GAMMATONES {
                    re[band] = own_re[band] * weights_re[band] - own_im[band] * weights_im[band];
                    im[band] = -own_re[band] * weights_im[band] - own_im[band] * weights_re[band];
                }
            }
        );
        let rows = signals.map(|signal| &signal.rows[..]);
        Arch::new().dispatch(Joining { rows, gains: &weighted, sums: &mut self.sums, output });
    }
}

/// A zero's response.
fn emphasis(zero: f64, cycles: f64) -> Complex64 {
    1.0 - zero * Complex64::cis(-TAU * cycles)
}

fn in_parts(values: [Complex64; GAMMATONES]) -> ComplexPerGammatone {
    [values.map(|value| value.re as f32), values.map(|value| value.im as f32)]
}

/// As the bands are not all alike, their sum is flattened at their centres, as Hohmann (2002) does.
fn weights(
    poles: &[Complex64; GAMMATONES],
    zeros: &[f64; GAMMATONES],
    centres: &[f64; GAMMATONES],
    widths: &[f64; GAMMATONES],
    delay_samples: usize,
) -> [Complex64; GAMMATONES] {
    let paths = ((delay_samples + 1) * (delay_samples + 2) / 2) as f64;
    let mut weights: [Complex64; GAMMATONES] = std::array::from_fn(|band| {
        2.0 * widths[band] / (poles[band].powu(delay_samples as u32) * paths * emphasis(zeros[band], centres[band]))
    });
    for _ in 0..FLATTENING_ROUNDS {
        let sum_at = |cycles: f64| {
            let step = Complex64::cis(-TAU * cycles);
            let of = |weight: Complex64, pole: Complex64| weight / (1.0 - pole * step).powu(ORDER as u32);
            let bands = (0..GAMMATONES).map(|band| {
                (of(weights[band], poles[band]) + of(weights[band].conj(), poles[band].conj()))
                    * (1.0 - zeros[band] * step)
            });
            0.5 * bands.sum::<Complex64>() * Complex64::cis(TAU * cycles * delay_samples as f64)
        };
        weights = std::array::from_fn(|band| weights[band] * 0.5 * (1.0 + sum_at(centres[band]).inv()));
    }
    weights
}

/// Of real parts and then imaginary ones, those that the vector at `index` holds.
#[inline(always)]
fn load<S: Simd>(parts: &[f32], index: usize) -> [S::f32s; 2] {
    let vectors = S::as_simd_f32s(&parts[..ROW]).0;
    [vectors[index], vectors[GAMMATONES / S::F32_LANES + index]]
}

#[inline(always)]
fn store<S: Simd>(parts: &mut [f32], index: usize, [re, im]: [S::f32s; 2]) {
    let vectors = S::as_mut_simd_f32s(&mut parts[..ROW]).0;
    vectors[index] = re;
    vectors[GAMMATONES / S::F32_LANES + index] = im;
}

struct Splitting<'a> {
    poles: &'a ComplexPerGammatone,
    zeros: &'a PerGammatone,
    samples: &'a [f32],
    signal: &'a mut BandSignal,
}

impl WithSimd for Splitting<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let zero = simd.splat_f32s(0.0);
        let BandSignal { last_sample, stages, rows } = self.signal;
        for index in 0..GAMMATONES / S::F32_LANES {
            let [pole_re, pole_im] = load::<S>(self.poles.as_flattened(), index);
            let minus_pole_im = simd.neg_f32s(pole_im);
            let minus_zeros = simd.neg_f32s(S::as_simd_f32s(self.zeros).0[index]);
            let mut last = simd.splat_f32s(*last_sample);
            let mut states = [[zero; 2]; ORDER];
            for (state, stage) in states.iter_mut().zip(&*stages) {
                *state = load::<S>(stage.as_flattened(), index);
            }
            for (row, &sample) in rows.as_chunks_mut::<ROW>().0.iter_mut().zip(self.samples) {
                let sample = simd.splat_f32s(sample);
                let mut value = [simd.mul_add_e_f32s(minus_zeros, last, sample), zero];
                last = sample;
                for state in &mut states {
                    let [re, im] = *state;
                    value = [
                        simd.mul_add_e_f32s(pole_re, re, simd.mul_add_e_f32s(minus_pole_im, im, value[0])),
                        simd.mul_add_e_f32s(pole_re, im, simd.mul_add_e_f32s(pole_im, re, value[1])),
                    ];
                    *state = value;
                }
                store::<S>(row, index, value);
            }
            for (state, stage) in states.into_iter().zip(&mut *stages) {
                store::<S>(stage.as_flattened_mut(), index, state);
            }
        }
        *last_sample = self.samples[self.samples.len() - 1];
        for part in stages.as_flattened_mut().as_flattened_mut() {
            *part = if part.abs() < FAINTEST { 0.0 } else { *part };
        }
    }
}

struct Multiplying<'a> {
    rows: [&'a [f32]; 2],
}

impl WithSimd for Multiplying<'_> {
    type Output = ComplexPerGammatone;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> ComplexPerGammatone {
        let mut sums = [[0.0; GAMMATONES]; 2];
        let first = self.rows[0].as_chunks::<ROW>().0;
        let second = self.rows[1].as_chunks::<ROW>().0;
        for index in 0..GAMMATONES / S::F32_LANES {
            let [mut re_re, mut im_im, mut im_re, mut re_im] = [simd.splat_f32s(0.0); 4];
            for at in (0..first.len()).rev().step_by(MEASURING_STRIDE) {
                let one = load::<S>(&first[at], index);
                let other = load::<S>(&second[at], index);
                re_re = simd.mul_add_e_f32s(one[0], other[0], re_re);
                im_im = simd.mul_add_e_f32s(one[1], other[1], im_im);
                im_re = simd.mul_add_e_f32s(one[1], other[0], im_re);
                re_im = simd.mul_add_e_f32s(one[0], other[1], re_im);
            }
            store::<S>(sums.as_flattened_mut(), index, [simd.add_f32s(re_re, im_im), simd.sub_f32s(im_re, re_im)]);
        }
        sums
    }
}

struct Joining<'a> {
    rows: [&'a [f32]; 2],
    gains: &'a [[ComplexPerGammatone; 2]; 2],
    sums: &'a mut [f32],
    output: &'a mut [f32],
}

impl WithSimd for Joining<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let zero = simd.splat_f32s(0.0);
        let per_sample = simd.splat_f32s(1.0 / self.output.len() as f32);
        let sums = &mut S::as_mut_simd_f32s(self.sums).0[..self.output.len()];
        sums.fill(zero);
        for index in 0..GAMMATONES / S::F32_LANES {
            let mut gains = [[zero; 2]; 2];
            let mut slopes = [[zero; 2]; 2];
            for side in 0..2 {
                gains[side] = load::<S>(self.gains[side][0].as_flattened(), index);
                let last = load::<S>(self.gains[side][1].as_flattened(), index);
                for part in 0..2 {
                    slopes[side][part] = simd.mul_f32s(simd.sub_f32s(last[part], gains[side][part]), per_sample);
                }
            }
            let rows = self.rows[0].as_chunks::<ROW>().0.iter().zip(self.rows[1].as_chunks::<ROW>().0);
            for (sum, (first, second)) in sums.iter_mut().zip(rows) {
                let values = [load::<S>(first, index), load::<S>(second, index)];
                let mut total = *sum;
                for (side, part) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    gains[side][part] = simd.add_f32s(gains[side][part], slopes[side][part]);
                    total = simd.mul_add_e_f32s(gains[side][part], values[side][part], total);
                }
                *sum = total;
            }
        }
        for (sample, sum) in self.output.iter_mut().zip(sums) {
            *sample = simd.reduce_sum_f32s(*sum);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{dot, every_arch, squared_distance};

    const BLOCK: usize = 64;

    /// A tenth of a second, and its power as the last block's bands have it.
    fn filtered(bank: &mut Gammatones, input: &[f32], gains: PerGammatone) -> (Vec<f32>, f32) {
        let mut signal = BandSignal::new(BLOCK);
        let mut output = vec![0.0; input.len()];
        for (input, output) in input.chunks(BLOCK).zip(output.chunks_mut(BLOCK)) {
            bank.split(input, &mut signal);
            bank.join([&signal; 2], &[[[gains, [0.0; _]]; 2], [[[0.0; _]; 2]; 2]], output);
        }
        (output, bank.powers(&signal).iter().sum())
    }

    #[test]
    fn the_bands_add_up_to_the_sound_and_to_its_power_and_a_cut_takes_out_only_its_own() {
        for (rate, hz) in
            [44_100.0, 96_000.0].into_iter().flat_map(|rate| [300.0, 700.0, 2500.0, 9000.0].map(|hz| (rate, hz)))
        {
            let mut bank = Gammatones::new(&Framing::studio(rate), BLOCK);
            let input: Vec<f32> =
                (0..100 * BLOCK).map(|at| (TAU * hz * at as f64 / f64::from(rate)).sin() as f32).collect();
            let late = &input[50 * BLOCK - bank.delay_samples..][..50 * BLOCK];
            let below = bank.centres_hz.map(|centre| f32::from(centre < 1300.0));
            let (whole, power) = filtered(&mut bank, &input, [1.0; _]);
            let (low, _) = filtered(&mut bank, &input, below);
            let error = |heard: &[f32]| squared_distance(&heard[50 * BLOCK..], late) / dot(late, late);
            assert!(error(&whole) < 0.004 && (0.35..0.7).contains(&power), "{}, {power} at {hz} Hz", error(&whole));
            let left = dot(&low[50 * BLOCK..], &low[50 * BLOCK..]) / dot(late, late);
            assert!(if hz < 1300.0 { error(&low) < 0.01 } else { left < 1e-3 }, "{left} at {hz} Hz");
        }
    }

    #[test]
    fn every_instruction_set_agrees_with_the_portable_code() {
        let bank = Gammatones::new(&Framing::studio(48_000.0), BLOCK);
        let mut random = fastrand::Rng::with_seed(8);
        let inputs = [(); 2].map(|()| [(); BLOCK].map(|()| random.f32() - 0.5));
        let gains = [[bank.weights, bank.poles], [bank.poles, bank.weights]];
        let results = every_arch().map(|arch| {
            let signals = inputs.map(|samples| {
                let mut signal = BandSignal::new(BLOCK);
                arch.dispatch(Splitting {
                    poles: &bank.poles,
                    zeros: &bank.zeros,
                    samples: &samples,
                    signal: &mut signal,
                });
                signal
            });
            let rows = signals.each_ref().map(|signal| &signal.rows[..]);
            let mut output = vec![0.0; BLOCK];
            arch.dispatch(Joining { rows, gains: &gains, sums: &mut bank.sums.clone(), output: &mut output });
            [output, arch.dispatch(Multiplying { rows }).concat()]
        });
        let results: Vec<_> = results.collect();
        for (found, expected) in results.iter().flat_map(|own| own.iter().zip(&results[0])) {
            assert!(squared_distance(found, expected) < 1e-9 * dot(expected, expected));
        }
    }
}
