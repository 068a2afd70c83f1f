//! What the long frames tell Live's bands: only what changes slowly, for they know the sounds as they were 55 ms ago.

use betwixt_dsp::simd::{log2, pow};
use betwixt_dsp::{
    Bands, EnvelopeGrid, Framing, GAMMATONES, Gammatones, PerGammatone, Regrid, lerp, smoothstep, vectorised,
};

use crate::controls::curve::{ENVELOPE_POINTS, Waypoint, envelope_place};
use crate::frames::envelope::{colour_db, soft_limited};
use crate::frames::fluctuation::LARGEST_WEIGHT_RATIO;
use crate::frames::loudness::{LOUDNESS_EXPONENT, LoudnessWeight};
use crate::frames::sounds::Sounds;
use crate::frames::travel::BandMap;
use crate::morph::morpher::Morpher;

const MEMORY_SECONDS: f32 = 0.15;
/// As Live's schedule has it.
const HOPS_PER_HYBRID: f32 = 2.0;
/// Down there the bands are too wide to draw one sound's words or hits on the other, so the livelier plays for itself.
const BASS_HZ: [f32; 2] = [200.0, 800.0];
const BASS_WEIGHT_OCTAVES: f32 = 9.0;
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
    /// From each band's source in A to its source in B.
    pub distances: PerGammatone,
    /// The curve's correction.
    pub lean_db: PerGammatone,
    /// The logarithm to base 2 of B's weight in the fine structure, over A's.
    pub weight_ratio: PerGammatone,
    /// From 0 to 1: how far the sounds have one pitch.
    pub unison: f32,
    /// From -1 to 1: how much more A moves than B.
    pub liveliness_of_a: f32,
}

impl Guidance {
    const NONE: Self = Self {
        colour_db: [0.0; _],
        distances: [0.0; _],
        lean_db: [0.0; _],
        weight_ratio: [0.0; _],
        unison: 0.0,
        liveliness_of_a: 0.0,
    };
}

/// All but its constructor is for the audio thread.
pub struct Steering {
    pub now: Guidance,
    wanted: Guidance,
    centres_hz: PerGammatone,
    map: BandMap<GAMMATONES>,
    from_curve: Regrid,
    glide: f32,
    /// The envelopes that the sounds came with.
    own_db: [Bands; 2],
    /// Of the frames that the colour and the weight ratios are means of.
    weight: LoudnessWeight,
}

impl Steering {
    pub fn new(framing: &Framing, bank: &Gammatones, block_seconds: f32) -> Self {
        Self {
            now: Guidance::NONE,
            wanted: Guidance::NONE,
            centres_hz: bank.centres_hz,
            map: BandMap::new(framing, &bank.centres_hz),
            from_curve: Regrid::new(ENVELOPE_POINTS, bank.centres_hz.map(envelope_place)),
            glide: 1.0 - (-block_seconds / GLIDE_SECONDS).exp(),
            own_db: [[0.0; _]; 2],
            weight: LoudnessWeight::new((-framing.hop_seconds() * HOPS_PER_HYBRID / MEMORY_SECONDS).exp(), 0.0),
        }
    }

    pub fn reset(&mut self) {
        self.now = Guidance::NONE;
        self.wanted = Guidance::NONE;
        self.weight.reset();
    }

    /// Before the sounds are changed.
    pub fn listen(&mut self, sounds: &Sounds) {
        self.own_db = sounds.envelopes_db();
    }

    pub fn take_guidance(&mut self, sounds: &Sounds, waypoint: &Waypoint, are_in_unison: bool) {
        self.from_curve.apply(&waypoint.envelope_db, &mut self.wanted.lean_db);
        self.wanted.unison = f32::from(are_in_unison);
        self.wanted.liveliness_of_a = log2(sounds.weight_ratio) / log2(LARGEST_WEIGHT_RATIO);
    }

    /// The frame is too old for its own colour to be of use, so only a running mean is kept. `has_moved` says whether
    /// either sound is off its own pitch.
    pub fn take_hybrid(&mut self, Morpher { sounds, hybrid, balance, .. }: &Morpher, has_moved: bool) {
        if balance.is_silent() {
            return;
        }
        let [_, pace] = self.weight.take_in(pow(balance.level, LOUDNESS_EXPONENT));
        // The bands move the formants themselves, and sooner. Only what the engine has done besides is a colour.
        let own_db = sounds.moved.as_ref().map_or(&self.own_db, |moved| &moved.db);
        let colour_db = colour_db(&hybrid.envelope_db(&sounds.grid, hybrid.pitch_hz), own_db, balance.timbre.0);
        let limited = |db: f32| soft_limited(db, if db > 0.0 { HIGHEST_COLOUR_DB } else { DEEPEST_COLOUR_DB });
        let colour_db = vectorised!(EnvelopeGrid::values_at(&colour_db, self.centres_hz).map(limited));
        let weight_ratio = self.weight_ratio(sounds, has_moved);
        let distances = self.map.distances(sounds.places(), balance.timbre.0);
        let wanted = &mut self.wanted;
        for (means, found) in [
            (&mut wanted.colour_db, colour_db),
            (&mut wanted.distances, distances),
            (&mut wanted.weight_ratio, weight_ratio),
        ] {
            *means = std::array::from_fn(|band| lerp(means[band], found[band], pace));
        }
    }

    fn weight_ratio(&self, sounds: &Sounds, has_moved: bool) -> PerGammatone {
        let in_the_bass = -BASS_WEIGHT_OCTAVES * self.wanted.liveliness_of_a;
        self.centres_hz.map(|hz| {
            let above_the_bass = if has_moved { 1.0 } else { smoothstep(BASS_HZ[0], BASS_HZ[1], hz) };
            lerp(in_the_bass, log2(sounds.blender.weight_ratio_at(hz)), above_the_bass)
        })
    }

    /// Once a block.
    pub fn advance(&mut self) {
        let Self { now, wanted, glide, .. } = self;
        // The addend keeps a decay out of the subnormal numbers.
        let step = |now: &mut f32, wanted: f32| *now = lerp(*now, wanted, *glide) + 1e-20;
        vectorised!(for (now, wanted) in [
            (&mut now.colour_db, &wanted.colour_db),
            (&mut now.distances, &wanted.distances),
            (&mut now.lean_db, &wanted.lean_db),
            (&mut now.weight_ratio, &wanted.weight_ratio)
        ] {
            now.iter_mut().zip(wanted).for_each(|(now, wanted)| step(now, *wanted));
        });
        step(&mut now.unison, wanted.unison);
        step(&mut now.liveliness_of_a, wanted.liveliness_of_a);
    }
}
