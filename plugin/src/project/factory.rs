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

/// Each is three bars at 120 beats a minute, but for the tabla: a recording at 90, of which two bars are looped.
const BEATS: u32 = 12;
const TABLA_BEATS: u32 = 8;
const TABLA_LOOP_SAMPLES: usize = 235_200;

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
    let clip = StoredClip::new(name, betwixt_clips::decode_flac(file)?, Some(file), 0.0).ok()?;
    let (beats, end) = if name == "tabla" { (TABLA_BEATS, TABLA_LOOP_SAMPLES) } else { (BEATS, clip.looped.end) };
    Some(StoredClip { beats: Some(beats), looped: 0..end, ..clip })
}
