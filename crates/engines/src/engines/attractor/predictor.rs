//! The paper's Eq. 2 to 4: a waveform's next sample from its last few, by normalised radial basis functions.
//!
//! The delay between coordinates is one sample, so a model's rate is the inverse of its delay.

use std::f32::consts::LOG2_E;

use betwixt_dsp::simd::{TINY, dot, exp2, squared_distance};
use betwixt_dsp::{Dense, Kernel, lerp, vectorised};

use super::least_squares;
use crate::controls::sound::Factor;

pub const MOST_COORDINATES: usize = 160;
pub const MOST_CENTRES: usize = 160;
/// States are disturbed by this much in training, so that the model learns to return to its orbit.
const INPUT_NOISE: f32 = 0.1;
const EXAMPLES_PER_CENTRE: usize = 24;
const RIDGE: f64 = 1e-9;
const SEED: u64 = 1998;

/// Two predictors can be mixed only if they have the same coordinates.
#[derive(Clone, Copy)]
pub struct Design {
    pub coordinates: usize,
    pub centres: usize,
    /// Per coordinate. Narrower functions make the prediction constant away from the orbit, which distorts.
    pub least_width: f32,
}

pub struct Predictor {
    /// Gives the exponent of each basis function. With states and centres of one length, it is linear.
    exponents: Dense,
    weights: Vec<f32>,
}

impl Predictor {
    /// `signal` has a mean square of 1.
    pub fn fit(signal: &[f32], design: Design) -> Self {
        let Design { coordinates, centres: count, least_width } = design;
        let states: Vec<Vec<f32>> = signal.windows(coordinates).map(|state| unit(state).collect()).collect();
        let centres = spread_along(&states, count);
        let sharpness = |(index, centre): (usize, &&[f32])| {
            let others = centres.iter().enumerate().filter(|(other, _)| *other != index);
            let nearest = others.map(|(_, other)| squared_distance(centre, other)).fold(f32::MAX, f32::min);
            LOG2_E / (nearest / coordinates as f32).max(least_width * least_width)
        };
        let sharpnesses: Vec<f32> = centres.iter().enumerate().map(sharpness).collect();
        let of_coordinate = |at: usize| centres.iter().zip(&sharpnesses).map(move |(centre, sharp)| centre[at] * sharp);
        let slopes: Vec<f32> =
            (0..coordinates).flat_map(of_coordinate).map(|slope| slope / coordinates as f32).collect();
        let biases: Vec<f32> = sharpnesses.iter().map(|sharpness| -sharpness).collect();
        let mut predictor = Self { exponents: Dense::new(&slopes, &biases), weights: vec![0.0; count] };

        let mut random = fastrand::Rng::with_seed(SEED);
        let example = |window: &[f32]| {
            let disturb = |sample: &f32| sample + INPUT_NOISE * 12_f32.sqrt() * (random.f32() - 0.5);
            let disturbed: Vec<f32> = window[..coordinates].iter().map(disturb).collect();
            let mut basis = vec![0.0; count];
            predictor.basis(Kernel::fastest(), &unit(&disturbed).collect::<Vec<_>>(), &mut basis);
            (basis, window[coordinates])
        };
        let windows = signal.windows(coordinates + 1).cycle().take(EXAMPLES_PER_CENTRE * count);
        predictor.weights = least_squares::solve(&windows.map(example).collect::<Vec<_>>(), RIDGE);
        predictor
    }

    /// A mean of the weights, so bounded whatever the state.
    fn predict(&self, kernel: Kernel, unit_state: &[f32]) -> f32 {
        let basis = &mut [0.0; MOST_CENTRES][..self.weights.len()];
        self.basis(kernel, unit_state, basis);
        dot(basis, &self.weights)
    }

    fn basis(&self, kernel: Kernel, unit_state: &[f32], basis: &mut [f32]) {
        self.exponents.apply(kernel, [unit_state], [basis]);
        vectorised!(basis.iter_mut().for_each(|value| *value = exp2(*value)));
        let share = 1.0 / dot(basis, &[1.0; MOST_CENTRES]).max(TINY);
        vectorised!(basis.iter_mut().for_each(|value| *value *= share));
    }
}

/// The state of an iterated model: its last samples, oldest first.
#[derive(Clone)]
pub struct Trajectory {
    samples: [f32; MOST_COORDINATES],
    coordinates: usize,
    kernel: Kernel,
}

impl Trajectory {
    /// Audio thread.
    pub fn new(start: &[f32]) -> Self {
        let samples = std::array::from_fn(|at| start.get(at).copied().unwrap_or(0.0));
        Self { samples, coordinates: start.len().min(MOST_COORDINATES), kernel: Kernel::fastest() }
    }

    /// Audio thread. Eq. 4: the next sample.
    pub fn step(&mut self, predictors: &[Predictor; 2], factor: Factor) -> f32 {
        let state = &mut self.samples[..self.coordinates];
        let mut unit_state = [0.0; MOST_COORDINATES];
        unit_state.iter_mut().zip(unit(state)).for_each(|(scaled, value)| *scaled = value);
        let [a, b] = predictors.each_ref().map(|predictor| predictor.predict(self.kernel, &unit_state));
        state.copy_within(1.., 0);
        state[self.coordinates - 1] = lerp(a, b, factor.0);
        state[self.coordinates - 1]
    }
}

/// With a mean square of 1. A model that sees only the shape of its state can neither die out nor run away by level.
fn unit(state: &[f32]) -> impl Iterator<Item = f32> {
    let gain = (state.len() as f32 / dot(state, state).max(TINY)).sqrt();
    state.iter().map(move |value| value * gain)
}

/// Each next state is the one furthest from all that are chosen.
fn spread_along(states: &[Vec<f32>], count: usize) -> Vec<&[f32]> {
    let mut distances = vec![f32::MAX; states.len()];
    let mut choose = || {
        let furthest = (0..states.len()).max_by(|&a, &b| distances[a].total_cmp(&distances[b])).unwrap_or(0);
        for (distance, state) in distances.iter_mut().zip(states) {
            *distance = distance.min(squared_distance(state, &states[furthest]));
        }
        &states[furthest][..]
    };
    (0..count).map(|_| choose()).collect()
}

/// The method as published: each tone at its own period.
#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use betwixt_dsp::{Complex, Fft, hann};

    use super::*;

    /// The paper's delay of four samples at 48 kHz.
    const RATE: usize = 12_000;
    const DESIGN: Design = Design { coordinates: 24, centres: 40, least_width: 0.3 };

    /// Eq. 5.
    #[derive(Clone, Copy, Debug)]
    struct Tone {
        hz: f64,
        third_amplitude: f64,
        third_phase: f64,
        third_ratio: f64,
    }

    const PLAIN: Tone = Tone { hz: 330.0, third_amplitude: 0.5, third_phase: 0.0, third_ratio: 1.0 };
    const WEAKER: Tone = Tone { third_amplitude: 0.25, ..PLAIN };
    const TURNED: Tone = Tone { third_phase: 1.0, ..PLAIN };
    const SEMITONE_UP: Tone = Tone { hz: 349.6, ..WEAKER };
    const TONE_UP: Tone = Tone { hz: 370.4, ..PLAIN };
    const INHARMONIC: Tone = Tone { third_ratio: 1.07, ..PLAIN };

    impl Tone {
        fn second(self) -> Vec<f32> {
            let sample = |at: usize| {
                let angle = TAU * self.hz * at as f64 / RATE as f64;
                let third = self.third_amplitude * (3.0 * self.third_ratio * angle + self.third_phase).sin();
                (angle.sin() + third + 0.2 * (5.0 * angle).sin()) as f32
            };
            unit(&(0..RATE).map(sample).collect::<Vec<_>>()).collect()
        }
    }

    /// Power at each whole frequency in Hz.
    struct Spectrum(Vec<f32>);

    impl Spectrum {
        fn of(second: &[f32]) -> Self {
            let mut fft = Fft::new(RATE);
            let mut bins = vec![Complex::ZERO; RATE / 2 + 1];
            fft.samples = second.iter().zip(hann(RATE)).map(|(sample, weight)| sample * weight).collect();
            fft.forward(&mut bins);
            Self(bins.iter().map(Complex::norm_sqr).collect())
        }

        fn pitch_hz(&self) -> f32 {
            (250..450).map(|hz| hz as f32 * self.0[hz]).sum::<f32>() / self.0[250..450].iter().sum::<f32>()
        }

        fn near(&self, hz: f32) -> f32 {
            self.0[(hz * 0.995) as usize - 2..(hz * 1.005) as usize + 3].iter().sum()
        }
    }

    fn last_second(tones: [Tone; 2], design: Design, factor: f32, seconds: usize) -> Spectrum {
        let predictors = tones.map(|tone| Predictor::fit(&tone.second(), design));
        let mut trajectory = Trajectory::new(&tones[0].second()[..design.coordinates]);
        let samples: Vec<f32> = (0..seconds * RATE).map(|_| trajectory.step(&predictors, Factor(factor))).collect();
        Spectrum::of(&samples[(seconds - 1) * RATE..])
    }

    #[test]
    fn each_attractor_alone_keeps_its_pitch_and_its_partials_for_a_minute() {
        for tone in [PLAIN, WEAKER, TURNED, SEMITONE_UP, TONE_UP, INHARMONIC] {
            // A torus needs more centres than a loop, as in the paper.
            let design = if tone.third_ratio == 1.0 { DESIGN } else { Design { centres: MOST_CENTRES, ..DESIGN } };
            let heard = last_second([tone; 2], design, 0.0, 60);
            let source = Spectrum::of(&tone.second());
            let cents = 1200.0 * (heard.pitch_hz() / tone.hz as f32).log2();
            assert!(cents.abs() < 5.0, "{cents} cents: {tone:?}");
            for hz in [1.0, 3.0 * tone.third_ratio, 5.0].map(|number| (number * tone.hz) as f32) {
                let db = 10.0 * (heard.near(hz) / source.near(hz)).log10();
                assert!(db.abs() < 2.0, "{db} dB at {hz} Hz: {tone:?}");
            }
            let missing = [2.0, 4.0].map(|number| heard.near(number * tone.hz as f32) / heard.near(tone.hz as f32));
            assert!(missing.iter().all(|&share| share < 1e-3), "{missing:?}: {tone:?}");
        }
    }

    #[test]
    fn between_two_tones_every_factor_gives_one_periodic_sound_with_a_rising_pitch() {
        for tones in [[PLAIN, SEMITONE_UP], [TURNED, SEMITONE_UP], [PLAIN, TONE_UP], [TURNED, TONE_UP]] {
            let pitches: [f32; 11] = std::array::from_fn(|step| {
                let heard = last_second(tones, DESIGN, step as f32 / 10.0, 2);
                let harmonic: f32 = (1..=12).map(|number| heard.near(number as f32 * heard.pitch_hz())).sum();
                assert!(harmonic > 0.95 * heard.0.iter().sum::<f32>(), "step {step} of {tones:?}");
                heard.pitch_hz()
            });
            assert!(pitches.is_sorted_by(|lower, higher| lower < higher), "{pitches:?}");
        }
    }
}
