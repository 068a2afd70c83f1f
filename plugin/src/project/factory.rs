//! The sounds and presets that are built in.

use std::sync::LazyLock;

use serde::Deserialize;

use super::clip::StoredClip;
use super::values::Values;

macro_rules! sounds {
    ($($name:literal),*) => { [$(($name, include_bytes!(concat!("../../../assets/sounds/", $name, ".flac")))),*] };
}

static SOUNDS: [(&str, &[u8]); 10] =
    sounds!["drums", "flute", "oboe", "organ", "pad", "piano", "tabla", "trumpet", "violin", "voice"];

pub static PRESETS: LazyLock<Vec<FactoryPreset>> = LazyLock::new(|| {
    serde_json::from_str(include_str!("../../../assets/presets.json")).expect("a test loads every preset")
});

#[derive(Deserialize)]
pub struct FactoryPreset {
    pub name: String,
    pub about: String,
    /// `None` leaves a side to the live sound.
    pub sounds: [Option<String>; 2],
    pub parameters: Values,
}

pub fn sound_names() -> impl Iterator<Item = &'static str> {
    SOUNDS.iter().map(|(name, _)| *name)
}

/// Slow. A project holds its own copy, and so sounds the same whatever a later release builds in.
pub fn sound(name: &str) -> Option<StoredClip> {
    let (_, file) = SOUNDS.iter().find(|(own, _)| *own == name)?;
    StoredClip::new(name, &betwixt_clips::decode_flac(file)?, 0.0).ok()
}
