//! Plays clips in place of the live sounds, in time with the host, and aligned with each other if asked.
#![forbid(unsafe_code)]

mod aligned;
mod clips;
mod controls;
mod grains;
mod player;
mod rhythm;
mod timeline;
mod track;

pub use aligned::Aligned;
pub use clips::Clips;
pub use controls::{PlaybackSettings, Playhead, Position, Source};
pub use player::Player;
pub use track::Track;
