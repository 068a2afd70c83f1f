//! What lies between the partials of two notes: breath and bow, made anew from seeded noise.

use betwixt_dsp::simd::{TINY, larger, squared_distance};
use betwixt_dsp::{
    Analyser, Buffer, Complex, Framing, OUTLINE_POINTS, Outline, TrueEnvelope, morph_by_lines, smoothstep, vectorised,
};

use crate::controls::sound::Factor;
use crate::engines::engine::Request;
use crate::engines::smoothed_colour::SmoothedColour;
use crate::frames::frame::Frame;
use crate::frames::sounds::Sounds;

const SEED: u64 = 2010;
/// A bin is residual up to the first of these times the hybrid's floor, and a partial from the second.
const ABOVE_THE_FLOOR: [f32; 2] = [2.0, 4.0];
/// With harmonics closer than these many bins, what lies between them is their own skirts.
const SPACING_BINS: [f32; 2] = [6.0, 12.0];
/// An attack lifts the floor for a moment. As steady noise, it would be smeared over a window.
const RISE_DB_PER_SECOND: f32 = 100.0;
/// The residual takes over within this of an end.
const NEAR_AN_END: f32 = 0.1;
/// Two floors that are nearer than this are one sound's, which keeps its own noise.
const APART_DB: [f32; 2] = [0.2, 1.5];

pub struct Residual {
    bin_hz: f32,
    rise_db: f32,
    colour: SmoothedColour<OUTLINE_POINTS>,
    /// This hop's, of the two sounds.
    floors_db: Option<[Outline; 2]>,
    /// The hybrid's own floor, held down through attacks. `None` between notes.
    settled_db: Option<Outline>,
    /// From 0 to 1: how far the two floors differ.
    difference: f32,
    random: fastrand::Rng,
    analyser: Analyser,
    noise: [Buffer<Complex>; 1],
    settled: Buffer<f32>,
    wanted: Buffer<f32>,
    /// What each bin is multiplied by.
    changes: Buffer<Complex>,
}

impl Residual {
    pub fn new(framing: &Framing) -> Self {
        Self {
            bin_hz: framing.bin_hz(),
            rise_db: RISE_DB_PER_SECOND * framing.hop_seconds(),
            colour: SmoothedColour::new(framing),
            floors_db: None,
            settled_db: None,
            difference: 0.0,
            random: fastrand::Rng::with_seed(SEED),
            analyser: Analyser::new(framing, 1),
            noise: [Buffer::filled(Complex::ZERO, framing.bins())],
            settled: Buffer::filled(0.0, framing.bins()),
            wanted: Buffer::filled(0.0, framing.bins()),
            changes: Buffer::filled(Complex::ZERO, framing.bins()),
        }
    }

    pub fn reset(&mut self) {
        self.colour.reset();
        self.settled_db = None;
        self.floors_db = None;
        self.random.seed(SEED);
        self.analyser.reset();
    }

    /// Audio thread. Only notes have a residual apart from the rest.
    pub fn listen(&mut self, finder: &mut TrueEnvelope, sounds: &Sounds) {
        let [a, b] = &sounds.frames;
        self.floors_db = a.pitch_hz.zip(b.pitch_hz).map(|(of_a, of_b)| {
            [(a, of_a), (b, of_b)].map(|(frame, pitch_hz)| {
                let level_db = frame.level_db();
                finder.floor_db(&frame.magnitudes, pitch_hz).map(|db| db - level_db)
            })
        });
    }

    /// Audio thread. If there is a residual to make of it.
    pub fn draw_noise(&mut self) {
        if self.floors_db.is_some() {
            self.analyser.incoming(0).fill_with(|| self.random.f32() - 0.5);
            self.analyser.analyse(&mut self.noise);
        }
    }

    /// Audio thread. The envelope of the residual, for a hybrid of level 1.
    pub fn morph_floors(&mut self, request: Request) -> Option<Outline> {
        let Some(floors_db) = self.floors_db.take() else {
            self.colour.reset();
            self.settled_db = None;
            return None;
        };
        let apart_db = (squared_distance(&floors_db[0], &floors_db[1]) / OUTLINE_POINTS as f32).sqrt();
        self.difference = smoothstep(APART_DB[0], APART_DB[1], apart_db);
        Some(self.colour.steady(&morph_by_lines(&floors_db, request.factor.0), &floors_db, request))
    }

    /// Audio thread. Puts noise in the bins that hold no partial. All channels change alike, so the image stays.
    pub fn replace(
        &mut self,
        finder: &mut TrueEnvelope,
        wanted_db: &Outline,
        pitch_hz: f32,
        factor: Factor,
        hybrid: &mut Frame,
    ) {
        let own_db = finder.floor_db(&hybrid.magnitudes, pitch_hz);
        let last_db = self.settled_db.unwrap_or(own_db.map(|db| db - 10.0 * self.rise_db));
        let settled_db = self.settled_db.insert(std::array::from_fn(|at| own_db[at].min(last_db[at] + self.rise_db)));
        finder.spread(settled_db, &mut self.settled);
        finder.spread(&std::array::from_fn(|at| wanted_db[at] - (own_db[at] - settled_db[at])), &mut self.wanted);

        let [noise] = &self.noise;
        let to_unit = (noise.len() as f32 / noise.iter().map(Complex::norm_sqr).sum::<f32>().max(TINY)).sqrt();
        let depth = self.difference
            * smoothstep(SPACING_BINS[0], SPACING_BINS[1], pitch_hz / self.bin_hz)
            * smoothstep(0.0, NEAR_AN_END, factor.0.min(1.0 - factor.0));

        let bins = noise.len();
        // The left channel leads unless it is much the weaker, for a change of leader breaks the noise's phases.
        let [left, right] = [0, hybrid.channels.len() - 1].map(|channel| hybrid.power_of(channel));
        let leading = &hybrid.channels[usize::from(right > 4.0 * left)][..bins];
        let [magnitudes, settled, wanted] = [&hybrid.magnitudes, &self.settled, &self.wanted].map(|row| &row[..bins]);
        let changes = &mut self.changes[..bins];
        vectorised!(for bin in 0..bins {
            let height = magnitudes[bin] / larger(settled[bin], TINY);
            let share = depth * (1.0 - smoothstep(ABOVE_THE_FLOOR[0], ABOVE_THE_FLOOR[1], height));
            let undo = leading[bin].conj() * (1.0 / larger(leading[bin].norm_sqr().sqrt() * magnitudes[bin], TINY));
            // The two are unrelated, so their powers add.
            changes[bin] = undo * noise[bin] * (to_unit * wanted[bin] * share.sqrt()) + (1.0 - share).sqrt();
        });
        for channel in &mut hybrid.channels {
            vectorised!(channel.iter_mut().zip(&self.changes).for_each(|(bin, change)| *bin *= change));
        }
        hybrid.measure();
    }
}
