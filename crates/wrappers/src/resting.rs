//! Where MIDI's controllers are until somebody moves them.

const VOLUME: u8 = 7;
const BALANCE: u8 = 8;
const PAN: u8 = 10;
const EXPRESSION: u8 = 11;
/// Brightness is one of these.
const SOUND_CONTROLLERS: std::ops::RangeInclusive<u8> = 70..=79;
/// At their highest, these choose no parameter, so that a value for one is ignored.
const PARAMETER_NUMBERS: std::ops::RangeInclusive<u8> = 98..=101;

/// From 0 to 1. A host that sends these changes nothing that is heard.
pub fn resting_controller_value(controller: u8) -> f32 {
    if matches!(controller, VOLUME | EXPRESSION) || PARAMETER_NUMBERS.contains(&controller) {
        1.0
    } else if matches!(controller, BALANCE | PAN) || SOUND_CONTROLLERS.contains(&controller) {
        0.5
    } else {
        0.0
    }
}
