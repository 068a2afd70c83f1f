use std::ops::RangeInclusive;

pub const VOICES: usize = 8;
pub const ATTACKS_SECONDS: RangeInclusive<f32> = 0.001..=5.0;
pub const RELEASES_SECONDS: RangeInclusive<f32> = 0.005..=10.0;
pub const GLIDES_SECONDS: RangeInclusive<f32> = 0.0..=2.0;
/// It is also MPE's range for a single note.
pub const WIDEST_BEND_SEMITONES: u8 = 48;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum NoteMode {
    #[default]
    Off,
    /// The newest note that is held.
    Mono,
    Poly,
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
    /// How far velocity, pressure and slide move a note's own Morph in an [`crate::Instrument`], from -1 to 1.
    pub morph_depths: [f32; 3],
}

impl Default for NoteControls {
    fn default() -> Self {
        Self {
            mode: NoteMode::Off,
            attack_seconds: 0.005,
            release_seconds: 0.25,
            glide_seconds: 0.05,
            bend_semitones: 2.0,
            is_mpe: false,
            morph_depths: [0.3, 0.5, 0.5],
        }
    }
}
