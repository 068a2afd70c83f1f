use std::sync::atomic::{AtomicUsize, Ordering};

use betwixt_diffusion::{Fitting, Recipe, Series, SeriesOptions};

use crate::*;

const FEW: Recipe = Recipe { hybrids: 3, sampling_steps: Some(10), ..Recipe::QUICK };

fn series(pack: &mut Pack, seconds: usize, recipe: Recipe) -> Series {
    let [a, b] = ["voice", "drums"].map(|name| factory(name).fitted(seconds * 44_100, 1));
    Series::new(pack, [&a, &b], recipe, GO_ON).unwrap()
}

fn difference_db(one: &[f32], other: &[f32]) -> f32 {
    (betwixt_dsp::simd::squared_distance(one, other) / one.len() as f32).sqrt()
}

#[test]
fn fitting_lowers_the_loss_on_fresh_noise_at_each_stage_changes_the_hybrids_and_repeats() {
    let mut pack = bundled();
    let [plain, embedded, adapted, again] =
        [(0, 0), (30, 0), (30, 30), (30, 30)].map(|(embedding_steps, lora_steps)| {
            series(&mut pack, 3, Recipe { fitting: Fitting { embedding_steps, lora_steps }, ..FEW })
        });
    let [first, second] = [&embedded, &adapted].map(|series| series.fit.unwrap());
    assert!(second.loss_after < first.loss_after && first.loss_after < first.loss_before, "{first:?}, {second:?}");
    assert!(difference_db(&plain.hybrids[1].log_mel, &adapted.hybrids[1].log_mel) > 1.0);
    assert!(adapted.hybrids[1].log_mel == again.hybrids[1].log_mel);
    let [down, up] = &pack.loras[1].0;
    let rank =
        |matrix: &[f32]| matrix.chunks(matrix.len() / 4).filter(|row| row.iter().any(|&value| value != 0.0)).count();
    assert_eq!([rank(&pack.loras[0].0[1]), rank(down), rank(up)], [4, 2, 2]);
}

#[test]
fn the_hybrids_are_even_and_a_denoiser_that_does_nothing_gives_clearly_other_ones() {
    let real = series(&mut bundled(), 5, Recipe::QUICK);
    assert_eq!(real.hybrids.len(), 11);
    for (step, hybrid) in real.hybrids.iter().enumerate() {
        assert!((hybrid.proportion - step as f32 / 10.0).abs() < 0.025, "{} at step {step}", hybrid.proportion);
    }
    let idle =
        series(&mut load(with_graph("denoiser", "identity").path(), DeviceChoice::Cpu).unwrap(), 5, Recipe::QUICK);
    let [real, idle] = [&real, &idle].map(|series| &series.hybrids[series.hybrids.len() / 2].log_mel);
    println!("{} dB", difference_db(real, idle));
    assert!(difference_db(real, idle) > 3.0);
}

#[test]
fn a_long_pair_is_joined_from_windows_with_the_sounds_at_its_ends_and_no_seam() {
    let mut pack = bundled();
    let steady = |hz: f32| Clip {
        sample_rate_hz: 8000,
        channels: vec![(0..100_000).map(|at| (at as f32 * hz / 8000.0).fract() - 0.5).collect()],
    };
    let (a, b) = (steady(125.0), steady(500.0));
    let long = Series::new(&mut pack, [&a, &b], FEW, GO_ON).unwrap();
    let (expected, [first, middle, _]) = (pack.front_end().log_mel(&a), &long.hybrids[..]) else { panic!() };
    let top_db = expected.iter().copied().fold(f32::MIN, f32::max);
    assert!(difference_db(&first.log_mel, &expected.iter().map(|db| db - top_db).collect::<Vec<_>>()) < 0.01);
    let frames: Vec<&[f32]> = middle.log_mel.chunks(64).collect();
    let steps = frames[12..frames.len() - 12].windows(2).map(|pair| difference_db(pair[0], pair[1]));
    let (mean, largest) = (steps.clone().sum::<f32>() / steps.len() as f32, steps.fold(0.0, f32::max));
    assert!(frames.len() > 2 * 256 && largest < 3.0 * mean.max(0.5), "{largest} dB against {mean}");
}

#[test]
fn a_pack_with_a_vocoder_is_fitted_and_gives_samples_for_the_whole_length() {
    let recipe = Recipe { fitting: Fitting { embedding_steps: 20, lora_steps: 20 }, ..FEW };
    let series = series(&mut load(&in_crate("tests/tiny-audioldm2"), DeviceChoice::Cpu).unwrap(), 1, recipe);
    assert!(series.fit.is_some_and(|fit| fit.loss_after < fit.loss_before));
    let samples = series.hybrids[1].samples.as_ref().unwrap();
    assert!(samples.len() >= 16_000 && samples.chunks(1600).all(|part| betwixt_dsp::simd::peak(part) > 1e-4));
}

#[test]
fn a_fit_stops_at_the_step_at_which_it_is_cancelled() {
    let (sound, calls) = (factory("oboe").fitted(44_100, 1), AtomicUsize::new(0));
    let outcome =
        Series::new(&mut bundled(), [&sound; 2], Recipe::PAPER, &|_| calls.fetch_add(1, Ordering::SeqCst) < 30);
    assert!(matches!(outcome, Err(Error::Cancelled)) && calls.into_inner() < 35);
}

#[test]
fn the_ends_come_back_and_by_hearing_the_models_own_factors_lurch_less_than_even_ones() {
    let [a, b] = ["voice", "organ"].map(|name| factory(name).fitted(4 * 44_100, 1));
    let options = SeriesOptions { by_hearing: true, ..SeriesOptions::default() };
    let (series, quality) = Series::with_options(&mut bundled(), [&a, &b], Recipe::QUICK, options, GO_ON).unwrap();
    let [of_even, of_own] = quality.lurches.unwrap();
    assert!(quality.reconstruction_error_db < 1.1 && of_own < 1.25 && of_own < of_even - 0.1, "{quality:?}");
    assert!(series.hybrids.is_sorted_by(|low, high| low.factor < high.factor && low.proportion < high.proportion));
}
