//! The whole of SoundMorpher's Algorithm 1, for sounds of any length: window by window, and then joined.

use betwixt_clips::Clip;
use betwixt_dsp::lerp;
use betwixt_perception::Probe;

use crate::by_hearing::{self, EvenHybrids};
use crate::fitting::USUAL_SEED;
use crate::front_end::top_db;
use crate::quality::Quality;
use crate::{Error, Fit, Fitting, FrontEnd, Morph, OnProgress, Pack, Sampler, part, within};

/// About how many runs of the denoiser one step of fitting costs, and a window at the pack's own number of steps.
const RUNS_PER_FITTING_STEP: f32 = 3.0;
const RUNS_PER_SAMPLING_STEP: f32 = 25.0;
const INVERSION_SHARE_OF_TIME: f32 = 0.25;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Recipe {
    pub fitting: Fitting,
    /// In place of the pack's own number.
    pub sampling_steps: Option<usize>,
    /// The ends included.
    pub hybrids: usize,
}

impl Recipe {
    pub const QUICK: Self =
        Self { fitting: Fitting { embedding_steps: 0, lora_steps: 0 }, sampling_steps: None, hybrids: 11 };
    pub const NORMAL: Self = Self { fitting: Fitting { embedding_steps: 50, lora_steps: 75 }, ..Self::QUICK };
    pub const PAPER: Self =
        Self { fitting: Fitting { embedding_steps: 2500, lora_steps: 150 }, sampling_steps: Some(100), ..Self::QUICK };
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SeriesOptions {
    /// The hybrids are even to the ear, and not by SPDP as in the paper.
    pub by_hearing: bool,
    /// Of fitting.
    pub seed: u64,
}

impl Default for SeriesOptions {
    fn default() -> Self {
        Self { by_hearing: false, seed: USUAL_SEED }
    }
}

pub struct Hybrid {
    pub factor: f32,
    /// How far along it is between the model's two ends.
    pub proportion: f32,
    /// In dB, as long as the sounds, and as loud as they would be if both had a peak of 0 dB.
    pub log_mel: Vec<f32>,
    /// At the front end's rate. Only from a pack with a vocoder, and not for the ends.
    pub samples: Option<Vec<f32>>,
}

/// The model's even hybrids of two sounds. The first and the last are the sounds themselves.
pub struct Series {
    pub front_end: FrontEnd,
    pub hybrids: Vec<Hybrid>,
    pub fit: Option<Fit>,
}

impl Series {
    /// The two sounds have one length.
    pub fn new(pack: &mut Pack, sounds: [&Clip; 2], recipe: Recipe, on_progress: OnProgress) -> Result<Self, Error> {
        Ok(Self::with_options(pack, sounds, recipe, SeriesOptions::default(), on_progress)?.0)
    }

    /// The quality is that of the window that was searched on.
    pub fn with_options(
        pack: &mut Pack,
        sounds: [&Clip; 2],
        recipe: Recipe,
        options: SeriesOptions,
        on_progress: OnProgress,
    ) -> Result<(Self, Quality), Error> {
        let front_end = pack.front_end().clone();
        let log_mels = sounds.map(|sound| front_end.log_mel(sound));
        let tops_db = log_mels.each_ref().map(|log_mel| top_db(log_mel));
        let frames = log_mels[0].len() / front_end.bands;
        let starts = front_end.window_starts(frames);
        let windows: Vec<_> =
            starts.iter().map(|&start| log_mels.each_ref().map(|it| front_end.window(it, start))).collect();

        let fitting_runs = RUNS_PER_FITTING_STEP * (recipe.fitting.embedding_steps + recipe.fitting.lora_steps) as f32;
        let steps = recipe.sampling_steps.unwrap_or(pack.manifest.sampling_steps) * windows.len();
        let fitted = fitting_runs / (fitting_runs + RUNS_PER_SAMPLING_STEP * steps as f32);
        let mut encode = |(window, _): &(Vec<f32>, f32)| pack.encode(window, &|_| on_progress(0.0));
        let mut encoded = windows.iter().map(|[a, b]| Ok([encode(a)?, encode(b)?])).collect::<Result<Vec<_>, _>>()?;
        let fit =
            recipe.fitting.run_with_seed(pack, &mut encoded, options.seed, &within(on_progress, [0.0, fitted]))?;

        // The search runs on the window in which most is going on, and the others take its factors.
        let liveliness = |index: &usize| windows[*index].iter().map(|(window, _)| mean(window)).sum::<f32>();
        let mut order: Vec<_> = encoded.into_iter().enumerate().collect();
        order.sort_by(|(one, _), (other, _)| liveliness(other).total_cmp(&liveliness(one)));
        let is_played = pack.has_a_vocoder();
        let mut sampler = Sampler::new(pack, recipe.sampling_steps);
        let mut probes = Vec::<Probe>::new();
        let mut joins = Vec::new();
        let mut quality = None;
        for (turn, (index, sounds)) in order.into_iter().enumerate() {
            let after_fitting = within(on_progress, [fitted, 1.0]);
            let on_progress = part(&after_fitting, turn, windows.len());
            let morph = Morph::new(&mut sampler, sounds, &within(&on_progress, [0.0, INVERSION_SHARE_OF_TIME]))?;
            let on_progress = within(&on_progress, [INVERSION_SHARE_OF_TIME, 1.0]);
            let [(a, a_db), (b, b_db)] = &windows[index];
            let made: Vec<Vec<f32>>;
            if turn == 0 {
                let even = search(&morph, &mut sampler, recipe.hybrids - 1, options, &on_progress)?;
                (probes, made) = even.hybrids.into_iter().unzip();
                quality = Some(Quality::new([a, b], &made, front_end.bands, even.lurches));
                joins = probes.iter().map(|_| Join::new(log_mels[0].len())).collect();
            } else {
                made = morph.hybrids(
                    &mut sampler,
                    &probes.iter().map(|probe| probe.factor).collect::<Vec<_>>(),
                    &on_progress,
                )?;
            }
            let ends = [&made[0], &made[made.len() - 1]];
            for ((join, probe), hybrid) in joins.iter_mut().zip(&probes).zip(&made) {
                // What the model gets wrong at the ends is its error, and no part of the morph. But a vocoder knows
                // only the model's own spectra.
                let error = |at: usize| {
                    lerp(ends[0][at] - a[at], ends[1][at] - b[at], probe.proportion) * f32::from(!is_played)
                };
                let offset_db = lerp(*a_db, *b_db, probe.proportion);
                let values: Vec<f32> = hybrid.iter().enumerate().map(|(at, db)| db - error(at) + offset_db).collect();
                join.add(starts[index] * front_end.bands, &values);
            }
        }

        let mut hybrids = Vec::new();
        for (join, Probe { factor, proportion }) in joins.into_iter().zip(probes) {
            let log_mel = join.finish();
            let top_db = lerp(tops_db[0], tops_db[1], proportion);
            let samples = if factor.fract() == 0.0 { None } else { vocode(pack, &log_mel, &|_| on_progress(1.0))? };
            hybrids.push(Hybrid {
                factor,
                proportion,
                log_mel: log_mel.iter().map(|db| db - top_db).collect(),
                samples,
            });
        }
        Ok((Self { front_end, hybrids, fit }, quality.expect("a sound has one window at least")))
    }
}

fn search(
    morph: &Morph,
    sampler: &mut Sampler,
    parts: usize,
    options: SeriesOptions,
    on_progress: OnProgress,
) -> Result<EvenHybrids, Error> {
    match options.by_hearing {
        true => by_hearing::search(morph, sampler, parts, on_progress),
        false => Ok(EvenHybrids { hybrids: morph.even_hybrids(sampler, parts, on_progress)?, lurches: None }),
    }
}

fn mean(values: &[f32]) -> f32 {
    values.iter().sum::<f32>() / values.len() as f32
}

/// The spectra are joined first. Where two windows overlap, a vocoder then gives the same samples for both.
fn vocode(pack: &mut Pack, log_mel: &[f32], on_progress: OnProgress) -> Result<Option<Vec<f32>>, Error> {
    let front_end = pack.front_end().clone();
    let frames = log_mel.len() / front_end.bands;
    let mut join = Join::new(frames * front_end.hop_samples);
    for start in front_end.window_starts(frames) {
        let Some(samples) = pack.vocode(&front_end.window(log_mel, start).0, on_progress)? else { return Ok(None) };
        join.add(start * front_end.hop_samples, &samples);
    }
    Ok(Some(join.finish()))
}

/// Overlapping windows made into one. Each counts for little at its edges, where it knows least of what lies around.
struct Join {
    sums_and_weights: Vec<(f32, f32)>,
}

impl Join {
    fn new(length: usize) -> Self {
        Self { sums_and_weights: vec![(0.0, 0.0); length] }
    }

    fn add(&mut self, start: usize, window: &[f32]) {
        for (at, ((sum, weights), value)) in self.sums_and_weights[start..].iter_mut().zip(window).enumerate() {
            let weight = ((at + 1).min(window.len() - at) as f32 / window.len() as f32).powi(2);
            *sum += weight * value;
            *weights += weight;
        }
    }

    fn finish(self) -> Vec<f32> {
        self.sums_and_weights.into_iter().map(|(sum, weights)| sum / weights).collect()
    }
}
