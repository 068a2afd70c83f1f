use std::path::{Path, PathBuf};

use betwixt_clips::{AUDIO_EXTENSIONS, has_extension};

use crate::project::preset::{EXTENSION, users_folder};
use crate::worker::command::Command;
use crate::worker::export::Export;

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
        has_extension(file, self.extensions())
    }

    /// With the extension that it is saved under.
    pub fn completed(self, path: PathBuf) -> PathBuf {
        let extension = self.extensions().first().filter(|_| self.is_for_saving() && !self.lists(&path));
        extension.map_or(path.clone(), |extension| path.with_added_extension(extension))
    }

    pub fn command(self, path: PathBuf) -> Command {
        match self {
            Self::Clip(side) => Command::LoadClip(side, path),
            Self::Preset => Command::LoadPreset(path),
            Self::SavePreset => Command::SavePreset(path),
            Self::Model => Command::LoadModel(path),
            Self::Train => Command::Train(path),
            Self::Pack => Command::LoadPack(Some(path)),
            Self::Export(export) => Command::Export(export, path),
        }
    }

    fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Clip(_) | Self::Train => AUDIO_EXTENSIONS,
            Self::Preset | Self::SavePreset => &[EXTENSION],
            Self::Model => &["model"],
            Self::Pack => &["json", "onnx"],
            Self::Export(Export::Steps) => &[],
            Self::Export(_) => &["wav", "flac"],
        }
    }
}
