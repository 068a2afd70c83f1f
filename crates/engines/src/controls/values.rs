//! Reads the table's values into the DSP's own types. Their defaults are the table's too.

use betwixt_controls::{Control, ControlValues, Effort, Latency, LfoShape, Mass, Measure, PitchMode, Scale};
use betwixt_midi::NoteMode;
use betwixt_playback::{ClipMode, Play, Position, Source};

use super::performance::{FollowerControls, KeyAndScale, LfoControls, Movement, NoteControls, Performance};
use super::settings::{Levels, Settings};
use super::sound::{Controls, EngineKind};

// These two enums are other crates'. A test holds the lists against the table's.
const PLAYS: &[Play] = &[Play::Loop, Play::Once, Play::Hit];
const NOTE_MODES: &[NoteMode] = &[NoteMode::Off, NoteMode::Mono, NoteMode::Poly];

/// Audio thread. How A's clip and B's are played.
pub fn clip_modes(values: &ControlValues) -> [ClipMode; 2] {
    let sides = [(Control::PlayA, Control::SyncA), (Control::PlayB, Control::SyncB)];
    sides.map(|(play, sync)| ClipMode { play: values.chosen(play, PLAYS), sync: values.is_on(sync) })
}

impl From<&ControlValues> for Settings {
    fn from(values: &ControlValues) -> Self {
        let controls = Controls {
            engine: values.chosen(Control::Engine, &EngineKind::ALL),
            pitch: values.chosen(Control::Pitch, PitchMode::ALL),
            dynamics: values[Control::Dynamics],
            formant_semitones: values[Control::Formant],
            detail: values[Control::Detail],
            warp: Control::WARPS.map(|warp| values[warp]),
            iterations: values[Control::Iterations] as u32,
            mass: values.chosen(Control::Mass, Mass::ALL),
            align: values.is_on(Control::Align),
            effort: values.chosen(Control::Effort, Effort::ALL),
            gains_db: [values[Control::GainA], values[Control::GainB]],
            latency: values.chosen(Control::Latency, Latency::ALL),
            articulation: values[Control::Articulation],
            measure: values.chosen(Control::Measure, Measure::ALL),
        };
        let levels = Levels {
            mix: values[Control::Mix],
            output_db: values[Control::Output],
            bypass: values.is_on(Control::Bypass),
        };
        let sources =
            [Control::SourceA, Control::SourceB].map(|side| values.chosen(side, &[Source::Live, Source::Clip]));
        Self { position: Position(values[Control::Morph]), controls, levels, sources }
    }
}

impl From<&ControlValues> for Performance {
    fn from(values: &ControlValues) -> Self {
        let seconds = |control: Control| values[control] / 1000.0;
        let in_key = KeyAndScale { key: values[Control::Key] as u8, scale: values.chosen(Control::Scale, Scale::ALL) };
        let notes = NoteControls {
            mode: values.chosen(Control::Notes, NOTE_MODES),
            attack_seconds: seconds(Control::Attack),
            release_seconds: seconds(Control::Release),
            glide_seconds: seconds(Control::Glide),
            bend_semitones: values[Control::BendRange],
            is_mpe: values.is_on(Control::Mpe),
            morph_depths: [Control::VelocityMorph, Control::PressureMorph, Control::SlideMorph].map(|it| values[it]),
        };
        let beats = values.is_on(Control::LfoSync).then_some(values[Control::LfoBeats]);
        let follower = FollowerControls {
            side: values[Control::Follow] as usize,
            release_seconds: seconds(Control::FollowRelease),
        };
        let movement = Movement {
            lfo: LfoControls {
                shape: values.chosen(Control::LfoShape, LfoShape::ALL),
                rate_hz: values[Control::LfoRate],
                beats,
            },
            lfo_depths: Control::LFO_DEPTHS.map(|depth| values[depth]),
            follower,
            follower_depths: Control::FOLLOWER_DEPTHS.map(|depth| values[depth]),
        };
        Self { in_key, notes, movement }
    }
}

/// Gives each type the part of the table's defaults that it is.
macro_rules! defaults {
    ($($part:ty = $whole:ident $(.$field:ident)*;)*) => {
        $(impl Default for $part {
            fn default() -> Self {
                $whole::from(&ControlValues::default())$(.$field)*
            }
        })*
    };
}

defaults! {
    Controls = Settings.controls;
    Levels = Settings.levels;
    NoteControls = Performance.notes;
    LfoControls = Performance.movement.lfo;
    FollowerControls = Performance.movement.follower;
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(choice: Control, meanings: &[impl std::fmt::Debug]) {
        let ids = choice.row().options().iter().map(|option| option.id.replace('-', ""));
        assert!(ids.eq(meanings.iter().map(|meaning| format!("{meaning:?}").to_lowercase())), "{choice:?}");
    }

    #[test]
    fn each_option_means_the_variant_of_its_own_name() {
        check(Control::Engine, &EngineKind::ALL);
        check(Control::PlayA, PLAYS);
        check(Control::Notes, NOTE_MODES);
    }
}
