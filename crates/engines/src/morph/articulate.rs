//! The fourth step: the hybrid's envelope is leaned by Articulation and by the curve, and shifted by Formant.

use betwixt_dsp::{Bands, EnvelopeGrid, Framing, Regrid, db_to_gain, power_to_db, vectorised};

use super::analyse::Balance;
use crate::controls::curve::{ENVELOPE_POINTS, Envelope, envelope_place};
use crate::frames::envelope::{LARGEST_ARTICULATED_BOOST_DB, colour_db, formant_sources_hz, mean_db};
use crate::frames::frame::{Frame, SILENCE};
use crate::frames::sounds::Sounds;

const LARGEST_FORMANT_GAIN_DB: f32 = 24.0;

pub struct Articulator {
    /// The envelopes that the sounds came with.
    own_db: [Bands; 2],
    /// The sound that Articulation leans toward, as it came.
    leader: Frame,
    envelope_to_bins: Regrid,
    /// The last envelope that was leaned toward, and its gain in each bin.
    leaning: (Envelope, Vec<f32>),
    gains: Vec<f32>,
}

impl Articulator {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        let places = (0..framing.bins()).map(|bin| envelope_place(bin as f32 * framing.bin_hz()));
        Self {
            own_db: [[0.0; _]; 2],
            leader: Frame::new(framing, channels),
            envelope_to_bins: Regrid::new(ENVELOPE_POINTS, places),
            leaning: (Envelope::default(), vec![1.0; framing.bins()]),
            gains: vec![0.0; framing.bins()],
        }
    }

    /// Audio thread. Before the sounds are changed.
    pub fn listen(&mut self, sounds: &Sounds, articulation: f32) {
        if articulation != 0.0 {
            self.own_db = sounds.envelopes_db();
            self.leader.copy_from(&sounds.frames[usize::from(articulation > 0.0)]);
        }
    }

    /// Audio thread. The engine's colour gives way as far as Articulation leans.
    pub fn articulate(&mut self, articulation: f32, balance: &Balance, grid: &EnvelopeGrid, hybrid: &mut Frame) {
        if articulation == 0.0 {
            return;
        }
        hybrid.set_level(1.0);
        let heard_db = grid.measure_db(&hybrid.magnitudes, hybrid.pitch_hz);
        let colour_db = colour_db(&heard_db, &self.own_db, balance.timbre.0);
        let leaned_db = mean_db(self.own_db.each_ref(), balance.shape.0);
        let gains_db: Bands =
            std::array::from_fn(|band| leaned_db[band] + (1.0 - articulation.abs()) * colour_db[band] - heard_db[band]);
        grid.spread(&gains_db.map(|db| db.min(LARGEST_ARTICULATED_BOOST_DB)), &mut self.gains);
        hybrid.filter(&self.gains);

        // A band that would need more has nothing to speak with, and is filled from the sound whose shape it takes.
        let leader_db = &self.own_db[usize::from(articulation > 0.0)];
        let fill_db = std::array::from_fn(|band| {
            let lacking = 1.0 - db_to_gain(2.0 * (LARGEST_ARTICULATED_BOOST_DB - gains_db[band]).min(0.0));
            (heard_db[band] + gains_db[band] - leader_db[band]).min(0.0) + power_to_db(lacking)
        });
        grid.spread(&fill_db, &mut self.gains);
        let scale = 1.0 / self.leader.level.max(SILENCE);
        for (channel, leader) in hybrid.channels.iter_mut().zip(&self.leader.channels) {
            vectorised!(for (bin, (own, gain)) in channel.iter_mut().zip(leader.iter().zip(&self.gains)) {
                *bin += own * (gain * scale);
            });
        }
        hybrid.measure();
    }

    /// Audio thread. Applies a curve's correction.
    pub fn lean(&mut self, envelope_db: &Envelope, hybrid: &mut Frame) {
        if envelope_db.iter().any(|&db| db != 0.0) {
            let (last_db, gains) = &mut self.leaning;
            if last_db != envelope_db {
                *last_db = *envelope_db;
                self.envelope_to_bins.apply(&envelope_db.map(db_to_gain), gains);
            }
            hybrid.filter(gains);
        }
    }

    /// Audio thread.
    pub fn shift_formants(&mut self, semitones: f32, grid: &EnvelopeGrid, hybrid: &mut Frame) {
        if semitones != 0.0 {
            let envelope_db = grid.measure_db(&hybrid.magnitudes, hybrid.pitch_hz);
            let shifted_db = EnvelopeGrid::values_at(&envelope_db, formant_sources_hz(*grid.centres_hz(), semitones));
            let gains_db = std::array::from_fn(|band| {
                (shifted_db[band] - envelope_db[band]).clamp(-2.0 * LARGEST_FORMANT_GAIN_DB, LARGEST_FORMANT_GAIN_DB)
            });
            grid.spread(&gains_db, &mut self.gains);
            hybrid.filter(&self.gains);
        }
    }
}
