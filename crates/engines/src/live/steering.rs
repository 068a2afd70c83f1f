//! Finds the gains that give both sounds the hybrid's envelope.

use betwixt_dsp::{Analyser, Bands, ENVELOPE_BANDS, EnvelopeGrid, Framing, lerp, power_to_db, smoothstep};

use crate::Factor;
use crate::frames::frame::{Frame, SILENCE};

/// A gain is found for sound that has passed, and the next attack meets it unprepared.
const GAINS_DB: [f32; 2] = [-40.0, 20.0];
const MEMORY_SECONDS: f32 = 0.03;
/// Below the other sound. A sound this faint has no envelope to correct.
const FAINT_DB: [f32; 2] = [-70.0, -45.0];
/// How far the other sound has to lead before a band changes hands.
const LOYALTY_DB: f32 = 4.0;
const PICKING_GAINS_DB: [f32; 2] = [-24.0, 12.0];

pub struct Steering {
    memory: f32,
    analysers: [Analyser; 2],
    carriers: [Frame; 2],
    gains_db: [Bands; 2],
    /// Whether each band is B's, and that, smoothed.
    is_of_b: [bool; ENVELOPE_BANDS],
    shares_of_b: Bands,
    /// From 0 to 1: how far the sounds have one pitch.
    unison: f32,
}

impl Steering {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        Self {
            memory: (-framing.hop_seconds() / MEMORY_SECONDS).exp(),
            analysers: [(); 2].map(|()| Analyser::new(framing, channels)),
            carriers: [(); 2].map(|()| Frame::new(framing, channels)),
            gains_db: [[0.0; _]; 2],
            is_of_b: [false; _],
            shares_of_b: [0.0; _],
            unison: 0.0,
        }
    }

    pub fn reset(&mut self) {
        self.analysers.iter_mut().for_each(Analyser::reset);
        self.gains_db = [[0.0; _]; 2];
        self.is_of_b = [false; _];
        self.shares_of_b = [0.0; _];
        self.unison = 0.0;
    }

    /// Audio thread. Where a side goes as it is played, at the hybrid's pitch.
    pub fn incoming(&mut self, side: usize, channel: usize) -> &mut [f32] {
        self.analysers[side].incoming(channel)
    }

    /// Audio thread. At the moment at which the engine's frames are taken.
    pub fn analyse(&mut self) {
        self.analysers
            .iter_mut()
            .zip(&mut self.carriers)
            .for_each(|(analyser, frame)| analyser.analyse(&mut frame.channels));
    }

    /// Audio thread. For each sound, apart from its share of the loudness.
    pub fn gains_db(&mut self, hybrid: &Frame, grid: &EnvelopeGrid, timbre: Factor, are_in_unison: bool) -> [Bands; 2] {
        self.carriers.iter_mut().for_each(Frame::measure);
        let [of_a, of_b, wanted_db] = [&self.carriers[0], &self.carriers[1], hybrid].map(|frame| {
            let level_db = frame.level_db();
            grid.measure_db(&frame.magnitudes, hybrid.pitch_hz).map(|db| db - level_db)
        });
        let lead_db = self.carriers[0].level_db() - self.carriers[1].level_db();
        for ((gains_db, own_db), lead_db) in self.gains_db.iter_mut().zip([&of_a, &of_b]).zip([lead_db, -lead_db]) {
            let depth = if hybrid.level > SILENCE { smoothstep(FAINT_DB[0], FAINT_DB[1], lead_db) } else { 0.0 };
            let wanted = |band: usize| {
                if depth > 0.0 { depth * (wanted_db[band] - own_db[band]).clamp(GAINS_DB[0], GAINS_DB[1]) } else { 0.0 }
            };
            *gains_db = std::array::from_fn(|band| lerp(wanted(band), gains_db[band], self.memory) + 1e-20);
        }
        self.pick(&of_a, &of_b, timbre, are_in_unison);
        std::array::from_fn(|side| {
            let of_side = |share_of_b: f32| if side == 1 { share_of_b } else { 1.0 - share_of_b };
            std::array::from_fn(|band| {
                let near =
                    [band.saturating_sub(1), band, (band + 1).min(ENVELOPE_BANDS - 1)].map(|at| self.shares_of_b[at]);
                let share = of_side(lerp(timbre.0, (near[0] + 2.0 * near[1] + near[2]) / 4.0, self.unison));
                let picking_db = power_to_db(share + 1e-9) - power_to_db(of_side(timbre.0) + 1e-9);
                // A sound that has no share must not wait with a boost for Morph to jump toward it.
                let most_db = (PICKING_GAINS_DB[1] + power_to_db(share + 1e-9)).max(0.0);
                self.gains_db[side][band] + picking_db.min(most_db).max(PICKING_GAINS_DB[0])
            })
        })
    }

    /// Two partials at nearly one frequency would beat, so in unison each band is left to whichever is the stronger.
    fn pick(&mut self, of_a: &Bands, of_b: &Bands, timbre: Factor, are_in_unison: bool) {
        let bias_db = 4.0 * (power_to_db(timbre.0) - power_to_db(1.0 - timbre.0));
        for (band, (is_of_b, share)) in self.is_of_b.iter_mut().zip(&mut self.shares_of_b).enumerate() {
            *is_of_b = of_b[band] - of_a[band] + bias_db > if *is_of_b { -LOYALTY_DB } else { LOYALTY_DB };
            *share = lerp(f32::from(*is_of_b), *share, self.memory) + 1e-20;
        }
        self.unison = lerp(f32::from(are_in_unison), self.unison, self.memory) + 1e-20;
    }
}
