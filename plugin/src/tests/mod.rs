//! An instance without a host or a window.

mod clips;
mod export;
mod failures;
mod presets;
mod rig;
mod saving;
