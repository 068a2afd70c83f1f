//! Choosing one pitch for two sounds, and bringing both to it.

pub mod melody;
mod polyphony;
pub mod transpose;
pub mod unison;
