//! A module for each method. Each declares what it needs, and the rest of Betwixt goes by that and not by its name.

pub mod attractor;
pub mod data;
pub mod diffusion;
pub mod engine;
mod formant_mover;
mod kinds;
mod neural;
mod peaks;
mod smoothed_colour;
mod timbral;
mod transport;
