//! What a player or a sequencer sends, and what MIDI's sixteen channels remember of it. Nothing here makes a sound.

pub mod channels;
pub mod controller;
pub mod event;
pub mod message;
mod registered;
mod zones;

pub const CHANNELS: usize = 16;
