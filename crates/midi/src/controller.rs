//! The numbers of MIDI's controllers.

pub const BANK: u8 = 0;
pub const DATA_COARSE: u8 = 6;
pub const VOLUME: u8 = 7;
pub const PAN: u8 = 10;
pub const EXPRESSION: u8 = 11;
pub const DATA_FINE: u8 = 38;
pub const SUSTAIN: u8 = 64;
pub const SOSTENUTO: u8 = 66;
pub const SLIDE: u8 = 74;
pub const DATA_INCREMENT: u8 = 96;
pub const DATA_DECREMENT: u8 = 97;
pub const UNREGISTERED_FINE: u8 = 98;
pub const UNREGISTERED_COARSE: u8 = 99;
pub const REGISTERED_FINE: u8 = 100;
pub const REGISTERED_COARSE: u8 = 101;
pub const ALL_SOUND_OFF: u8 = 120;
pub const RESET_CONTROLLERS: u8 = 121;
pub const ALL_NOTES_OFF: u8 = 123;
/// The changes of mode from All Notes Off up to this imply it.
pub const POLY_MODE: u8 = 127;

/// A value from 0 to 1 as MIDI sends it, from 0 to 127.
pub fn seven_bits(value: f32) -> u8 {
    (127.0 * value).round() as u8
}

/// A pedal is down from 64 on.
pub fn is_down(value: f32) -> bool {
    value >= 0.5
}
