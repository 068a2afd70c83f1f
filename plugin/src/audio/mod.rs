//! The audio thread. Nothing here allocates, frees, locks or waits, but for the constructors.

mod controllers;
pub mod dsp;
pub mod events;
pub mod meters;
pub mod processor;
pub mod recorder;
pub mod screen_keys;
