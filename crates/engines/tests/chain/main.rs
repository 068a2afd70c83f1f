//! The chain as a listener meets it, on whole sounds.

mod neural;
mod shared;

use betwixt_autoencoder::Model;
use betwixt_dsp::Spectrogram;
use betwixt_engines::{Controls, Factor, Renderer, Waypoint};

const RATE: u32 = 44_100;
const SECOND: usize = RATE as usize;

type Sound = Vec<Vec<f32>>;

/// Two seconds, in stereo.
fn factory(name: &str) -> Sound {
    let path = format!("{}/../../assets/sounds/{name}.flac", env!("CARGO_MANIFEST_DIR"));
    betwixt_clips::read(path.as_ref()).unwrap().clip.fitted(2 * SECOND, 2).channels
}

/// Two seconds, in mono, of a function of time in seconds.
fn synthesise(mut sample: impl FnMut(f64) -> f64) -> Sound {
    vec![(0..2 * SECOND).map(|at| sample(at as f64 / f64::from(RATE)) as f32).collect()]
}

fn sine(hz: f64, seconds: f64) -> f64 {
    (std::f64::consts::TAU * hz * seconds).sin()
}

fn renderer<'a>(a: &'a Sound, b: &'a Sound, controls: Controls) -> Renderer<'a> {
    Renderer::new(RATE, a, b, controls, &Model::bundled().unwrap())
}

fn hybrid(a: &Sound, b: &Sound, factor: f32, controls: Controls) -> Sound {
    renderer(a, b, controls).probe(Waypoint::plain(Factor(factor)))
}

fn power_db(samples: &[f32]) -> f32 {
    10.0 * (samples.iter().map(|sample| sample * sample).sum::<f32>() / samples.len() as f32).log10()
}

/// The power of the difference, relative to that of `expected`.
fn error_db(heard: &[f32], expected: &[f32]) -> f32 {
    power_db(&heard.iter().zip(expected).map(|(heard, expected)| heard - expected).collect::<Vec<_>>())
        - power_db(expected)
}

fn magnitudes(sound: &Sound) -> Vec<f32> {
    let mut all = Vec::new();
    Spectrogram::new(4096, 4096, 1024)
        .for_each_frame(sound, |power| all.extend(power.iter().map(|power| power.sqrt())));
    all
}
