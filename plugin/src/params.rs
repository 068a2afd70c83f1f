//! IDs, ranges and the order of choices are stored in projects, and never change.

use std::ops::RangeInclusive;
use std::sync::Arc;

use betwixt_autoencoder::LATENTS;
use betwixt_engines::{
    Controls, Effort, EngineKind, Levels, MOST_FORMANT_SEMITONES, MOST_ITERATIONS, MOST_WARP, Mass, PitchMode,
    Position, Settings, Source,
};
use nice_plug::prelude::*;

use crate::memory::Memory;

#[derive(Params)]
pub struct BetwixtParams {
    #[id = "morph"]
    pub morph: FloatParam,
    #[id = "engine"]
    pub engine: EnumParam<EngineChoice>,
    #[id = "curve"]
    pub curve: EnumParam<CurveChoice>,
    #[id = "pitch"]
    pub pitch: EnumParam<PitchChoice>,
    #[id = "dynamics"]
    pub dynamics: FloatParam,
    #[id = "formant"]
    pub formant: FloatParam,
    #[id = "detail"]
    pub detail: FloatParam,
    #[nested(array)]
    pub warp: [Warp; LATENTS],
    #[id = "iterations"]
    pub iterations: IntParam,
    #[id = "mass"]
    pub mass: EnumParam<MassChoice>,
    #[id = "effort"]
    pub effort: EnumParam<EffortChoice>,
    #[id = "align"]
    pub align: BoolParam,
    #[id = "source_a"]
    pub source_a: EnumParam<SourceOfA>,
    #[id = "source_b"]
    pub source_b: EnumParam<SourceOfB>,
    #[id = "learn"]
    pub learn: BoolParam,
    #[id = "mix"]
    pub mix: FloatParam,
    #[id = "output"]
    pub output: FloatParam,
    #[id = "bypass"]
    pub bypass: BoolParam,
    #[persist = "memory"]
    pub memory: Memory,
}

#[derive(Params)]
pub struct Warp {
    #[id = "warp"]
    pub gain: FloatParam,
}

/// In the order of [`EngineKind::ALL`].
#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum EngineChoice {
    #[id = "neural"]
    Neural,
    #[id = "transport"]
    Transport,
    #[id = "timbral"]
    Timbral,
    #[id = "attractor"]
    Attractor,
    #[id = "diffusion"]
    Diffusion,
}

/// From the most elaborate to the simplest.
#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum CurveChoice {
    #[id = "diffusion"]
    Diffusion,
    #[id = "perceptual"]
    Perceptual,
    #[id = "linear"]
    Linear,
}

#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum PitchChoice {
    #[id = "glide"]
    Glide,
    #[id = "snap"]
    Snap,
    #[id = "keep-a"]
    #[name = "Keep A"]
    KeepA,
    #[id = "keep-b"]
    #[name = "Keep B"]
    KeepB,
    #[id = "both"]
    Both,
}

#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum MassChoice {
    #[id = "magnitude"]
    Magnitude,
    #[id = "power"]
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum EffortChoice {
    #[id = "quick"]
    Quick,
    #[id = "normal"]
    Normal,
    #[id = "paper"]
    Paper,
}

#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum SourceOfA {
    #[id = "input"]
    Input,
    #[id = "clip"]
    Clip,
}

#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum SourceOfB {
    #[id = "sidechain"]
    Sidechain,
    #[id = "clip"]
    Clip,
}

impl BetwixtParams {
    pub fn new(memory: Memory) -> Self {
        let (controls, levels, orders) = (Controls::default(), Levels::default(), memory.orders.clone());
        let warp =
            |at: usize| Warp { gain: number(&format!("Warp {}", at + 1), controls.warp[at], 0.0..=MOST_WARP, 2) };
        let iterations = IntRange::Linear { min: 0, max: MOST_ITERATIONS as i32 };
        Self {
            morph: percentage("Morph", 0.5, 0.0),
            engine: EnumParam::new("Engine", EngineChoice::Neural),
            curve: EnumParam::new("Curve", CurveChoice::Diffusion),
            pitch: EnumParam::new("Pitch", PitchChoice::Glide),
            dynamics: percentage("Dynamics", controls.dynamics, -1.0),
            formant: number("Formant", controls.formant_semitones, -MOST_FORMANT_SEMITONES..=MOST_FORMANT_SEMITONES, 1)
                .with_unit(" st"),
            detail: percentage("Detail", controls.detail, 0.0),
            mass: EnumParam::new("Mass", MassChoice::Magnitude),
            warp: std::array::from_fn(warp),
            iterations: IntParam::new("Iterations", controls.iterations as i32, iterations),
            effort: EnumParam::new("Effort", EffortChoice::Quick).non_automatable(),
            align: BoolParam::new("Align", controls.align).non_automatable(),
            source_a: EnumParam::new("Source A", SourceOfA::Input),
            source_b: EnumParam::new("Source B", SourceOfB::Sidechain),
            // Restoring state calls this too, but then gives an order of its own, which replaces this one.
            learn: BoolParam::new("Learn", false).with_callback(Arc::new(move |on| {
                if on {
                    orders.give(true);
                }
            })),
            mix: percentage("Mix", levels.mix, 0.0),
            output: number("Output", levels.output_db, Levels::OUTPUT_RANGE_DB, 1).with_unit(" dB"),
            bypass: BoolParam::new("Bypass", levels.bypass).make_bypass(),
            memory,
        }
    }

    /// Audio thread.
    pub fn settings(&self) -> Settings {
        let controls = Controls {
            engine: EngineKind::ALL[self.engine.value() as usize],
            pitch: match self.pitch.value() {
                PitchChoice::Glide => PitchMode::Glide,
                PitchChoice::Snap => PitchMode::Snap,
                PitchChoice::KeepA => PitchMode::KeepA,
                PitchChoice::KeepB => PitchMode::KeepB,
                PitchChoice::Both => PitchMode::Both,
            },
            dynamics: in_range(&self.dynamics),
            formant_semitones: in_range(&self.formant),
            mass: match self.mass.value() {
                MassChoice::Magnitude => Mass::Magnitude,
                MassChoice::Power => Mass::Power,
            },
            detail: in_range(&self.detail),
            warp: self.warp.each_ref().map(|warp| in_range(&warp.gain)),
            iterations: self.iterations.value().clamp(0, MOST_ITERATIONS as i32) as u32,
            align: self.align.value(),
            effort: match self.effort.value() {
                EffortChoice::Quick => Effort::Quick,
                EffortChoice::Normal => Effort::Normal,
                EffortChoice::Paper => Effort::Paper,
            },
        };
        let levels =
            Levels { mix: in_range(&self.mix), output_db: in_range(&self.output), bypass: self.bypass.value() };
        let are_clips = [self.source_a.value() == SourceOfA::Clip, self.source_b.value() == SourceOfB::Clip];
        let sources = are_clips.map(|is_clip| if is_clip { Source::Clip } else { Source::Live });
        Settings { position: Position(in_range(&self.morph)), controls, levels, sources }
    }
}

/// nice-plug takes a stored value as it is, and passes on a host's NaN.
fn in_range(param: &FloatParam) -> f32 {
    let value = param.value();
    if value.is_nan() {
        param.default_plain_value()
    } else {
        value.clamp(param.preview_plain(0.0), param.preview_plain(1.0))
    }
}

fn number(name: &str, default: f32, range: RangeInclusive<f32>, decimals: usize) -> FloatParam {
    FloatParam::new(name, default, FloatRange::Linear { min: *range.start(), max: *range.end() })
        .with_value_to_string(formatters::v2s_f32_rounded(decimals))
}

fn percentage(name: &str, default: f32, least: f32) -> FloatParam {
    number(name, default, least..=1.0, 1)
        .with_unit(" %")
        .with_value_to_string(formatters::v2s_f32_percentage(1))
        .with_string_to_value(formatters::s2v_f32_percentage())
}
