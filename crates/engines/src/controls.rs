use betwixt_autoencoder::{LATENTS, Latent};
use serde::{Deserialize, Serialize};

pub const GAIN_RANGE_DB: std::ops::RangeInclusive<f32> = -24.0..=24.0;
pub const MOST_ITERATIONS: u32 = 8;
pub const MOST_WARP: f32 = 3.0;
pub const MOST_FORMANT_SEMITONES: f32 = 12.0;

/// Where the Morph slider stands: 0 is A and 1 is B.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Position(pub f32);

/// How far an engine goes from A to B. A [`crate::Curve`] gives it for each [`Position`].
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Factor(pub f32);

impl Factor {
    /// The side whose sound this is, if it is at an end.
    pub(crate) fn end(self) -> Option<usize> {
        (self.0 == 0.0 || self.0 == 1.0).then_some(self.0 as usize)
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

/// How far the diffusion model is fitted to each pair.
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
        }
    }
}

impl Controls {
    pub fn with_engine(self, engine: EngineKind) -> Self {
        Self { engine, ..self }
    }

    /// Whether the output at an end is that end's sound.
    pub(crate) fn keep_the_ends(&self) -> bool {
        let Self { dynamics, formant_semitones, detail, warp, .. } = Self::default();
        !matches!(self.pitch, PitchMode::KeepA | PitchMode::KeepB)
            && (self.dynamics, self.formant_semitones) == (dynamics, formant_semitones)
            && (self.engine != EngineKind::Neural || (self.detail, self.warp) == (detail, warp))
    }

    /// Equal, but for what a host's rounding can do.
    pub fn are_near(&self, other: &Self) -> bool {
        let numbers =
            |it: &Self| [it.dynamics, it.formant_semitones, it.detail].into_iter().chain(it.warp).chain(it.gains_db);
        let Self { dynamics, formant_semitones, detail, warp, gains_db, .. } = *other;
        *other == Self { dynamics, formant_semitones, detail, warp, gains_db, ..*self }
            && numbers(self).zip(numbers(other)).all(|(own, other)| (own - other).abs() < 1e-3)
    }

    pub fn are_in_range(&self) -> bool {
        (0.0..=1.0).contains(&self.detail)
            && self.dynamics.abs() <= 1.0
            && self.formant_semitones.abs() <= MOST_FORMANT_SEMITONES
            && self.warp.iter().all(|gain| (0.0..=MOST_WARP).contains(gain))
            && self.gains_db.iter().all(|db| GAIN_RANGE_DB.contains(db))
            && self.iterations <= MOST_ITERATIONS
    }
}
