//! Caetano and Rodet: partials and residual, each under an envelope that is morphed by its line spectral
//! frequencies. The chain interpolates the amplitude envelope, and Align lines the two up in time.

mod partials;
mod residual;

use betwixt_controls::{Mass, PitchMode};
use betwixt_dsp::{Bands, Framing, OUTLINE_POINTS, Outline, TrueEnvelope, lerp, morph_by_lines, smoothstep};

use self::residual::Residual;
use crate::controls::sound::Factor;
use crate::engines::engine::{Declaration, Engine, Request};
use crate::engines::formant_mover::FormantMover;
use crate::engines::peaks::PeakMover;
use crate::engines::smoothed_colour::SmoothedColour;
use crate::frames::envelope::matching_gains_db;
use crate::frames::frame::Frame;
use crate::frames::sounds::Sounds;

/// The two envelopes are morphed apart, and the residual must not bury the partials.
const LEAST_CLEARANCE_DB: f32 = 6.0;
/// In a hop, from a steady note to a glide.
const GLIDE_OCTAVES: [f32; 2] = [0.003, 0.01];

pub const DECLARATION: Declaration = Declaration {
    joins_pitches: true,
    about: &[
        "Pairs the partials of two notes, and moves their formants from one place to the other.",
        "It has no controls of its own. Pitch and Formant change its character most,",
        "and with two clips, Align gives both notes one attack.",
    ],
    ..Declaration::new(|framing, channels| Box::new(Timbral::new(framing, channels)))
};

struct Timbral {
    bin_hz: f32,
    mover: FormantMover,
    finder: TrueEnvelope,
    /// This hop's envelopes of the two sounds, and their morph.
    own_db: [Outline; 2],
    shared_db: Outline,
    /// The same two, with a level for each harmonic.
    fine_db: [Bands; 2],
    /// This hop's residual envelope and shared pitch, where both sounds are notes.
    floor_db: Option<Outline>,
    pitch_hz: Option<f32>,
    last_pitch_hz: Option<f32>,
    colour: SmoothedColour<OUTLINE_POINTS>,
    peaks: PeakMover,
    residual: Residual,
    gains: Vec<f32>,
}

impl Timbral {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        Self {
            mover: FormantMover::default(),
            finder: TrueEnvelope::new(framing),
            bin_hz: framing.bin_hz(),
            own_db: [[0.0; _]; 2],
            shared_db: [0.0; _],
            fine_db: [[0.0; _]; 2],
            floor_db: None,
            pitch_hz: None,
            last_pitch_hz: None,
            colour: SmoothedColour::new(framing),
            peaks: PeakMover::new(framing, channels),
            residual: Residual::new(framing),
            gains: vec![0.0; framing.bins()],
        }
    }

    /// As if each sound's level were 1.
    fn envelopes_db(&mut self, sounds: &Sounds) -> [Outline; 2] {
        sounds.frames.each_ref().map(|frame| {
            let level_db = frame.level_db();
            self.finder.measure_db(&frame.magnitudes, frame.pitch_hz).map(|db| db - level_db)
        })
    }

    /// The paper's section 6.3. Where the chain has brought both to one pitch, what is left to interpolate is each
    /// partial's own jitter and inharmonicity. Returns the pitch that both then have.
    fn join_partials(&mut self, sounds: &mut Sounds, factor: Factor) -> Option<f32> {
        let pitches_hz = sounds.frames[0].pitch_hz.zip(sounds.frames[1].pitch_hz);
        sounds.are_partials_free = pitches_hz.is_some();
        self.peaks.bring_together(sounds, factor, Mass::Magnitude);
        let pitch_hz = pitches_hz.map(|(a, b)| lerp(a.log2(), b.log2(), factor.0).exp2())?;
        sounds.frames.iter_mut().for_each(|frame| frame.pitch_hz = Some(pitch_hz));
        Some(pitch_hz)
    }
}

impl Engine for Timbral {
    fn reset(&mut self) {
        self.last_pitch_hz = None;
        self.mover.reset();
        self.colour.reset();
        self.peaks.reset();
        self.residual.reset();
    }

    fn prepare(&mut self, part: usize, sounds: &mut Sounds, request: Request) {
        let Request { factor, controls, .. } = request;
        match part {
            _ if factor.end().is_some() => {}
            0 => {
                // Lines pair up by their order, and a real sound has more peaks than there are lines. So the formants that
                // the autoencoder can pair are brought together first, and the lines move what is left.
                self.mover.move_formants(sounds, request);
                self.own_db = self.envelopes_db(sounds);
                if !request.pace.is_late {
                    self.residual.listen(&mut self.finder, sounds);
                }
            }
            1 => {
                self.shared_db = self.colour.steady(&morph_by_lines(&self.own_db, factor.0), &self.own_db, request);
                self.fine_db = sounds.frames.each_ref().map(|frame| *sounds.fine_envelope(frame).db());
                self.residual.draw_noise();
            }
            2 => self.pitch_hz = self.join_partials(sounds, factor),
            _ => {
                self.floor_db = self.residual.morph_floors(request);
                if self.pitch_hz.is_some() && controls.pitch == PitchMode::Both {
                    self.own_db = self.envelopes_db(sounds);
                }
                for (frame, own_db) in sounds.frames.iter_mut().zip(&self.own_db) {
                    self.finder.spread(&matching_gains_db(own_db, &self.shared_db), &mut self.gains);
                    frame.filter(&self.gains);
                }
            }
        }
    }

    fn morph(&mut self, sounds: &mut Sounds, Request { factor, .. }: Request, hybrid: &mut Frame) {
        if let Some(side) = factor.end() {
            self.reset();
            return hybrid.copy_from(&sounds.frames[side]);
        }
        let last_pitch_hz = std::mem::replace(&mut self.last_pitch_hz, self.pitch_hz);
        match self.pitch_hz {
            Some(pitch_hz) => {
                sounds.interpolate(factor, hybrid);
                // The harmonics of a gliding note are smeared, and raising them to the envelope would blur its pitch.
                let glide_octaves = last_pitch_hz.map_or(f32::MAX, |hz| (pitch_hz / hz).log2().abs());
                let steadiness = 1.0 - smoothstep(GLIDE_OCTAVES[0], GLIDE_OCTAVES[1], glide_octaves);
                let depth = steadiness * 4.0 * factor.0 * (1.0 - factor.0);
                partials::rest_on(
                    &self.shared_db,
                    &self.fine_db,
                    depth,
                    [pitch_hz, self.bin_hz],
                    &mut self.gains,
                    hybrid,
                );
            }
            None => sounds.blend(factor, hybrid),
        }
        if let Some((floor_db, pitch_hz)) = self.floor_db.zip(self.pitch_hz) {
            let floor_db = std::array::from_fn(|at| floor_db[at].min(self.shared_db[at] - LEAST_CLEARANCE_DB));
            self.residual.replace(&mut self.finder, &floor_db, pitch_hz, factor, hybrid);
        }
    }
}
