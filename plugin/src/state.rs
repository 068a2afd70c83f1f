//! What a project stores besides the parameters. `docs/formats.md` gives the format.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use betwixt_autoencoder::Model;
use betwixt_diffusion::DeviceChoice;
use betwixt_engines::{Controls, Curve, EngineKind, Factor, Fits, Measure};
use betwixt_learning::{MEASURED_STEPS, StepSizes};
use nice_plug::prelude::PluginState;
use serde::{Deserialize, Serialize};

use crate::midi::StoredBinding;
use crate::params::CurveChoice;
use crate::take::Take;

pub const FORMAT_VERSION: u32 = 1;
/// Of the 128 MB that a project may take, the rest is left for a model, curves and hybrids.
const MOST_AUDIO_BYTES: usize = 108_000_000;

#[derive(Clone, Serialize, Deserialize)]
pub struct Stored {
    pub format: u32,
    pub sides: [Side; 2],
    pub curves: BTreeMap<EngineKind, Curves>,
    /// An autoencoder to use in place of the bundled one.
    pub model: Option<Arc<OwnModel>>,
    /// The folder of a diffusion pack to use in place of the bundled one.
    pub pack: Option<PathBuf>,
    pub device: DeviceChoice,
    /// The name of the one that was chosen last.
    pub preset: Option<String>,
    /// By parameter ID.
    pub midi: BTreeMap<String, StoredBinding>,
    pub editor_zoom: f32,
    /// A state that could not be read. It is saved along until there are new sounds, for a Betwixt that can.
    pub refused: Option<Arc<PluginState>>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Side {
    /// Loaded, or captured on purpose.
    pub clip: Option<Take>,
    /// Of the live sound, to learn from. It is newer than the clip.
    pub capture: Option<Take>,
}

impl Side {
    /// What plays when the source is Clip.
    pub fn played(&self) -> Option<&Take> {
        self.clip.as_ref().or(self.capture.as_ref())
    }

    /// Hybrids have to be of what plays with them. Other engines learn from the newer sound.
    pub fn studied_by(&self, engine: EngineKind) -> Option<&Take> {
        self.capture.as_ref().filter(|_| engine != EngineKind::Diffusion).or(self.played())
    }
}

/// One engine's curves.
#[derive(Clone, Serialize, Deserialize)]
pub struct Curves {
    /// What they were found with.
    pub controls: Controls,
    /// A new search is due. These play on until it has a result.
    pub outdated: bool,
    pub perceptual: Curve,
    pub diffusion: Option<Curve>,
    /// How large each curve's steps were measured to be.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub perceptual_steps: Option<StepSizes>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub diffusion_steps: Option<StepSizes>,
    /// What the engine plays from, which its curves belong to.
    #[serde(flatten)]
    pub fits: Fits,
}

impl Curves {
    fn are_sound(&self, engine: EngineKind) -> bool {
        let mut sizes = self.perceptual_steps.iter().chain(&self.diffusion_steps).flatten();
        self.controls.engine == engine
            && self.controls.are_in_range()
            && sizes.all(|size| (0.0..=MEASURED_STEPS as f32 + 1.0).contains(size))
    }

    /// A Hearing curve holds the summed distance at each factor, and so the steps that Linear takes.
    fn linear_steps(&self) -> Option<StepSizes> {
        let summed = |step: usize| self.perceptual.position_of(Factor(step as f32 / MEASURED_STEPS as f32)).0;
        let is_known = self.controls.measure == Measure::Hearing && self.perceptual_steps.is_some();
        is_known.then(|| std::array::from_fn(|step| MEASURED_STEPS as f32 * (summed(step + 1) - summed(step))))
    }
}

/// It is kept as it came even if it is damaged, and the rest of the project still opens.
#[derive(Serialize, Deserialize)]
pub struct OwnModel {
    pub name: String,
    /// In Base64.
    file: String,
    #[serde(skip)]
    unpacked: OnceLock<Result<Arc<Model>, String>>,
}

impl OwnModel {
    pub fn new(name: String, file: &[u8]) -> Self {
        Self { name, file: BASE64_STANDARD.encode(file), unpacked: OnceLock::new() }
    }

    pub fn unpacked(&self) -> &Result<Arc<Model>, String> {
        self.unpacked.get_or_init(|| {
            let file = (self.file.len() <= 2 * Model::FILE_BYTES).then(|| BASE64_STANDARD.decode(&self.file).ok());
            Model::from_bytes(&file.flatten().ok_or("it is damaged")?).map(Arc::new).map_err(|error| error.to_string())
        })
    }
}

impl Default for Stored {
    fn default() -> Self {
        let (sides, curves, model, pack, device, preset, midi, refused) = Default::default();
        Self { format: FORMAT_VERSION, sides, curves, model, pack, device, preset, midi, editor_zoom: 1.0, refused }
    }
}

impl Stored {
    pub fn fits(&self) -> Fits {
        self.curves.values().fold(Fits::default(), |fits, curves| fits.or(&curves.fits))
    }

    /// What plays when these are chosen. Until a curve is ready, the next simpler one stands in.
    pub fn curve(&self, engine: EngineKind, choice: CurveChoice) -> (CurveChoice, Curve) {
        match (choice, self.curves.get(&self.fits().engine_for(engine))) {
            (CurveChoice::Linear, _) | (_, None) => (CurveChoice::Linear, Curve::linear()),
            (CurveChoice::Diffusion, Some(&Curves { diffusion: Some(curve), .. })) => (choice, curve),
            (_, Some(curves)) => (CurveChoice::Perceptual, curves.perceptual),
        }
    }

    /// Of the curve that is playing, if they have been measured.
    pub fn step_sizes(&self, engine: EngineKind, playing: CurveChoice) -> Option<StepSizes> {
        let curves = self.curves.get(&self.fits().engine_for(engine))?;
        match playing {
            CurveChoice::Diffusion => curves.diffusion_steps,
            CurveChoice::Perceptual => curves.perceptual_steps,
            CurveChoice::Linear => curves.linear_steps(),
        }
    }

    pub fn own_model(&self) -> Option<Arc<Model>> {
        self.model.as_ref()?.unpacked().clone().ok()
    }

    pub fn sides_without_a_sound(&self) -> [bool; 2] {
        self.sides.each_ref().map(|side| side.played().is_none())
    }

    /// Makes `take` a side's clip, if there is room. The error is worded to follow its name.
    pub fn put_clip(&mut self, side: usize, take: Take) -> Result<(), String> {
        let bytes = |take: &Take| take.audio.packed.stored_bytes();
        let other = &self.sides[1 - side];
        let room = MOST_AUDIO_BYTES.saturating_sub(other.clip.iter().chain(&other.capture).map(bytes).sum());
        if bytes(&take) > room {
            let [needed, room] = [bytes(&take), room].map(|bytes| bytes / 1_000_000);
            return Err(format!("would take {needed} MB in the project, which has room for {room} MB. Trim it first."));
        }
        self.sides[side] = Side { clip: Some(take), capture: None };
        Ok(())
    }

    /// All of it or nothing. The error is worded to follow "it".
    pub fn parse(json: &str) -> Result<Self, String> {
        let stored: Self = parse_versioned(json)?;
        let mut takes = stored.sides.iter().flat_map(|side| side.clip.iter().chain(&side.capture));
        let is_sound = takes.all(Take::is_sound)
            && stored.curves.iter().all(|(engine, it)| it.are_sound(*engine))
            && stored.midi.values().all(StoredBinding::is_sound)
            && stored.editor_zoom.is_finite();
        // Unpacked here, so that nobody has to while holding the lock.
        drop(stored.own_model());
        is_sound.then_some(stored).ok_or("is damaged (a value is out of range)".into())
    }
}

/// Reads `format` first, so that what is newer is not called damaged. The error is worded to follow "it".
pub fn parse_versioned<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T, String> {
    #[derive(Deserialize)]
    struct Header {
        format: u32,
    }
    let damaged = |error: serde_json::Error| format!("is damaged ({:.120})", error.to_string());
    match serde_json::from_str(json).map_err(damaged)? {
        Header { format: FORMAT_VERSION } => serde_json::from_str(json).map_err(damaged),
        Header { format } => Err(format!("is from a newer Betwixt (format {format})")),
    }
}
