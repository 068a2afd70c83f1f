//! The two sounds' spectra at one moment, and what every engine does with them.

pub mod blend;
pub mod frame;
pub mod sounds;
