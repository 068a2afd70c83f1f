//! The audio thread. Nothing here allocates, frees, locks or waits, but for the constructors.

pub mod meters;
pub mod processor;
mod recorder;
