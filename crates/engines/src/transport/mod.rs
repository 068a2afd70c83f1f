//! Van den Berge: the spectra meet where their cumulative sums are equal.
//!
//! Applied to whole spectra, the method leaves stray partials wherever the two sums cross, splits one partial
//! into several, and has no rule for phase. So here it does two jobs apart. It carries the envelope, which has
//! no partials to tear; and it pairs the peaks, which then move as wholes, each with its own phase.

mod cumulative;
mod peaks;

use betwixt_dsp::simd::{TINY, pow};
use betwixt_dsp::{Bands, Framing, db_to_gain, lerp, power_to_db, vectorised};

use self::peaks::PeakMover;
use crate::engine::Engine;
use crate::sounds::Sounds;
use crate::{Controls, Factor, Mass};

/// Fine structures are blended at this power of their magnitudes.
const COMPRESSION: f32 = 0.3;
const MEMORY_SECONDS: f32 = 0.1;

pub struct Transport {
    peaks: PeakMover,
    /// The carried envelope less the mean one, and the share of it that outlasts a hop.
    departure_db: Option<Bands>,
    memory: f32,
}

impl Transport {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        let memory = (-framing.hop_seconds() / MEMORY_SECONDS).exp();
        Self { peaks: PeakMover::new(framing, channels), departure_db: None, memory }
    }

    /// A little tremolo throws mass right across the valley between two formants, which would flutter.
    fn steady(&mut self, carried_db: &Bands, [a, b]: &[Bands; 2], factor: Factor) -> Bands {
        let mean_db = |band: usize| lerp(a[band], b[band], factor.0);
        let now: Bands = std::array::from_fn(|band| carried_db[band] - mean_db(band));
        let (last, memory) = (self.departure_db.unwrap_or(now), self.memory * factor.away_from_the_ends());
        let departure_db = self.departure_db.insert(std::array::from_fn(|band| lerp(now[band], last[band], memory)));
        std::array::from_fn(|band| mean_db(band) + departure_db[band])
    }
}

impl Engine for Transport {
    fn reset(&mut self) {
        self.peaks.reset();
        self.departure_db = None;
    }

    fn morph(&mut self, sounds: &mut Sounds, factor: Factor, controls: &Controls, hybrid: &mut [f32]) {
        if factor.0 == 0.0 || factor.0 == 1.0 {
            self.reset();
            return hybrid.copy_from_slice(&sounds.frames[factor.0 as usize].magnitudes);
        }
        let mut own_db = sounds.envelopes_db();
        let carried_db = carry_envelope(&own_db, sounds.grid.edges_hz(), factor, controls.mass);
        let carried_db = self.steady(&carried_db, &own_db, factor);
        if self.peaks.bring_together(sounds, factor, controls.mass) {
            own_db = sounds.envelopes_db();
        }
        sounds.share_envelope(&own_db, &carried_db);

        let [a, b] = &sounds.frames;
        let (gain_a, gain_b) = (1.0 / a.level.max(TINY), 1.0 / b.level.max(TINY));
        vectorised!(for (hybrid, (a, b)) in hybrid.iter_mut().zip(a.magnitudes.iter().zip(&b.magnitudes)) {
            let blend = lerp(pow(a * gain_a, COMPRESSION), pow(b * gain_b, COMPRESSION), factor.0);
            *hybrid = pow(blend, 1.0 / COMPRESSION);
        });
    }
}

fn carry_envelope(envelopes_db: &[Bands; 2], edges_hz: &[f32], factor: Factor, mass: Mass) -> Bands {
    let width_hz = |band: usize| edges_hz[band + 1] - edges_hz[band];
    let [a, b]: [Bands; 2] =
        envelopes_db.each_ref().map(|db| std::array::from_fn(|band| mass.of(db_to_gain(db[band])) * width_hz(band)));
    let mut carried: Bands = [0.0; _];
    cumulative::interpolate(&a, &b, edges_hz, factor, &mut carried);
    let per_power_db = if mass == Mass::Power { 1.0 } else { 2.0 };
    std::array::from_fn(|band| per_power_db * power_to_db(carried[band] / width_hz(band)))
}
