//! Two frames in, one out. The steps are in the order of the signal: [`analyse`], [`pitch`], [`engine`] and
//! [`articulate`]. Nothing here knows how the hybrid is made into sound.

pub mod analyse;
mod articulate;
mod engine;
pub mod morpher;
mod pitch;
