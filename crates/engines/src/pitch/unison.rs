//! Keeps two partials at one frequency in phase, so that they add up to one partial and do not beat.

use std::f32::consts::{PI, TAU};
use std::ops::Range;

use betwixt_dsp::simd::{TINY, angle, larger, nearest_whole, phasor};
use betwixt_dsp::{Comparison, Complex, compare, smoothstep, vectorised};

use crate::controls::sound::Factor;
use crate::frames::frame::Frame;

/// Above these, harmonics are too unsteady to beat.
const HARMONICS: usize = 64;
/// These decide how two waveforms are lined up.
const SHAPING_HARMONICS: usize = 12;
/// In one hop, in radians of the fundamental.
const LARGEST_DRIFT: f32 = 0.6;
/// To each side.
const SLIDES_TRIED: usize = 24;
/// Two bands are taken for partials, and not noise, as far as their shapes are this alike.
const COHERENCE: [f32; 2] = [0.5, 0.8];
/// Within this of an end, that end's sound is drawn back to its own phase.
const NEAR_AN_END: f32 = 0.02;

/// How two frames compare within a band.
#[derive(Clone, Copy, Default)]
pub struct Overlap {
    /// Its angle is A's lead over B.
    product: Complex,
    /// 0 for noise, and 1 for two partials.
    tonality: f32,
}

impl Overlap {
    /// Audio thread.
    pub fn within([a, b]: &[Frame; 2], bins: Range<usize>) -> Self {
        let Comparison { product, powers: [of_a, of_b] } = compare([&a.channels, &b.channels], bins);
        let coherence = product.norm_sqr().sqrt() / larger(of_a.sqrt() * of_b.sqrt(), TINY);
        Self { product, tonality: smoothstep(COHERENCE[0], COHERENCE[1], coherence) }
    }

    /// Audio thread. Adds to `angles`, in radians, what brings A and B into phase. Only near the middle do
    /// both give way. Elsewhere the nearer sound keeps its phases, and so the shape of its waveform.
    #[inline(always)]
    pub fn pull_into_phase(&self, factor: Factor, angles: &mut [f32; 2]) {
        let lead = wrap(angle(self.product) + angles[0] - angles[1]) * self.tonality;
        let share_b = smoothstep(0.25, 0.75, factor.0);
        angles[0] = wrap(angles[0] - lead * share_b) * smoothstep(0.0, NEAR_AN_END, factor.0);
        angles[1] = wrap(angles[1] + lead * (1.0 - share_b)) * smoothstep(0.0, NEAR_AN_END, 1.0 - factor.0);
    }
}

/// Audio thread.
#[inline(always)]
pub fn turn(frames: &mut [Frame; 2], bins: Range<usize>, turns: [Complex; 2]) {
    for (frame, turn) in frames.iter_mut().zip(turns) {
        for channel in &mut frame.channels {
            channel[bins.clone()].iter_mut().for_each(|bin| *bin *= turn);
        }
    }
}

#[inline(always)]
pub fn wrap(radians: f32) -> f32 {
    radians - TAU * nearest_whole(radians / TAU)
}

/// One phase track for each harmonic of the shared pitch.
///
/// The two waveforms are first slid along each other as wholes. Turning each harmonic on its own would do as
/// well against beating, but would scatter their phases, and a reed's or a voice's pulses with them.
pub struct Unison {
    /// How far each waveform is slid, in radians of the fundamental. `None` between notes.
    slides: Option<[f32; 2]>,
    /// What each harmonic is turned by besides.
    angles: [[f32; 2]; HARMONICS],
}

impl Unison {
    pub fn new() -> Self {
        Self { slides: None, angles: [[0.0; 2]; HARMONICS] }
    }

    /// Audio thread. `pitch_bins` is the pitch that both frames have, if they have one.
    pub fn join(&mut self, frames: &mut [Frame; 2], pitch_bins: Option<f32>, factor: Factor) {
        let Some(pitch_bins) = pitch_bins else { return *self = Self::new() };
        let bins = frames[0].magnitudes.len();
        let mut edges = [0; HARMONICS + 1];
        vectorised!(for (edge, index) in edges.iter_mut().zip(0_u8..) {
            *edge = (((f32::from(index) + 0.5) * pitch_bins).ceil() as usize).min(bins);
        });
        let overlaps = std::array::from_fn(|index| Overlap::within(frames, edges[index]..edges[index + 1]));
        let [of_a, of_b] = self.slide(&overlaps, factor);
        let mut turns = [[Complex::ZERO; 2]; HARMONICS];
        vectorised!(for index in 0..HARMONICS {
            let number = index as i32 as f32 + 1.0;
            let angles = &mut self.angles[index];
            let mut overlap = overlaps[index];
            overlap.product *= phasor((of_a - of_b) * number / TAU);
            overlap.pull_into_phase(factor, angles);
            turns[index] = [phasor((of_a * number + angles[0]) / TAU), phasor((of_b * number + angles[1]) / TAU)];
        });
        for (&[first, end], turns) in edges.array_windows().zip(turns) {
            turn(frames, first..end, turns);
        }
    }

    /// At the start of a note, finds where the waveforms agree best. Later, takes up their drift.
    fn slide(&mut self, overlaps: &[Overlap; HARMONICS], factor: Factor) -> [f32; 2] {
        let ([of_a, of_b], reach) = self.slides.map_or(([0.0; 2], PI), |slides| (slides, LARGEST_DRIFT));
        let products: [Complex; SHAPING_HARMONICS] = std::array::from_fn(|index| {
            let [angle_a, angle_b] = self.angles[index];
            let product = overlaps[index].product;
            let turned = product * Complex::cis((of_a - of_b) * (index + 1) as f32 + angle_a - angle_b);
            turned * (overlaps[index].tonality / product.norm().max(TINY).sqrt())
        });
        // All leads are tried side by side, in rows that the compiler can vectorise.
        let best_near = |centre: f32, reach: f32| {
            let lead = |index: usize| centre + reach * (index as f32 / SLIDES_TRIED as f32 - 1.0);
            let mut turn = Complex::cis(-lead(0));
            let next = Complex::cis(-reach / SLIDES_TRIED as f32);
            let steps: [Complex; 2 * SLIDES_TRIED + 1] = std::array::from_fn(|_| {
                let step = turn;
                turn *= next;
                step
            });
            let step_re = steps.map(|step| step.re);
            let step_im = steps.map(|step| step.im);
            let [mut re, mut im] = [[0.0; 2 * SLIDES_TRIED + 1]; 2];
            vectorised!(for product in products.iter().rev() {
                for at in 0..re.len() {
                    let sum = (Complex::new(re[at], im[at]) + product) * Complex::new(step_re[at], step_im[at]);
                    re[at] = sum.re;
                    im[at] = sum.im;
                }
            });
            lead((0..re.len()).fold(SLIDES_TRIED, |best, at| if re[at] > re[best] { at } else { best }))
        };
        let lead = best_near(best_near(0.0, reach), reach / SLIDES_TRIED as f32);
        *self.slides.insert([
            wrap(of_a - lead * factor.0) * smoothstep(0.0, NEAR_AN_END, factor.0),
            wrap(of_b + lead * (1.0 - factor.0)) * smoothstep(0.0, NEAR_AN_END, 1.0 - factor.0),
        ])
    }
}
