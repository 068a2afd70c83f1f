//! How the hybrid is played: in a key, from notes, and with movement.

use betwixt_controls::{LfoShape, Scale};
use betwixt_midi::NoteMode;

/// Curves are found without it, and by default all of it is off.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Performance {
    pub in_key: KeyAndScale,
    pub notes: NoteControls,
    pub movement: Movement,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct KeyAndScale {
    /// In semitones above C.
    pub key: u8,
    pub scale: Scale,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NoteControls {
    pub mode: NoteMode,
    pub attack_seconds: f32,
    /// Down to -60 dB.
    pub release_seconds: f32,
    /// In Mono, between notes that overlap.
    pub glide_seconds: f32,
    pub bend_semitones: f32,
    /// Until a zone is sent, all channels are one MPE zone, whose master is the first.
    pub is_mpe: bool,
    /// How far velocity, pressure and slide move a note's own Morph in an `Instrument`, from -1 to 1.
    pub morph_depths: [f32; 3],
}

/// One for each of Morph, Articulation, Dynamics and Formant.
pub type PerTarget = [f32; 4];

/// Depths run from -1 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Movement {
    pub lfo: LfoControls,
    /// At 1, it swings over a control's whole range.
    pub lfo_depths: PerTarget,
    pub follower: FollowerControls,
    /// At 1, a loud sound takes Morph from A to B, and another control from its middle to its end.
    pub follower_depths: PerTarget,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LfoControls {
    pub shape: LfoShape,
    pub rate_hz: f32,
    /// Of a cycle. With them it follows the song, and the rate is not used.
    pub beats: Option<f32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FollowerControls {
    /// 0 for A and 1 for B.
    pub side: usize,
    /// From 1 down to 0.
    pub release_seconds: f32,
}
