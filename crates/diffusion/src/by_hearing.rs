//! The model's factors that space its own hybrids evenly to the ear.
//!
//! SPDP says how far along a hybrid is, but the model's way from A to B winds. So the distances between neighbours are
//! added up, as they are for a curve.

use betwixt_dsp::lerp;
use betwixt_perception::{HearingModel, Probe, lurch, step_sizes};

use crate::{Error, Morph, OnProgress, Sampler, part};

const ROUNDS: usize = 2;

pub struct EvenHybrids {
    /// From A to B, both included, each with its log-mel window.
    pub hybrids: Vec<(Probe, Vec<f32>)>,
    /// The largest step over the mean step: at even factors, and at those that were found.
    pub lurches: Option<[f32; 2]>,
}

pub fn search(
    morph: &Morph,
    sampler: &mut Sampler,
    parts: usize,
    on_progress: OnProgress,
) -> Result<EvenHybrids, Error> {
    let front_end = sampler.pack().front_end().clone();
    let ear = HearingModel::new(front_end.sample_rate_hz);
    let bank = front_end.bank();
    let sizes_of = |log_mels: &[Vec<f32>]| {
        step_sizes(&log_mels.iter().map(|it| ear.hear_spectrogram(it, bank.centres_hz())).collect::<Vec<_>>())
    };
    let even: Vec<f32> = (0..=parts).map(|step| step as f32 / parts as f32).collect();
    let mut log_mels = morph.hybrids(sampler, &even, &part(on_progress, 0, ROUNDS))?;
    let Some(mut sizes) = sizes_of(&log_mels) else {
        let probes = even.iter().map(|&factor| Probe { factor, proportion: factor });
        return Ok(EvenHybrids { hybrids: probes.zip(log_mels).collect(), lurches: None });
    };
    let first_lurch = lurch(&sizes);
    let mut factors = even.clone();
    for round in 1..ROUNDS {
        let places = places(&sizes);
        let new_factors: Vec<f32> = even.iter().map(|&place| factor_at(place, &places, &factors)).collect();
        let inner = morph.hybrids(sampler, &new_factors[1..parts], &part(on_progress, round, ROUNDS))?;
        let new_log_mels = [&log_mels[..1], &inner, &log_mels[parts..]].concat();
        if let Some(new_sizes) = sizes_of(&new_log_mels).filter(|new| lurch(new) < lurch(&sizes)) {
            factors = new_factors;
            log_mels = new_log_mels;
            sizes = new_sizes;
        }
    }
    let probes = factors.into_iter().zip(places(&sizes)).map(|(factor, proportion)| Probe { factor, proportion });
    Ok(EvenHybrids { hybrids: probes.zip(log_mels).collect(), lurches: Some([first_lurch, lurch(&sizes)]) })
}

/// From 0 to 1, and rising even where a step has no size.
fn places(sizes: &[f32]) -> Vec<f32> {
    let mut sums = vec![0.0];
    sizes.iter().for_each(|size| sums.push(sums[sums.len() - 1] + size.max(0.05)));
    sums.iter().map(|sum| sum / sums[sizes.len()]).collect()
}

fn factor_at(place: f32, places: &[f32], factors: &[f32]) -> f32 {
    let above = places.partition_point(|&own| own <= place).clamp(1, places.len() - 1);
    lerp(factors[above - 1], factors[above], (place - places[above - 1]) / (places[above] - places[above - 1]))
}
