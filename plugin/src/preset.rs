//! A sound to recall: parameters, clips, model and curves. `docs/formats.md` gives the file's format.

use std::path::{Path, PathBuf};

use betwixt_clips::{FileError, PendingFile};
use betwixt_learning::Watch;
use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};

use crate::factory::{self, FactoryPreset};
use crate::params::BetwixtParams;
use crate::state::{FORMAT_VERSION, Side, Stored, parse_versioned};
use crate::values::{self, Values};

pub const EXTENSION: &str = "betwixt";
const MOST_BYTES: usize = 256 << 20;
/// These belong to the track and the moment, and not to the sound.
const LEFT_ALONE: [&str; 4] = ["bypass", "edits", "latency", "learn"];

#[derive(Clone)]
pub struct Preset {
    /// For every parameter that a preset sets.
    pub values: Values,
    pub stored: Stored,
    /// The user's own sounds, which another preset took the place of.
    was_set_aside: bool,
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

impl Preset {
    fn new(name: String, given: &Values, mut stored: Stored) -> Result<Self, String> {
        let values = of_the_sound(&values::checked(given)?);
        (stored.preset, stored.refused) = (Some(name), None);
        Ok(Self { values, stored, was_set_aside: false })
    }

    /// Everything at its default, and no sounds.
    pub fn blank() -> Self {
        let mut blank = Self::new(String::new(), &Values::new(), Stored::default()).expect("the defaults are in range");
        blank.stored.preset = None;
        blank
    }

    pub fn of_factory(FactoryPreset { name, sounds, parameters, .. }: &FactoryPreset) -> Self {
        let sides =
            sounds.each_ref().map(|name| Side { clip: name.as_deref().and_then(factory::sound), capture: None });
        Self::new(name.clone(), parameters, Stored { sides, ..Stored::default() }).expect("a test loads every preset")
    }

    pub fn read(path: &Path) -> Result<Self, FileError> {
        let bytes = betwixt_offline::read_at_most(path, MOST_BYTES)?;
        let text = str::from_utf8(&bytes).unwrap_or_default().trim_start_matches(['\u{feff}', ' ', '\r', '\n']);
        let read = || {
            let is_json = text.starts_with('{') && bytes.len() <= MOST_BYTES;
            let file: File = parse_versioned(is_json.then_some(text).ok_or("is not a Betwixt preset")?)?;
            Self::new(stem(path), &values::migrated(file.parameters), Stored::parse(file.memory.get())?)
        };
        read().map_err(|problem| FileError::new(path, problem))
    }

    pub fn save(params: &BetwixtParams, path: &Path) -> Result<(), FileError> {
        let write = || {
            let Self { values, mut stored, .. } = Self::new(stem(path), &values::of(params), params.memory.snapshot())?;
            stored.midi.clear();
            let file = to_raw_value(&stored).map(|memory| File { format: FORMAT_VERSION, parameters: values, memory });
            file.and_then(|file| serde_json::to_vec_pretty(&file))
                .map_err(|error| format!("cannot be written: {error}"))
        };
        let own_folder = path.parent().filter(|folder| *folder == users_folder("presets"));
        let _folders = own_folder.map(betwixt_offline::NewFolders::create).transpose()?;
        PendingFile::save(path, &write().map_err(|problem: String| FileError::new(path, problem))?)?;
        params.memory.lock().stored.preset = Some(stem(path));
        Ok(())
    }

    /// Slow. Sounds and values change together. Returns the IDs that the host has to be told of, and whether the user's
    /// own sounds were set aside; or `None` if `watch` has given up.
    pub fn install(self, params: &BetwixtParams, watch: Watch) -> Option<(Vec<String>, bool)> {
        let mut outcome = None;
        params.memory.replace(|contents| {
            let mut stored = watch(1.0).then_some(self.stored)?;
            (stored.editor_zoom, stored.device) = (contents.stored.editor_zoom, contents.stored.device);
            let has_own = std::mem::replace(&mut contents.has_own_sounds, self.was_set_aside)
                && contents.stored.sides_without_a_sound() != [true; 2];
            contents.set_aside.take_if(|_| self.was_set_aside);
            if has_own {
                contents.set_aside =
                    Some(Self { values: of_the_sound(params), stored: contents.stored.clone(), was_set_aside: true });
            }
            outcome = Some((values::change(params, &self.values), has_own));
            Some(stored)
        });
        outcome
    }
}

fn of_the_sound(params: &BetwixtParams) -> Values {
    values::of(params).into_iter().filter(|(id, _)| !LEFT_ALONE.contains(&&**id)).collect()
}
