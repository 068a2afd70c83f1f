//! Fits the autoencoder by Adam, as in the paper's section 2.3.

use crate::architecture::Architecture;
use crate::backprop::Pass;
use crate::batch::FormantShifts;
use crate::descent::{Adam, both};
use crate::frames::Frames;
use crate::kind::NetworkKind;
use crate::loss::Loss;
use crate::model::{Weights, bundled_file};
use crate::places::PlacesTrainer;
use crate::warps;

/// A batch is worked on in two halves, on one core or on two, with the same result.
const BATCH: usize = 128;
const PEAK_RATE: f32 = 1e-3;
/// Adam's first steps are all full size, which would undo what a model has learned.
const WARM_UP_STEPS: f32 = 100.0;
const STEPS_PER_ROUND: usize = 100;
/// Unless the number of passes is given: this many steps, or this many passes if that is more.
const USUAL_STEPS: usize = 2000;
const LEAST_PASSES: usize = 6;
/// A round has stalled unless it takes the held-out loss below this share of the best.
const PROGRESS: f32 = 0.995;
/// Every second stall halves the learning rate, and this many end the run.
const MOST_STALLS: i32 = 10;
/// The Warps are found from about so many of the frames.
const FRAMES_FOR_WARPS: usize = 4000;

#[derive(Clone, Copy, Debug)]
pub struct Plan {
    /// In place of the bundled model's weights.
    pub from_scratch: bool,
    pub loss: Loss,
    /// Without this, training stops when it no longer improves.
    pub passes: Option<usize>,
    pub seed: u64,
    pub takes_two_cores: bool,
}

impl Default for Plan {
    fn default() -> Self {
        Self { from_scratch: false, loss: Loss::Peaks, passes: None, seed: 0, takes_two_cores: false }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Round {
    pub steps_done: usize,
    pub most_steps: usize,
    pub training_loss: f32,
    pub held_out_loss: f32,
    pub is_the_best: bool,
}

pub struct Trainer {
    plan: Plan,
    training: Frames,
    held_out: Frames,
    /// Inputs are centred on this while training, which the first layer's biases take over in the file.
    mean_frame: Vec<f32>,
    weights: Weights,
    shifts: FormantShifts,
    adam: Adam,
    halves: [Pass; 2],
    /// Each step trains this too, if the network holds places. The two losses are added.
    places: Option<PlacesTrainer>,
    /// The frames that this pass over the sounds has still to see.
    unseen: Vec<usize>,
    steps_done: usize,
    most_steps: usize,
    stalls: i32,
    best_loss: f32,
    random: fastrand::Rng,
}

impl Trainer {
    /// Neither set of frames may be empty. They say which network is trained.
    pub fn new(training: Frames, held_out: Frames, plan: Plan) -> Self {
        let weights = match plan.from_scratch {
            true => Weights::empty(training.kind().architecture()),
            false => Weights::from_bytes(bundled_file(training.kind())).expect("a test loads the bundled models"),
        };
        let steps_for = |passes: usize| (passes * training.len()).div_ceil(BATCH);
        let most_steps = plan.passes.map_or(steps_for(LEAST_PASSES).max(USUAL_STEPS), steps_for);
        let mut trainer = Self { held_out, ..Self::starting_from(weights, training, plan, most_steps) };
        trainer.best_loss = trainer.held_out_loss();
        trainer
    }

    /// With nothing held out.
    pub(crate) fn starting_from(mut weights: Weights, training: Frames, plan: Plan, most_steps: usize) -> Self {
        let architecture = weights.architecture;
        let mut sums = vec![0.0; architecture.inputs()];
        for index in 0..training.len() {
            sums.iter_mut().zip(training.frame(index)).for_each(|(sum, value)| *sum += f64::from(value));
        }
        let mean_frame: Vec<f32> = sums.iter().map(|sum| (sum / training.len() as f64) as f32).collect();
        let mut random = fastrand::Rng::with_seed(plan.seed);
        match plan.from_scratch {
            true => weights.parameters = random_parameters(architecture, &mean_frame, &mut random),
            false => recentre(&mut weights, &mean_frame, 1.0),
        }
        let places_parameters = Some(weights.places_parameters.clone()).filter(|_| !plan.from_scratch);
        let holds_places = training.kind() == NetworkKind::Places;
        Self {
            plan,
            most_steps,
            held_out: Frames::of(training.kind()),
            training,
            places: holds_places.then(|| PlacesTrainer::new(places_parameters, plan.seed)),
            mean_frame,
            weights,
            shifts: FormantShifts::new(),
            adam: Adam::new(architecture.parameter_count()),
            halves: [(); 2].map(|()| Pass::new(architecture)),
            unseen: Vec::new(),
            steps_done: 0,
            stalls: 0,
            best_loss: 0.0,
            random,
        }
    }

    /// The held-out loss of always answering with the mean frame, and moving nothing: what a model has to beat.
    pub fn mean_frame_loss(&self) -> f32 {
        let weight = |mean: f32, target: f32| self.plan.loss.weight(self.weights.architecture, mean, target);
        let of_bin = |(target, &mean): (f32, &f32)| weight(mean, target) * (mean - target).powi(2);
        let of_frame = |index| self.held_out.frame(index).zip(&self.mean_frame).map(of_bin).sum::<f32>();
        let of_levels = (0..self.held_out.len()).map(of_frame).sum::<f32>();
        let of_places = self.places.as_ref().map_or(0.0, |places| places.error_of_fades(self.held_out.envelopes()));
        of_levels / (self.held_out.len() * self.mean_frame.len()) as f32 + of_places
    }

    /// Held out, and counting the model that training started from.
    pub fn best_loss(&self) -> f32 {
        self.best_loss
    }

    pub fn is_done(&self) -> bool {
        self.steps_done == self.most_steps || self.stalls == MOST_STALLS
    }

    /// `on_progress` is told how much of the longest possible run is done. `None` at the end, or once `on_progress` refuses.
    pub fn run_round(&mut self, on_progress: &dyn Fn(f32) -> bool) -> Option<Round> {
        let mut error = 0.0;
        let mut steps = 0;
        // Measuring should take a small part of the time, however much is held out.
        let length = STEPS_PER_ROUND.max(4 * self.held_out.len() / BATCH);
        while steps < length && !self.is_done() && on_progress(self.steps_done as f32 / self.most_steps as f32) {
            error += self.step();
            steps += 1;
        }
        let held_out_loss = (steps > 0).then(|| self.held_out_loss())?;
        self.stalls += i32::from(self.plan.passes.is_none() && held_out_loss > PROGRESS * self.best_loss);
        let is_the_best = held_out_loss < self.best_loss;
        self.best_loss = self.best_loss.min(held_out_loss);
        let training_loss = error / steps as f32;
        Some(Round {
            steps_done: self.steps_done,
            most_steps: self.most_steps,
            training_loss,
            held_out_loss,
            is_the_best,
        })
    }

    /// The model as it stands, for [`crate::Model::from_bytes`].
    pub fn model_file(&self) -> Vec<u8> {
        let mut weights = self.weights();
        if weights.architecture == Architecture::SourceFilter {
            let every = self.training.len().div_ceil(FRAMES_FOR_WARPS);
            let indices: Vec<usize> = (0..self.training.len()).step_by(every).collect();
            let mut pass = Pass::new(weights.architecture);
            pass.batch.load_plainly(&self.training, &indices);
            pass.forward(&self.weights.parameters, &self.mean_frame, self.plan.loss);
            weights.warp_directions = warps::directions(&pass.batch.targets, pass.latents(), indices.len());
        }
        weights.to_bytes()
    }

    /// With the Warps that it started from.
    pub(crate) fn weights(&self) -> Weights {
        let mut weights = self.weights.clone();
        recentre(&mut weights, &self.mean_frame, -1.0);
        if let Some(places) = &self.places {
            weights.places_parameters.clone_from(&places.parameters);
        }
        weights
    }

    fn held_out_loss(&mut self) -> f32 {
        let all: Vec<usize> = (0..self.held_out.len()).collect();
        let (first, second) = all.split_at(all.len() / 2);
        let [one, other] = &mut self.halves;
        let errors = both(self.plan.takes_two_cores, [(one, first), (other, second)], |(pass, indices)| {
            let of_batch = |batch| {
                pass.batch.load_plainly(&self.held_out, batch);
                pass.forward(&self.weights.parameters, &self.mean_frame, self.plan.loss)
            };
            indices.chunks(BATCH).map(of_batch).sum::<f32>()
        });
        let of_places = self.places.as_mut().map_or(0.0, |places| places.error(self.held_out.envelopes()));
        (errors[0] + errors[1]) / (all.len() * self.mean_frame.len()) as f32 + of_places
    }

    /// Returns the batch's mean loss.
    pub(crate) fn step(&mut self) -> f32 {
        let mut draw = || {
            if self.unseen.is_empty() {
                self.unseen.extend(0..self.training.len());
                self.random.shuffle(&mut self.unseen);
            }
            self.unseen.pop().unwrap_or_default()
        };
        let halves = self.halves.each_mut().map(|pass| (pass, [(); BATCH / 2].map(|()| draw())));
        let Weights { architecture, parameters, .. } = &self.weights;
        let errors = both(self.plan.takes_two_cores, halves, |(pass, indices)| {
            let seed = (self.steps_done * self.training.len() + indices[0]) as u64;
            match architecture {
                Architecture::ColonelKeene => pass.batch.load_plainly(&self.training, &indices),
                Architecture::SourceFilter => {
                    pass.batch.load_with_pairs(&self.training, &indices, &self.shifts, self.plan.from_scratch, seed)
                }
            }
            let error = pass.forward(parameters, &self.mean_frame, self.plan.loss);
            pass.backward(parameters);
            error / pass.batch.targets.len() as f32
        });
        self.steps_done += 1;
        let pace = self.pace();
        let gradients = self.halves.each_ref().map(|pass| &pass.gradients[..]);
        self.adam.descend(&mut self.weights.parameters, gradients, 2.0 / BATCH as f32, PEAK_RATE * pace);
        let step_places = |it: &mut PlacesTrainer| it.step(self.training.envelopes(), pace, self.plan.takes_two_cores);
        0.5 * (errors[0] + errors[1]) + self.places.as_mut().map_or(0.0, step_places)
    }

    /// The share of the peak learning rate.
    fn pace(&self) -> f32 {
        let progress = self.steps_done as f32 / (self.most_steps + 1) as f32;
        (self.steps_done as f32 / WARM_UP_STEPS).min(1.0 - progress) * 0.5_f32.powi(self.stalls / 2)
    }
}

/// He's uniform range. The last layer starts faint, so the first guess is the mean frame.
fn random_parameters(architecture: Architecture, mean_frame: &[f32], random: &mut fastrand::Rng) -> Vec<f32> {
    let mut parameters = Vec::with_capacity(architecture.parameter_count());
    for (layer, &[inputs, outputs]) in architecture.widths().array_windows().enumerate() {
        let last = layer + 1 == architecture.layers();
        let range = (6.0 / inputs as f32).sqrt() * if last { 0.02 } else { 1.0 };
        parameters.extend((0..inputs * outputs).map(|_| (2.0 * random.f32() - 1.0) * range));
        parameters.extend((0..outputs).map(|at| if last { mean_frame[at] } else { 0.0 }));
    }
    parameters
}

/// Makes it the same network for inputs from which `mean_frame` has been taken `times` more often.
fn recentre(Weights { architecture, parameters, .. }: &mut Weights, mean_frame: &[f32], times: f32) {
    let outputs = architecture.widths()[1];
    let (weights, biases) = parameters[architecture.layer_range(0)].split_at_mut(mean_frame.len() * outputs);
    for (weights, mean) in weights.chunks_exact(outputs).zip(mean_frame) {
        biases.iter_mut().zip(weights).for_each(|(bias, weight)| *bias += times * weight * mean);
    }
}

#[cfg(test)]
mod tests {
    use betwixt_dsp::simd::squared_distance;

    use super::*;
    use crate::{BINS, Model, Network};

    fn notes() -> Frames {
        let mut frames = Frames::default();
        for step in [0.03, 0.11, 0.4] {
            let saw = (0..44_100).map(|at| (at as f32 * step / 6.0).fract() - 0.5).collect();
            frames.add(&[saw]);
        }
        frames
    }

    fn trained(plan: Plan) -> Trainer {
        let mut trainer = Trainer::new(notes(), notes(), plan);
        while trainer.run_round(&|_| true).is_some() {}
        trainer
    }

    fn error_of(model: &Model) -> f32 {
        let mut network = Network::default();
        let frames = notes();
        let of_frame = |index| {
            let frame: [f32; BINS] = frames.frame(index).collect::<Vec<_>>().try_into().unwrap();
            let latents = network.encode(model, [&frame]);
            squared_distance(network.decode(model, &latents)[0], &frame)
        };
        (0..frames.len()).map(of_frame).sum::<f32>() / (frames.len() * BINS) as f32
    }

    #[test]
    fn the_saved_model_has_the_loss_that_training_reported_and_beats_the_mean_frame() {
        let trainer = trained(Plan { from_scratch: true, loss: Loss::Even, passes: Some(140), ..Plan::default() });
        let loss = trainer.best_loss();
        let error = error_of(&Model::from_bytes(&trainer.model_file()).unwrap());
        assert!(loss < trainer.mean_frame_loss() / 2.0, "{loss} against {}", trainer.mean_frame_loss());
        assert!((error / loss - 1.0).abs() < 0.02, "{error} against {loss}");
    }

    #[test]
    fn training_starts_from_the_bundled_model() {
        let trainer = Trainer::new(notes(), notes(), Plan { loss: Loss::Even, ..Plan::default() });
        assert!((trainer.best_loss() / error_of(&Model::bundled().unwrap()) - 1.0).abs() < 0.02);
    }

    #[test]
    fn two_cores_give_the_same_model_as_one() {
        let plans = [false, true].map(|takes_two_cores| Plan { passes: Some(5), takes_two_cores, ..Plan::default() });
        assert!(trained(plans[0]).model_file() == trained(plans[1]).model_file());
    }
}
