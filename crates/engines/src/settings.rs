use betwixt_playback::{ClipMode, PlaybackSettings, Position, Source};

use crate::controls::{Controls, EngineKind};
use crate::engine_data::EngineData;
use crate::mixer::Levels;

/// What can change from one sample to the next.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub position: Position,
    pub controls: Controls,
    pub levels: Levels,
    pub sources: [Source; 2],
}

impl Settings {
    pub(crate) fn playback(&self, modes: [ClipMode; 2], data: &EngineData) -> PlaybackSettings {
        PlaybackSettings {
            sources: self.sources,
            modes,
            position: self.position,
            align: self.controls.align,
            plays_hybrids: data.fits.engine_for(self.controls.engine) == EngineKind::Diffusion,
        }
    }
}
