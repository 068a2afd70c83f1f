//! What a project stores besides the parameters. `docs/plugin.md` gives the format.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use betwixt_clips::{Clip, StoredClip};
use betwixt_diffusion::DeviceChoice;
use betwixt_engines::{Controls, Curve, EngineKind, Fits};
use serde::{Deserialize, Serialize};

use crate::capture::CAPTURE_SECONDS;

const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Serialize, Deserialize)]
pub struct Stored {
    format: u32,
    pub capture: Option<Arc<Capture>>,
    pub curves: BTreeMap<EngineKind, Curves>,
    /// The folder of a diffusion pack to use in place of the bundled one.
    pub pack: Option<PathBuf>,
    pub device: DeviceChoice,
}

#[derive(Serialize, Deserialize)]
pub struct Capture {
    a: StoredClip,
    b: StoredClip,
    /// Where on the host's timeline it began.
    pub origin_seconds: f64,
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
    /// What the engine plays from, which its curves belong to.
    #[serde(flatten)]
    pub fits: Fits,
}

impl Default for Stored {
    fn default() -> Self {
        Self { format: FORMAT_VERSION, capture: None, curves: BTreeMap::new(), pack: None, device: DeviceChoice::Auto }
    }
}

impl Stored {
    pub fn fits(&self) -> Fits {
        self.curves.values().fold(Fits::default(), |fits, curves| fits.or(&curves.fits))
    }

    /// All of it or nothing. The error is for the editor to show.
    pub fn parse(json: &str) -> Result<Self, String> {
        #[derive(Deserialize)]
        struct Header {
            format: u32,
        }
        let damaged = |cause: &dyn std::fmt::Display| format!("What this project had learned is damaged ({cause}).");
        let Header { format } = serde_json::from_str(json).map_err(|error| damaged(&error))?;
        if format != FORMAT_VERSION {
            return Err(format!("This project is from a newer Betwixt (format {format}). Update to use its curves."));
        }
        let stored: Self = serde_json::from_str(json).map_err(|error| damaged(&error))?;
        if stored.capture.as_ref().is_some_and(|capture| capture.unpack().is_none()) {
            return Err(damaged(&"its capture does not unpack"));
        }
        if !stored
            .curves
            .iter()
            .all(|(engine, curves)| curves.controls.engine == *engine && curves.controls.are_in_range())
        {
            return Err(damaged(&"a control is out of range"));
        }
        Ok(stored)
    }
}

impl Capture {
    pub fn new([a, b]: &[Clip; 2], origin_seconds: f64) -> Self {
        Self { a: StoredClip::new(a), b: StoredClip::new(b), origin_seconds }
    }

    pub fn unpack(&self) -> Option<[Clip; 2]> {
        let (a, b) = (self.a.unpack(CAPTURE_SECONDS)?, self.b.unpack(CAPTURE_SECONDS)?);
        let shape = |clip: &Clip| (clip.sample_rate_hz, clip.channels.len(), clip.len());
        (shape(&a) == shape(&b)).then_some([a, b])
    }
}
