//! The earlier names of what has been renamed or moved. An enum is re-exported, so that its variants can be imported.

#[deprecated(note = "use `EngineData`")]
pub type Material = crate::EngineData;
#[deprecated(note = "use `FittedModels`")]
pub type Fits = crate::FittedModels;
#[deprecated(note = "use `Spectrograms`")]
pub type Pictures = crate::Spectrograms;
#[deprecated(note = "use `Waveforms`")]
pub type Voices = crate::Waveforms;
#[deprecated(note = "use `RenderProgress`")]
pub type Moment = crate::RenderProgress;
#[deprecated(note = "use `BlockRenderer`")]
pub type Streamer = crate::BlockRenderer;
#[deprecated(note = "use `betwixt_playback::Aligned`")]
pub type Aligned = betwixt_playback::Aligned;
#[deprecated(note = "use `betwixt_playback::Clips`")]
pub type Clips = betwixt_playback::Clips;
#[deprecated(note = "use `betwixt_playback::Track`")]
pub type Track = betwixt_playback::Track;
#[deprecated(note = "use `OrbitError`")]
pub use crate::OrbitError as Unfit;
#[deprecated(note = "use `betwixt_playback::Playhead`")]
pub use betwixt_playback::Playhead;
#[deprecated(note = "use `betwixt_playback::Source`")]
pub use betwixt_playback::Source;
