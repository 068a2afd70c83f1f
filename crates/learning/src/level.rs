//! The trim that takes loudness evenly from one end of a curve to the other.

use betwixt_clips::Clip;
use betwixt_dsp::{lerp, power_to_db};

const LARGEST_TRIM_DB: f32 = 12.0;
/// How far a step's level may lie below that of the quieter end.
const LEVEL_SLACK_DB: f32 = 0.75;

#[derive(Clone, Copy, Default)]
pub struct Level {
    loudness_db: f32,
    power_db: f32,
}

impl Level {
    pub fn new(sound: &Clip, loudness_db: f32) -> Self {
        Self { loudness_db, power_db: power_to_db(sound.power()) }
    }
}

/// The level never runs ahead of an even course, or the last step before a loud end would be louder than its place; and
/// it never dips below the quieter end's.
pub fn trim_db([a, b]: [Level; 2], heard: Level, position: f32) -> f32 {
    let even_db = lerp(a.loudness_db, b.loudness_db, position) - heard.loudness_db;
    let least_db = a.power_db.min(b.power_db) - LEVEL_SLACK_DB - heard.power_db;
    let most_db = lerp(a.power_db, b.power_db, position) - heard.power_db;
    even_db.max(least_db).min(most_db).clamp(-LARGEST_TRIM_DB, LARGEST_TRIM_DB)
}
