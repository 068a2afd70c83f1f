//! The plugin's sound parameters, as flags.

use std::ops::RangeInclusive;

use betwixt_autoencoder::{LATENTS, Latent};
use betwixt_engines::{
    Controls, Effort, EngineKind, GAIN_RANGE_DB, Latency, Levels, MOST_FORMANT_SEMITONES, MOST_ITERATIONS, MOST_WARP,
    Mass, Measure, PitchMode,
};
use clap::{Args, ValueEnum};

#[derive(Args)]
#[command(next_help_heading = "Sound")]
pub struct Sound {
    /// The method
    #[arg(long, value_enum, default_value = "neural")]
    engine: Engine,
    /// The pitch played where both sounds have one
    #[arg(long, value_enum, default_value = "glide")]
    pitch: Pitch,
    /// Leans the shape of the spectrum over time (words, hits, wah) toward A's (-1) or B's (1)
    #[arg(long, value_parser = within(-1.0..=1.0), default_value_t = 0.0)]
    articulation: f32,
    /// Leans the loudness contour toward A's (-1) or B's (1)
    #[arg(long, value_parser = within(-1.0..=1.0), default_value_t = 0.0)]
    dynamics: f32,
    /// Shifts the spectral envelope, from -12 to 12 semitones
    #[arg(long, value_parser = within(-MOST_FORMANT_SEMITONES..=MOST_FORMANT_SEMITONES), default_value_t = 0.0)]
    formant: f32,
    /// Neural: how much of what the network cannot represent is carried over, from 0 to 1
    #[arg(long, value_parser = within(0.0..=1.0), default_value_t = Controls::default().detail)]
    detail: f32,
    /// Neural: up to ten gains on the latent, from 0 to 3; those left out are 1
    #[arg(long, value_parser = warp, value_name = "GAIN,GAIN,...")]
    warp: Option<Latent>,
    /// Transport: what is accumulated
    #[arg(long, value_enum, default_value = "magnitude")]
    mass: MassFlag,
    /// What "even" means to the curve
    #[arg(long, value_enum, default_value = "hearing")]
    measure: MeasureFlag,
    /// How far the diffusion model is fitted to the two sounds
    #[arg(long, value_enum, default_value = "quick")]
    effort: EffortFlag,
    /// Line up the attacks and releases, or the onsets of two rhythms, first, and interpolate the length
    #[arg(long)]
    align: bool,
    /// Griffin-Lim iterations, from 0 to 8
    #[arg(long, value_parser = clap::value_parser!(u32).range(..=i64::from(MOST_ITERATIONS)), default_value_t = Controls::default().iterations)]
    iterations: u32,
    /// Which of the plugin's two modes to render in; the output is aligned with A in both
    #[arg(long, value_enum, default_value = "studio")]
    latency: LatencyFlag,
    /// Gain of A on its way to the engine, from -24 to 24 dB
    #[arg(long, value_name = "DB", value_parser = within(GAIN_RANGE_DB), default_value_t = 0.0)]
    gain_a: f32,
    /// Gain of B, from -24 to 24 dB
    #[arg(long, value_name = "DB", value_parser = within(GAIN_RANGE_DB), default_value_t = 0.0)]
    gain_b: f32,
    /// From 0 (A as it is) to 1 (the hybrid alone)
    #[arg(long, value_parser = within(0.0..=1.0), default_value_t = 1.0)]
    mix: f32,
    /// Gain in dB, from -36 to 12
    #[arg(long, value_name = "DB", value_parser = within(Levels::OUTPUT_RANGE_DB), default_value_t = 0.0)]
    output: f32,
    /// Pass A through unchanged
    #[arg(long)]
    bypass: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Engine {
    /// Interpolates in an autoencoder's latent space
    Neural,
    /// Slides the spectrum of A toward that of B
    Transport,
    /// Moves the formants and the partials of notes and voices
    Timbral,
    /// Mixes models of the two waveforms; both sounds need a steady note
    Attractor,
    /// Plays the diffusion model's own hybrids, of sounds up to 60 s long
    Diffusion,
}

#[derive(Clone, Copy, ValueEnum)]
enum Pitch {
    /// Moves smoothly from A's pitch to B's
    Glide,
    /// Moves in semitones
    Snap,
    KeepA,
    KeepB,
    /// Leaves both pitches to the engine
    Both,
}

#[derive(Clone, Copy, ValueEnum)]
enum MassFlag {
    Magnitude,
    Power,
}

#[derive(Clone, Copy, ValueEnum)]
enum MeasureFlag {
    /// Neighbouring steps are equally far apart to a model of the ear
    Hearing,
    /// SoundMorpher's proportion of the distances from A and B
    Spdp,
}

#[derive(Clone, Copy, ValueEnum)]
enum EffortFlag {
    /// No fitting
    Quick,
    /// Some seconds of fitting
    Normal,
    /// The paper's numbers of steps
    Paper,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum LatencyFlag {
    /// The best sound
    Studio,
    /// What the plugin plays with 3 ms of latency
    Live,
}

impl Sound {
    pub fn controls(&self) -> Controls {
        Controls {
            engine: match self.engine {
                Engine::Neural => EngineKind::Neural,
                Engine::Transport => EngineKind::Transport,
                Engine::Timbral => EngineKind::Timbral,
                Engine::Attractor => EngineKind::Attractor,
                Engine::Diffusion => EngineKind::Diffusion,
            },
            pitch: match self.pitch {
                Pitch::Glide => PitchMode::Glide,
                Pitch::Snap => PitchMode::Snap,
                Pitch::KeepA => PitchMode::KeepA,
                Pitch::KeepB => PitchMode::KeepB,
                Pitch::Both => PitchMode::Both,
            },
            articulation: self.articulation,
            measure: match self.measure {
                MeasureFlag::Hearing => Measure::Hearing,
                MeasureFlag::Spdp => Measure::Spdp,
            },
            dynamics: self.dynamics,
            formant_semitones: self.formant,
            detail: self.detail,
            warp: self.warp.unwrap_or(Controls::default().warp),
            iterations: self.iterations,
            // Aligning would stretch the dry sound too.
            align: self.align && !self.bypass && self.mix > 0.0,
            latency: if self.latency == LatencyFlag::Live { Latency::Live } else { Latency::Studio },
            gains_db: [self.gain_a, self.gain_b],
            effort: match self.effort {
                EffortFlag::Quick => Effort::Quick,
                EffortFlag::Normal => Effort::Normal,
                EffortFlag::Paper => Effort::Paper,
            },
            mass: match self.mass {
                MassFlag::Magnitude => Mass::Magnitude,
                MassFlag::Power => Mass::Power,
            },
        }
    }

    pub fn levels(&self) -> Levels {
        Levels { mix: self.mix, output_db: self.output, bypass: self.bypass }
    }
}

pub fn within(range: RangeInclusive<f32>) -> impl Fn(&str) -> Result<f32, String> + Clone {
    move |text| {
        let number = text.trim().parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| format!("give a number from {} to {}", range.start(), range.end()))
    }
}

/// Reads milliseconds, and gives seconds.
pub fn milliseconds(seconds: RangeInclusive<f32>) -> impl Fn(&str) -> Result<f32, String> + Clone {
    let read = within((1000.0 * seconds.start()).round()..=(1000.0 * seconds.end()).round());
    move |text| Ok(read(text)? / 1000.0)
}

fn warp(text: &str) -> Result<Latent, String> {
    let mut gains = Controls::default().warp;
    for (at, gain) in text.split(',').enumerate() {
        *gains.get_mut(at).ok_or(format!("give {LATENTS} gains at most"))? = within(0.0..=MOST_WARP)(gain)?;
    }
    Ok(gains)
}
