//! The two sounds' spectra at one moment, their levels and envelopes, and what every engine does with them.

pub mod blend;
pub mod envelope;
pub mod fluctuation;
pub mod frame;
pub mod input;
pub mod loudness;
pub mod presence;
pub mod sounds;
pub mod travel;
