//! Van den Berge: the spectra meet where their cumulative sums are equal.
//!
//! Applied to whole spectra, the method leaves stray partials wherever the two sums cross, splits one partial
//! into several, and has no rule for phase. So here it does two jobs apart. It carries the envelope, which has
//! no partials to tear; and it pairs the peaks, which then move as wholes, each with its own phase.

mod cumulative;

use betwixt_controls::{Control, Mass};
use betwixt_dsp::{Bands, ENVELOPE_BANDS, Framing, db_to_gain, power_to_db};

use crate::controls::sound::Factor;
use crate::engines::engine::{Declaration, Engine, Request};
use crate::engines::peaks::{PeakMover, weight_of};
use crate::engines::smoothed_colour::SmoothedColour;
use crate::frames::frame::Frame;
use crate::frames::sounds::Sounds;

pub const DECLARATION: Declaration = Declaration {
    joins_pitches: true,
    own_choice: Some(Control::Mass),
    about: &[
        "Carries each part of A's spectrum to its place in B's,",
        "so that the sound slides and does not fade.",
        "Chords keep their notes, unless Pitch is Both.",
    ],
    ..Declaration::new(|framing, channels| Box::new(Transport::new(framing, channels)))
};

struct Transport {
    peaks: PeakMover,
    colour: SmoothedColour<ENVELOPE_BANDS>,
    /// This hop's envelopes of the two sounds, and where they meet.
    own_db: [Bands; 2],
    carried_db: Bands,
}

impl Transport {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        Self {
            peaks: PeakMover::new(framing, channels),
            colour: SmoothedColour::new(framing),
            own_db: [[0.0; _]; 2],
            carried_db: [0.0; _],
        }
    }
}

impl Engine for Transport {
    fn reset(&mut self) {
        self.peaks.reset();
        self.colour.reset();
    }

    fn prepare(&mut self, part: usize, sounds: &mut Sounds, request: Request) {
        let Request { factor, controls, .. } = request;
        match part {
            _ if factor.end().is_some() => {}
            0 => {
                self.own_db = sounds.envelopes_db();
                let carried_db = carry_envelope(&self.own_db, sounds.grid.edges_hz(), factor, controls.mass);
                self.carried_db = self.colour.steady(&carried_db, &self.own_db, request);
            }
            2 => {
                let have_moved = self.peaks.bring_together(sounds, factor, controls.mass);
                self.own_db = if have_moved { sounds.envelopes_db() } else { self.own_db };
            }
            _ => {}
        }
    }

    fn morph(&mut self, sounds: &mut Sounds, Request { factor, .. }: Request, hybrid: &mut Frame) {
        if let Some(side) = factor.end() {
            self.reset();
            return hybrid.copy_from(&sounds.frames[side]);
        }
        sounds.share_envelope(&self.own_db, &self.carried_db);
        sounds.blend(factor, hybrid);
    }
}

fn carry_envelope(envelopes_db: &[Bands; 2], edges_hz: &[f32], factor: Factor, mass: Mass) -> Bands {
    let width_hz = |band: usize| edges_hz[band + 1] - edges_hz[band];
    let [a, b]: [Bands; 2] = envelopes_db
        .each_ref()
        .map(|db| std::array::from_fn(|band| weight_of(db_to_gain(db[band]), mass) * width_hz(band)));
    let mut carried: Bands = [0.0; _];
    cumulative::interpolate(&a, &b, edges_hz, factor, &mut carried);
    let per_power_db = if mass == Mass::Power { 1.0 } else { 2.0 };
    std::array::from_fn(|band| per_power_db * power_to_db(carried[band] / width_hz(band)))
}
