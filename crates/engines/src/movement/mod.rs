//! Moves four of the controls, by an LFO and by a sound's level.

pub mod follower;
pub mod lfo;

use betwixt_controls::MOST_FORMANT_SEMITONES;

use crate::controls::performance::{Movement, PerTarget};
use crate::controls::settings::Settings;

impl Movement {
    /// As shares of each control's range. `lfo` runs from -1 to 1, and `level` from 0 to 1.
    pub(crate) fn offsets(&self, lfo: f32, level: f32) -> PerTarget {
        let reaches = [1.0, 0.5, 0.5, 0.5];
        std::array::from_fn(|at| 0.5 * lfo * self.lfo_depths[at] + reaches[at] * level * self.follower_depths[at])
    }

    pub(crate) fn has_a_follower(&self) -> bool {
        self.follower_depths != [0.0; 4]
    }
}

/// Audio thread. The controls that can be moved, each with its least and its greatest value.
pub(crate) fn targets(settings: &mut Settings) -> [(&mut f32, [f32; 2]); 4] {
    let controls = &mut settings.controls;
    [
        (&mut settings.position.0, [0.0, 1.0]),
        (&mut controls.articulation, [-1.0, 1.0]),
        (&mut controls.dynamics, [-1.0, 1.0]),
        (&mut controls.formant_semitones, [-MOST_FORMANT_SEMITONES, MOST_FORMANT_SEMITONES]),
    ]
}

/// Audio thread.
pub(crate) fn moved(settings: &Settings, offsets: PerTarget) -> Settings {
    let mut moved = *settings;
    for ((value, [least, most]), offset) in targets(&mut moved).into_iter().zip(offsets) {
        if offset != 0.0 {
            *value = (*value + offset * (most - least)).clamp(least, most);
        }
    }
    moved
}
