//! MIDI's registered parameters. Two controllers choose one by its number, and others then give its value in two bytes.

use crate::controller::*;

/// No parameter is chosen, and values are ignored.
const NONE: [u8; 2] = [127, 127];
const CENTRE: u16 = 1 << 13;
const MOST: u16 = (1 << 14) - 1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Registered {
    BendRange,
    FineTuning,
    CoarseTuning,
    /// MPE's configuration message.
    Zone,
}

/// One channel's. Each value has 14 bits, of which the coarse byte gives the upper seven.
#[derive(Clone, Copy)]
pub struct RegisteredParameters {
    /// The coarse byte and the fine one.
    chosen: [u8; 2],
    /// `None` until it is stated.
    pub bend_range_cents: Option<u16>,
    fine_tuning: u16,
    coarse_tuning: u16,
    pub zone_members: u8,
}

impl Default for RegisteredParameters {
    fn default() -> Self {
        Self { chosen: NONE, bend_range_cents: None, fine_tuning: CENTRE, coarse_tuning: CENTRE, zone_members: 0 }
    }
}

impl RegisteredParameters {
    pub fn choose_none(&mut self) {
        self.chosen = NONE;
    }

    pub fn tuning_semitones(&self) -> f32 {
        let fine = (f32::from(self.fine_tuning) - f32::from(CENTRE)) / f32::from(CENTRE);
        f32::from(self.coarse_tuning >> 7) - 64.0 + fine
    }

    /// Returns the parameter that has been given a value, if one has. `bend_range_cents` is the range in force.
    pub fn receive(&mut self, controller: u8, byte: u8, bend_range_cents: u16) -> Option<Registered> {
        match controller {
            REGISTERED_COARSE => self.chosen[0] = byte,
            REGISTERED_FINE => self.chosen[1] = byte,
            // The values that follow are for a maker's own parameter.
            UNREGISTERED_COARSE | UNREGISTERED_FINE => self.choose_none(),
            DATA_COARSE | DATA_FINE | DATA_INCREMENT | DATA_DECREMENT => {
                return self.enter(controller, byte, bend_range_cents);
            }
            _ => {}
        }
        None
    }

    fn enter(&mut self, controller: u8, byte: u8, bend_range_cents: u16) -> Option<Registered> {
        match self.chosen {
            [0, 0] => {
                // Here the coarse byte counts semitones, and the fine one cents.
                self.bend_range_cents = Some(entered(bend_range_cents, controller, byte, 100, 1));
                Some(Registered::BendRange)
            }
            [0, 1] => {
                self.fine_tuning = entered(self.fine_tuning, controller, byte, 128, 1);
                Some(Registered::FineTuning)
            }
            [0, 2] => {
                self.coarse_tuning = entered(self.coarse_tuning, controller, byte, 128, 128);
                Some(Registered::CoarseTuning)
            }
            [0, 6] if controller == DATA_COARSE => {
                self.zone_members = byte;
                Some(Registered::Zone)
            }
            _ => None,
        }
    }
}

/// A value after one of the four controllers that enter data. A coarse byte clears the fine one.
fn entered(old: u16, controller: u8, byte: u8, coarse_unit: u16, step: u16) -> u16 {
    let byte = u16::from(byte);
    let new = match controller {
        DATA_COARSE => byte * coarse_unit,
        DATA_FINE => old - old % coarse_unit + byte.min(coarse_unit - 1),
        DATA_INCREMENT => old + step,
        _ => old.saturating_sub(step),
    };
    new.min(MOST)
}
