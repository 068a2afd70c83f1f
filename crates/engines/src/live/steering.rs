//! What the long frames tell Live's bands: only what changes slowly, for they know the sounds as they were 55 ms ago.

use betwixt_dsp::simd::{log2, pow};
use betwixt_dsp::{Bands, EnvelopeGrid, Framing, Gammatones, PerGammatone, Regrid, lerp, smoothstep, vectorised};

use crate::chain::morpher::{HOPS_PER_COLOUR, Hop, Morpher};
use crate::controls::Factor;
use crate::curve::{ENVELOPE_POINTS, envelope_place};
use crate::fluctuation::LONGEST_ODDS;
use crate::frames::frame::Frame;
use crate::frames::sounds::Sounds;
use crate::loudness::LOUDNESS_EXPONENT;

const MEMORY_SECONDS: f32 = 0.15;
/// Down there the bands are too wide to draw one sound's words or hits on the other, so the livelier plays for itself.
const BASS_HZ: [f32; 2] = [200.0, 800.0];
const BASS_ODDS_OCTAVES: f32 = 9.0;
/// The colour comes ever nearer to these. The bands cannot see the depth of a valley that an engine has filled, so in
/// full, a boost would make a peak of it.
const DEEPEST_COLOUR_DB: f32 = 36.0;
const HIGHEST_COLOUR_DB: f32 = 9.0;
/// Rounds off the step from one long frame to the next.
const GLIDE_SECONDS: f32 = 0.015;

#[derive(Clone, Copy)]
pub struct Guidance {
    /// The engine's hybrid over the mean of the two sounds.
    pub colour_db: PerGammatone,
    /// The curve's correction.
    pub lean_db: PerGammatone,
    /// The logarithm to base 2 of B's odds in the fine structure.
    pub odds_of_b: PerGammatone,
    /// From 0 to 1: how far the sounds have one pitch.
    pub unison: f32,
    /// From -1 to 1: how much more A moves than B.
    pub liveliness_of_a: f32,
}

impl Guidance {
    const NONE: Self =
        Self { colour_db: [0.0; _], lean_db: [0.0; _], odds_of_b: [0.0; _], unison: 0.0, liveliness_of_a: 0.0 };
}

/// All but its constructor is for the audio thread.
pub struct Steering {
    pub now: Guidance,
    wanted: Guidance,
    centres_hz: PerGammatone,
    from_curve: Regrid,
    /// The share of the colour and the odds that outlasts a run of the engine.
    memory: f32,
    glide: f32,
    /// The envelopes that the sounds came with.
    own_db: [Bands; 2],
    /// The loudness of the frames that the colour and the odds are means of, fading with time.
    weight: f32,
}

impl Steering {
    pub fn new(framing: &Framing, bank: &Gammatones, block_seconds: f32) -> Self {
        Self {
            now: Guidance::NONE,
            wanted: Guidance::NONE,
            centres_hz: bank.centres_hz,
            from_curve: Regrid::new(ENVELOPE_POINTS, bank.centres_hz.map(envelope_place)),
            memory: (-framing.hop_seconds() * HOPS_PER_COLOUR as f32 / MEMORY_SECONDS).exp(),
            glide: 1.0 - (-block_seconds / GLIDE_SECONDS).exp(),
            own_db: [[0.0; _]; 2],
            weight: 0.0,
        }
    }

    pub fn reset(&mut self) {
        self.now = Guidance::NONE;
        self.wanted = Guidance::NONE;
        self.weight = 0.0;
    }

    /// Before the sounds are changed.
    pub fn listen(&mut self, sounds: &Sounds) {
        self.own_db = sounds.envelopes_db();
    }

    /// `has_moved` says whether either sound is off its own pitch.
    pub fn aim(&mut self, morpher: &Morpher, hop: &Hop, are_in_unison: bool, has_moved: bool) {
        let Morpher { sounds, hybrid, balance, .. } = morpher;
        self.from_curve.apply(&hop.waypoint.envelope_db, &mut self.wanted.lean_db);
        self.wanted.unison = f32::from(are_in_unison);
        self.wanted.liveliness_of_a = log2(sounds.odds_of_b) / log2(LONGEST_ODDS);
        if balance.is_silent() || hop.skips_the_engine() {
            return;
        }
        // Loud frames count for more, so that what a rest has left behind is soon forgotten.
        let loudness = pow(balance.level, LOUDNESS_EXPONENT);
        self.weight = self.memory * self.weight + loudness;
        let found = [self.colour_db(hybrid, &sounds.grid, balance.timbre), self.odds_of_b(sounds, has_moved)];
        for (means, found) in [&mut self.wanted.colour_db, &mut self.wanted.odds_of_b].into_iter().zip(found) {
            *means = std::array::from_fn(|band| lerp(means[band], found[band], loudness / self.weight));
        }
    }

    fn colour_db(&self, hybrid: &Frame, grid: &EnvelopeGrid, timbre: Factor) -> PerGammatone {
        let heard_db = grid.measure_db(&hybrid.magnitudes, hybrid.pitch_hz);
        let level_db = hybrid.level_db();
        let [of_a, of_b] = &self.own_db;
        let colour_db = |band: usize| heard_db[band] - level_db - lerp(of_a[band], of_b[band], timbre.0);
        let limited =
            |db: f32| db / (1.0 + (db / if db > 0.0 { HIGHEST_COLOUR_DB } else { DEEPEST_COLOUR_DB }).powi(2)).sqrt();
        let colour_db = std::array::from_fn(colour_db);
        vectorised!(EnvelopeGrid::values_at(&colour_db, self.centres_hz).map(limited))
    }

    fn odds_of_b(&self, sounds: &Sounds, has_moved: bool) -> PerGammatone {
        let in_the_bass = -BASS_ODDS_OCTAVES * self.wanted.liveliness_of_a;
        self.centres_hz.map(|hz| {
            let above_the_bass = if has_moved { 1.0 } else { smoothstep(BASS_HZ[0], BASS_HZ[1], hz) };
            lerp(in_the_bass, log2(sounds.blender.odds_of_b_at(hz)), above_the_bass)
        })
    }

    /// Once a block.
    pub fn advance(&mut self) {
        let Self { now, wanted, glide, .. } = self;
        // The addend keeps a decay out of the subnormal numbers.
        let step = |now: &mut f32, wanted: f32| *now = lerp(*now, wanted, *glide) + 1e-20;
        vectorised!(for (now, wanted) in [
            (&mut now.colour_db, &wanted.colour_db),
            (&mut now.lean_db, &wanted.lean_db),
            (&mut now.odds_of_b, &wanted.odds_of_b)
        ] {
            now.iter_mut().zip(wanted).for_each(|(now, wanted)| step(now, *wanted));
        });
        step(&mut now.unison, wanted.unison);
        step(&mut now.liveliness_of_a, wanted.liveliness_of_a);
    }
}
