use std::path::{Path, PathBuf};

use crate::preset::{EXTENSION, users_folder};
use crate::tasks::{Export, Task};

const AUDIO: &[&str] =
    &["aac", "aif", "aifc", "aiff", "bwf", "caf", "flac", "m4a", "mp3", "oga", "ogg", "rf64", "w64", "wav", "wave"];

/// What a file or a folder is being chosen for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Clip(usize),
    Preset,
    SavePreset,
    Model,
    Train,
    Pack,
    Export(Export),
}

impl Purpose {
    /// The title, and the word on the button.
    pub fn words(self) -> [&'static str; 2] {
        match self {
            Self::Clip(side) => [["Load a clip into A", "Load a clip into B"][side], "Load"],
            Self::Preset => ["Open a preset", "Open"],
            Self::SavePreset => ["Save a preset, with its sounds", "Save"],
            Self::Model => ["Load an autoencoder", "Load"],
            Self::Train => ["Open the folder of sounds to train on", "Train"],
            Self::Pack => ["Open the folder of a diffusion pack", "Use"],
            Self::Export(Export::Hybrid) => ["Export the hybrid, as WAV or FLAC", "Export"],
            Self::Export(Export::Steps) => ["Export eleven steps, to a new folder", "Export"],
            Self::Export(Export::Sweep) => ["Export a sweep, as WAV or FLAC", "Export"],
        }
    }

    pub fn is_for_saving(self) -> bool {
        matches!(self, Self::SavePreset | Self::Export(_))
    }

    pub fn is_for_a_folder(self) -> bool {
        matches!(self, Self::Train | Self::Pack)
    }

    /// `None` starts where the browser was last.
    pub fn home(self) -> Option<PathBuf> {
        match self {
            Self::Preset | Self::SavePreset => Some(users_folder("presets")),
            Self::Model => Some(users_folder("models")),
            _ => None,
        }
    }

    /// Files with other names can still be typed or dropped, and are known by their content.
    pub fn lists(self, file: &Path) -> bool {
        let extension = file.extension().unwrap_or_default();
        self.extensions().iter().any(|known| extension.eq_ignore_ascii_case(known))
    }

    /// With the extension that it is saved under.
    pub fn completed(self, path: PathBuf) -> PathBuf {
        let extension = self.extensions().first().filter(|_| self.is_for_saving() && !self.lists(&path));
        extension.map_or(path.clone(), |extension| path.with_added_extension(extension))
    }

    pub fn task(self, path: PathBuf) -> Task {
        match self {
            Self::Clip(side) => Task::LoadClip(side, path),
            Self::Preset => Task::LoadPreset(path),
            Self::SavePreset => Task::SavePreset(path),
            Self::Model => Task::LoadModel(Some(path)),
            Self::Train => Task::Train(path),
            Self::Pack => Task::LoadPack(Some(path)),
            Self::Export(export) => Task::Export(export, path),
        }
    }

    fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Clip(_) | Self::Train => AUDIO,
            Self::Preset | Self::SavePreset => &[EXTENSION],
            Self::Model => &["model"],
            Self::Pack => &["json", "onnx"],
            Self::Export(Export::Steps) => &[],
            Self::Export(_) => &["wav", "flac"],
        }
    }
}
