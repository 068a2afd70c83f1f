//! Choosing one pitch for two sounds, and bringing both to it.

pub mod melody;
mod polyphony;
pub mod scale;
pub mod transpose;
pub mod unison;
mod vibrato;
