//! Fits the encoder of places.

use betwixt_dsp::simd::sum;
use betwixt_dsp::{Bands, ENVELOPE_BANDS};
use fastrand::Rng;

use super::bends::{Bends, Example, HOPS};
use super::encoder::{LAYERS, PARAMETER_COUNT, WIDTH, layer_range};
use super::envelope::{Envelope, below_peak_db};
use super::gradients::Pass;
use super::meeting::Places;
use crate::descent::{Adam, both};
use crate::source_filter::RANGE_DB;

/// In each half of a batch.
const EXAMPLES: usize = 6;
/// From random weights, and from a model that is not to forget the sounds of the corpus.
const PEAK_RATES: [f32; 2] = [8e-3, 1e-4];
const MOST_HELD_OUT_EXAMPLES: usize = 1000;
/// An error further below an envelope's peak does not count.
const HEARD_RANGE_DB: f32 = 60.0;

pub struct PlacesTrainer {
    pub parameters: Vec<f32>,
    is_from_scratch: bool,
    bends: Bends,
    adam: Adam,
    halves: [Pass; 2],
    random: Rng,
}

impl PlacesTrainer {
    /// With no `parameters` it starts from random ones.
    pub fn new(parameters: Option<Vec<f32>>, seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        Self {
            is_from_scratch: parameters.is_none(),
            parameters: parameters.unwrap_or_else(|| random_parameters(&mut random)),
            bends: Bends::new(),
            adam: Adam::new(PARAMETER_COUNT),
            halves: [(); 2].map(|()| Pass::new()),
            random,
        }
    }

    /// `pace` is the share of the peak learning rate. Returns the batch's mean error.
    pub fn step(&mut self, envelopes: &[Envelope], pace: f32, takes_two_cores: bool) -> f32 {
        let halves = self.halves.each_mut().map(|pass| (pass, self.random.fork()));
        let errors = both(takes_two_cores, halves, |(pass, mut random)| {
            pass.gradients.fill(0.0);
            let mut error = 0.0;
            for _ in 0..EXAMPLES {
                let example = self.bends.varied(envelopes, self.is_from_scratch, &mut random);
                error += middle_error(&example, pass.forward(&self.parameters, &example));
                pass.backward(&self.parameters);
            }
            error
        });
        let gradients = self.halves.each_ref().map(|pass| &pass.gradients[..]);
        let scale = 1.0 / (2 * EXAMPLES * HOPS) as f32;
        let rate = pace * PEAK_RATES[usize::from(!self.is_from_scratch)];
        self.adam.descend(&mut self.parameters, gradients, scale, rate);
        (errors[0] + errors[1]) / (2 * EXAMPLES) as f32
    }

    /// The mean error of known middles, which are the same each time.
    pub fn error(&mut self, envelopes: &[Envelope]) -> f32 {
        let pass = &mut self.halves[0];
        mean_error(&self.bends, envelopes, |example| pass.forward(&self.parameters, example))
    }

    /// The same where nothing moves.
    pub fn error_of_fades(&self, envelopes: &[Envelope]) -> f32 {
        mean_error(&self.bends, envelopes, |_| [0.0; _])
    }
}

fn mean_error(bends: &Bends, envelopes: &[Envelope], mut find_shifts: impl FnMut(&Example) -> Bands) -> f32 {
    let mut random = Rng::with_seed(0);
    let firsts = (0..envelopes.len()).step_by(envelopes.len().div_ceil(MOST_HELD_OUT_EXAMPLES));
    let examples = firsts.map(|first| bends.bent(envelopes, first, &mut random));
    let errors: Vec<f32> = examples.map(|example| middle_error(&example, find_shifts(&example))).collect();
    sum(&errors) / errors.len() as f32
}

/// The mean square between the middle that these `shifts` give in the last hop and the true one, in the units of the
/// levels' loss.
fn middle_error(example: &Example, shifts: Bands) -> f32 {
    let moment = &example[HOPS - 1];
    let own_db = moment.sounds.map(|sound| below_peak_db(&sound.db, HEARD_RANGE_DB));
    let own_db = own_db.each_ref();
    let [[a, b], [true_a, true_b]] = [shifts, moment.shifts].map(|shifts| Places::of(shifts).moved_db(own_db, 0.5));
    let error = |band: usize| 0.5 * (a[band] + b[band] - true_a[band] - true_b[band]) / RANGE_DB;
    (0..ENVELOPE_BANDS).map(|band| error(band).powi(2)).sum::<f32>() / ENVELOPE_BANDS as f32
}

fn random_parameters(random: &mut Rng) -> Vec<f32> {
    let mut parameters = vec![0.0; PARAMETER_COUNT];
    for layer in 0..LAYERS {
        let of_layer = &mut parameters[layer_range(layer)];
        let weight_count = of_layer.len() - WIDTH;
        // The last layer starts faint, so that no pair is ruled out at first.
        let range = (WIDTH as f32 / weight_count as f32).sqrt() * if layer + 1 == LAYERS { 0.2 } else { 1.2 };
        of_layer[..weight_count].fill_with(|| (2.0 * random.f32() - 1.0) * range);
    }
    parameters
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A few peaks, which differ from one envelope to the next.
    fn envelopes(seed: u64) -> Vec<Envelope> {
        let mut random = Rng::with_seed(seed);
        let mut draw = || {
            let centres: [f32; 5] = std::array::from_fn(|_| 10.0 + 100.0 * random.f32());
            let db_at =
                |band: usize| centres.iter().map(|centre| 20.0 / (1.0 + (band as f32 - centre).powi(2) / 9.0)).sum();
            [Envelope { db: std::array::from_fn(db_at), pitch_hz: None }; 8]
        };
        (0..30).flat_map(|_| draw()).collect()
    }

    #[test]
    fn training_from_scratch_brings_unseen_middles_far_nearer_than_it_found_them() {
        let [seen, unseen] = [1, 2].map(envelopes);
        let mut trainer = PlacesTrainer::new(None, 0);
        let untrained = trainer.error(&unseen);
        for step in 0..200 {
            trainer.step(&seen, (step as f32 / 20.0).min(1.0 - step as f32 / 200.0), false);
        }
        let [trained, faded] = [trainer.error(&unseen), trainer.error_of_fades(&unseen)];
        assert!(trained < 0.6 * untrained && trained < 0.4 * faded, "{trained} against {untrained} and {faded}");
    }
}
