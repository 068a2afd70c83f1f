//! A sound to recall: parameters, clips, model and curves. `docs/formats.md` gives the file's format.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use betwixt_clips::{FileError, PendingFile};
use betwixt_offline::NewFolders;
use betwixt_wrappers::LARGEST_STATE_BYTES;
use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};

use super::factory::{self, FactoryPreset};
use super::saved::Saved;
use super::state::{FORMAT_VERSION, Side, State, parse_versioned};
use super::values::{self, Values};

pub const EXTENSION: &str = "betwixt";
/// These belong to the track and the moment, and not to the sound.
const LEFT_ALONE: [&str; 4] = ["bypass", "edits", "latency", "learn"];

#[derive(Clone)]
pub struct Preset {
    /// For every parameter that a preset sets.
    pub values: Values,
    pub state: State,
}

/// Sounds that are not a preset's. They may have no file behind them, so a preset does not simply replace them.
#[derive(Default)]
pub struct OwnSounds {
    pub are_playing: bool,
    /// The last that a preset took the place of, with their values.
    pub set_aside: Option<Arc<Preset>>,
}

#[derive(Serialize, Deserialize)]
struct File {
    format: u32,
    parameters: Values,
    memory: Box<RawValue>,
}

/// Where the user's presets and models are kept.
pub fn users_folder(kind: &str) -> PathBuf {
    dirs::data_dir().unwrap_or_else(std::env::temp_dir).join("betwixt").join(kind)
}

pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into()
}

pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into()
}

impl Preset {
    pub fn new(mut values: Values, state: State) -> Self {
        values.retain(|id, _| !LEFT_ALONE.contains(&&**id));
        Self { values, state }
    }

    /// The error is worded to follow "it".
    pub fn named(name: Option<String>, values: &Values, state: State) -> Result<Self, String> {
        Ok(Self::new(values::completed(values)?, State { preset: name, refused: None, ..state }))
    }

    /// Everything at its default, and no sounds.
    pub fn blank() -> Self {
        Self::named(None, &Values::new(), State::default()).expect("the defaults are in range")
    }

    pub fn of_factory(preset: &FactoryPreset) -> Self {
        let side = |name: &Option<String>| Side { clip: name.as_deref().and_then(factory::sound), capture: None };
        let state = State { sides: preset.sounds.each_ref().map(side), ..State::default() };
        Self::named(Some(preset.name.clone()), &preset.parameters, state).expect("a test loads every preset")
    }

    pub fn read(path: &Path) -> Result<Self, FileError> {
        let bytes = betwixt_offline::read_at_most(path, LARGEST_STATE_BYTES)?;
        let text = str::from_utf8(&bytes).unwrap_or_default().trim_start_matches(['\u{feff}', ' ', '\r', '\n']);
        let read = || {
            let is_json = text.starts_with('{') && bytes.len() <= LARGEST_STATE_BYTES;
            let file: File = parse_versioned(is_json.then_some(text).ok_or("is not a Betwixt preset")?)?;
            Self::named(Some(stem(path)), &values::migrated(file.parameters), State::parse(file.memory.get())?)
        };
        read().map_err(|problem| FileError::new(path, problem))
    }

    /// For a host's own preset file.
    pub fn into_host_state(self) -> std::io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        Saved { values: self.values, state: self.state, is_preset: true }.write(&mut bytes)?;
        Ok(bytes)
    }

    /// Without its MIDI bindings, which belong to the user's own controllers.
    pub fn write(mut self, path: &Path) -> Result<(), FileError> {
        self.state.midi.clear();
        let file =
            to_raw_value(&self.state).map(|memory| File { format: FORMAT_VERSION, parameters: self.values, memory });
        let bytes = file.and_then(|file| serde_json::to_vec_pretty(&file));
        let bytes = bytes.map_err(|error| FileError::new(path, format!("cannot be written: {error}")))?;
        let own_folder = path.parent().filter(|folder| *folder == users_folder("presets"));
        let _folders = own_folder.map(NewFolders::create).transpose()?;
        PendingFile::save(path, &bytes)
    }
}
