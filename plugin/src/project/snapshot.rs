//! The project at one moment, as the editor gets it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use betwixt_diffusion::Device;
use betwixt_engines::EngineKind;

use super::capture::{CaptureProgress, CaptureRequest};
use super::curve_choice::CurveChoice;
use super::state::State;

pub struct Snapshot {
    pub state: State,
    pub learning: LearningStatus,
    pub commands: CommandProgress,
    /// Why a state was not loaded, worded to follow "it".
    pub load_error: Option<String>,
    pub unplayable_rate_hz: Option<u32>,
    pub has_sounds_set_aside: bool,
    pub can_undo: bool,
    pub can_redo: bool,
    pub capture_request: Option<CaptureRequest>,
    pub capture_progress: Option<CaptureProgress>,
}

/// What the worker reports about the current sounds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LearningStatus {
    /// With its percentage.
    pub searching: Option<(EngineKind, CurveChoice, u8)>,
    /// By the user.
    pub is_stopped: bool,
    pub device: Option<Device>,
    pub missing_pack: Option<PathBuf>,
    /// Why the Diffusion curve cannot be found.
    pub diffusion_failure: Option<String>,
    /// Why the CPU has taken over.
    pub gpu_failure: Option<String>,
    /// Why an engine could not be fitted.
    pub fit_failures: BTreeMap<EngineKind, String>,
    /// Why nothing can be learned.
    pub failure: Option<String>,
}

/// Of the slow commands that the user has given.
#[derive(Clone, Default, PartialEq)]
pub struct CommandProgress {
    pub is_busy: bool,
    /// The newest one's title and percentage.
    pub shown: Option<(String, u8)>,
}
