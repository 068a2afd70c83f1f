//! Choosing one pitch for two sounds, and bringing both to it.

pub mod melody;
pub mod transpose;
pub mod unison;
