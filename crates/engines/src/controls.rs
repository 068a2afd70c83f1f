use betwixt_autoencoder::{LATENTS, Latent};
use serde::{Deserialize, Serialize};

pub const GAIN_RANGE_DB: std::ops::RangeInclusive<f32> = -24.0..=24.0;
pub const MOST_ITERATIONS: u32 = 8;
pub const MOST_WARP: f32 = 3.0;
pub const MOST_FORMANT_SEMITONES: f32 = 12.0;

/// How far an engine goes from A to B. A [`crate::Curve`] gives it for each [`crate::Position`].
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Factor(pub f32);

impl Factor {
    /// The side whose sound this is, if it is at an end.
    pub(crate) fn end(self) -> Option<usize> {
        (self.0 == 0.0 || self.0 == 1.0).then_some(self.0 as usize)
    }

    /// Toward A by -1, and toward B by 1.
    pub(crate) fn leaned(self, by: f32) -> Self {
        Self(betwixt_dsp::lerp(self.0, if by > 0.0 { 1.0 } else { 0.0 }, by.abs()))
    }

    /// 0 at either end, where the output has to be the sound itself, and 1 a little way in.
    pub(crate) fn away_from_the_ends(self) -> f32 {
        betwixt_dsp::smoothstep(0.0, 0.02, self.0.min(1.0 - self.0))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum EngineKind {
    #[default]
    Neural,
    Transport,
    Timbral,
    Attractor,
    Diffusion,
}

/// The pitch that is played where both sounds have one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum PitchMode {
    #[default]
    Glide,
    /// Glides in semitones.
    Snap,
    KeepA,
    KeepB,
    /// The sounds reach the engine as they are.
    Both,
}

/// What the Transport engine accumulates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mass {
    #[default]
    Magnitude,
    Power,
}

impl Mass {
    pub(crate) fn of(self, magnitude: f32) -> f32 {
        match self {
            Self::Magnitude => magnitude,
            Self::Power => magnitude * magnitude,
        }
    }
}

/// How far the autoencoder and the diffusion model are fitted to each pair.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Effort {
    #[default]
    Quick,
    Normal,
    Paper,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Latency {
    /// The hybrid's frames are played as they are.
    #[default]
    Studio,
    /// The two sounds are steered toward the hybrid as they pass.
    Live,
}

/// What "even" means to a curve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Measure {
    /// Neighbouring steps are equally far apart to a model of the ear.
    #[default]
    Hearing,
    /// SoundMorpher's: each step's distance from A is the right share of its distances from A and B.
    Spdp,
}

impl Measure {
    /// What is stored without a measure was found when there was only this one.
    pub const fn unstated() -> Self {
        Self::Spdp
    }

    fn is_unstated(&self) -> bool {
        *self == Self::unstated()
    }
}

fn is_zero(value: &f32) -> bool {
    *value == 0.0
}

/// Everything but Morph that shapes the hybrid. A curve is even for the controls that it was found with.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Controls {
    pub engine: EngineKind,
    pub pitch: PitchMode,
    /// Leans the loudness contour toward A's, at -1, or B's, at 1.
    pub dynamics: f32,
    pub formant_semitones: f32,
    /// How much of what the network cannot represent is carried over, from 0 to 1.
    pub detail: f32,
    pub warp: Latent,
    /// Of Griffin-Lim.
    pub iterations: u32,
    pub mass: Mass,
    /// Two clips are stretched to shared times first.
    pub align: bool,
    pub effort: Effort,
    /// Of A and B on their way to the engine. The dry path has none.
    pub gains_db: [f32; 2],
    pub latency: Latency,
    /// Leans the shape of the spectrum over time toward A's, at -1, or B's, at 1.
    #[serde(skip_serializing_if = "is_zero")]
    pub articulation: f32,
    #[serde(default = "Measure::unstated", skip_serializing_if = "Measure::is_unstated")]
    pub measure: Measure,
}

impl Default for Controls {
    fn default() -> Self {
        Self {
            engine: EngineKind::default(),
            pitch: PitchMode::default(),
            dynamics: 0.0,
            formant_semitones: 0.0,
            mass: Mass::default(),
            detail: 1.0,
            warp: [1.0; LATENTS],
            iterations: 2,
            align: false,
            effort: Effort::default(),
            gains_db: [0.0; 2],
            latency: Latency::default(),
            articulation: 0.0,
            measure: Measure::default(),
        }
    }
}

impl Controls {
    pub fn with_engine(self, engine: EngineKind) -> Self {
        Self { engine, ..self }
    }

    /// Whether the model is to be fitted to the two sounds before they are played.
    pub fn adapts_the_autoencoder(&self) -> bool {
        self.engine == EngineKind::Neural && self.effort != Effort::Quick
    }

    /// B's share of the loudness contour.
    pub(crate) fn loudness_share(&self, factor: Factor) -> Factor {
        factor.leaned(self.articulation).leaned(self.dynamics)
    }

    /// Whether the output is simply one of the two sounds.
    pub(crate) fn plays_a_source(&self, factor: Factor) -> bool {
        factor.end().is_some() && self.keep_the_ends()
    }

    fn keep_the_ends(&self) -> bool {
        let Self { articulation, dynamics, formant_semitones, detail, warp, .. } = Self::default();
        !matches!(self.pitch, PitchMode::KeepA | PitchMode::KeepB)
            && (self.articulation, self.dynamics, self.formant_semitones) == (articulation, dynamics, formant_semitones)
            && (self.engine != EngineKind::Neural || (self.detail, self.warp) == (detail, warp))
    }

    /// Equal, but for what a host's rounding can do.
    pub fn are_near(&self, other: &Self) -> bool {
        let numbers = |it: &Self| {
            [it.articulation, it.dynamics, it.formant_semitones, it.detail]
                .into_iter()
                .chain(it.warp)
                .chain(it.gains_db)
        };
        let Self { articulation, dynamics, formant_semitones, detail, warp, gains_db, .. } = *other;
        *other == Self { articulation, dynamics, formant_semitones, detail, warp, gains_db, ..*self }
            && numbers(self).zip(numbers(other)).all(|(own, other)| (own - other).abs() < 1e-3)
    }

    pub fn are_in_range(&self) -> bool {
        (0.0..=1.0).contains(&self.detail)
            && self.articulation.abs() <= 1.0
            && self.dynamics.abs() <= 1.0
            && self.formant_semitones.abs() <= MOST_FORMANT_SEMITONES
            && self.warp.iter().all(|gain| (0.0..=MOST_WARP).contains(gain))
            && self.gains_db.iter().all(|db| GAIN_RANGE_DB.contains(db))
            && self.iterations <= MOST_ITERATIONS
    }
}
