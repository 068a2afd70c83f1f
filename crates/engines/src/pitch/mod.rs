//! Choosing one pitch for two sounds, and bringing both to it.

pub mod melody;
pub mod scale;
pub mod transpose;
pub mod unison;
mod vibrato;
