//! Each engine's declaration, and what follows from it.

use betwixt_controls::{Effort, PitchMode};
use betwixt_playback::{ClipMode, PlaybackSettings};

use super::data::{EngineData, FittedModels};
use super::engine::{Declaration, Fit};
use super::{attractor, diffusion, neural, timbral, transport};
use crate::controls::settings::Settings;
use crate::controls::sound::{Controls, EngineKind, Factor};

impl EngineKind {
    pub fn declaration(self) -> &'static Declaration {
        match self {
            Self::Neural => &neural::DECLARATION,
            Self::Transport => &transport::DECLARATION,
            Self::Timbral => &timbral::DECLARATION,
            Self::Attractor => &attractor::DECLARATION,
            Self::Diffusion => &diffusion::DECLARATION,
        }
    }

    /// Hybrids take long to make, are of no use for any other sounds, and are tied to their moments in the clips.
    pub fn plays_hybrids(self) -> bool {
        self.declaration().fit == Some(Fit::Hybrids)
    }
}

impl FittedModels {
    /// Audio thread. The chosen engine, or its stand-in while it has nothing to play from.
    pub fn engine_for(&self, chosen: EngineKind) -> EngineKind {
        let Declaration { fit, stand_in, .. } = *chosen.declaration();
        let is_fitted = match fit {
            Some(Fit::Orbits) => self.orbits.is_some(),
            Some(Fit::Hybrids) => self.hybrids.is_some(),
            None => true,
        };
        stand_in.filter(|_| !is_fitted).unwrap_or(chosen)
    }
}

impl Controls {
    /// Whether the model is to be fitted to the two sounds before they are played.
    pub fn adapts_the_autoencoder(&self) -> bool {
        self.engine.declaration().has_an_autoencoder && self.effort != Effort::Quick
    }

    /// Whether the output is simply one of the two sounds.
    pub(crate) fn plays_a_source(&self, factor: Factor) -> bool {
        let is_autoencoder_plain = self.detail == 1.0 && self.warp == [1.0; _];
        factor.end().is_some()
            && !matches!(self.pitch, PitchMode::KeepA | PitchMode::KeepB)
            && [self.articulation, self.dynamics, self.formant_semitones] == [0.0; 3]
            && (is_autoencoder_plain || !self.engine.declaration().has_an_autoencoder)
    }
}

impl Settings {
    pub(crate) fn playback(&self, modes: [ClipMode; 2], data: &EngineData) -> PlaybackSettings {
        let plays_hybrids = data.fits.engine_for(self.controls.engine).plays_hybrids();
        PlaybackSettings {
            sources: self.sources,
            modes,
            position: self.position,
            align: self.controls.align,
            plays_hybrids,
        }
    }
}
