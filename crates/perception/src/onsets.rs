//! The moments at which something new sounds, by spectral flux.

use std::ops::Range;

use betwixt_dsp::simd::{TINY, peak, pow};
use betwixt_dsp::{MelBank, Spectrogram, map_in_parallel, vectorised};

const WINDOW_SECONDS: f32 = 0.011;
const HOPS_PER_WINDOW: usize = 4;
/// A long sound is cut into so many, for the cores.
const PARTS: usize = 4;
const BANDS: usize = 20;
const TOP_HZ: f32 = 12_000.0;
/// A frame is compared with the loudest of these many before it: a period of the lowest note, and more.
const FRAMES_BACK: Range<usize> = 3..14;
/// Of two onsets closer than about 55 ms, the weaker is a flam or an echo.
const NEAREST_FRAMES: usize = 20;
/// Of the strongest onset, and of the loudness just then.
const WEAKEST: f32 = 0.12;
const LEAST_NOVELTY: f32 = 0.2;

#[derive(Clone, Copy, Debug)]
pub struct Onset {
    pub sample: f64,
    /// 1 for the strongest.
    pub strength: f32,
}

pub fn onsets(channels: &[Vec<f32>], sample_rate_hz: u32) -> Vec<Onset> {
    if channels.is_empty() {
        return Vec::new();
    }
    let hop_samples = ((WINDOW_SECONDS * sample_rate_hz as f32) as usize / HOPS_PER_WINDOW).max(1);
    let frames = channels[0].len() / hop_samples + 1;
    let parts = (0..PARTS).map(|part| part * frames / PARTS..(part + 1) * frames / PARTS).collect();
    let of_part = |frames| fluxes(channels, sample_rate_hz, hop_samples, frames);
    let fluxes = map_in_parallel(parts, channels.len() * channels[0].len(), of_part).concat();
    let strongest = peak(&fluxes).max(TINY);
    let is_onset = |&at: &usize| {
        let before = &fluxes[at.saturating_sub(NEAREST_FRAMES)..at];
        let after = &fluxes[at..fluxes.len().min(at + NEAREST_FRAMES)];
        fluxes[at] > WEAKEST * strongest && fluxes[at] > peak(before) && fluxes[at] >= peak(after)
    };
    // The flux is greatest about a hop after the onset.
    let onset =
        |at: usize| Onset { sample: (at.saturating_sub(1) * hop_samples) as f64, strength: fluxes[at] / strongest };
    (0..fluxes.len()).filter(is_onset).map(onset).collect()
}

/// Of these frames. They are the same however a sound is cut into parts.
fn fluxes(channels: &[Vec<f32>], sample_rate_hz: u32, hop_samples: usize, frames: Range<usize>) -> Vec<f32> {
    let window_samples = HOPS_PER_WINDOW * hop_samples;
    let fft_samples = window_samples.next_power_of_two();
    let bank = MelBank::new(BANDS, TOP_HZ, sample_rate_hz as f32, fft_samples);
    let first = frames.start.saturating_sub(FRAMES_BACK.end + HOPS_PER_WINDOW);
    let end = channels[0].len().min((frames.end + HOPS_PER_WINDOW) * hop_samples);
    let part: Vec<_> = channels.iter().map(|channel| &channel[first * hop_samples..end]).collect();
    let mut recent = [[0.0; BANDS]; FRAMES_BACK.end];
    let mut fluxes = Vec::new();
    Spectrogram::new(window_samples, fft_samples, hop_samples).for_each_frame(&part, |power| {
        recent.rotate_right(1);
        recent[0].iter_mut().zip(bank.apply(power)).for_each(|(sum, power)| *sum = power);
        vectorised!(recent[0].iter_mut().for_each(|loudness| *loudness = pow(*loudness, 0.3)));
        let louder = |one: [f32; BANDS], other: &[f32; BANDS]| std::array::from_fn(|band| one[band].max(other[band]));
        let before = recent[FRAMES_BACK].iter().fold([0.0; BANDS], louder);
        let flux: f32 = (0..BANDS).map(|band| (recent[0][band] - before[band]).max(0.0)).sum();
        fluxes.push(if flux > LEAST_NOVELTY * recent[0].iter().sum::<f32>() { flux } else { 0.0 });
    });
    fluxes[frames.start - first..frames.end - first].to_vec()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn onsets_of(name: &str) -> Vec<f64> {
        let path = format!("{}/../../assets/sounds/{name}.flac", env!("CARGO_MANIFEST_DIR"));
        onsets(&betwixt_clips::read(path.as_ref()).unwrap().clip.channels, 44_100)
            .iter()
            .map(|it| it.sample / 44_100.0)
            .collect()
    }

    #[test]
    fn a_drum_loops_hits_are_found_within_5_ms_and_a_held_note_has_only_its_start() {
        let hits = onsets_of("drums");
        assert!(hits.len() >= 24 && hits.iter().all(|at| (at - (at * 8.0).round() / 8.0).abs() < 0.005), "{hits:?}");
        for name in ["oboe", "trumpet"] {
            assert!(onsets_of(name).iter().all(|&at| at < 0.2), "{name}");
        }
    }
}
