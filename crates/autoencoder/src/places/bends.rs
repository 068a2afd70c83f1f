//! What the encoder of places is trained on: pairs of sounds whose middle is known.
//!
//! A few hops of a sound are bent down for A and as far up for B, by amounts that vary with frequency and with time.
//! Each side then gets a tilt, ripples and harmonics of its own, which the encoder has to see through.

use betwixt_dsp::simd::phasor;
use betwixt_dsp::{Bands, ENVELOPE_BANDS, EnvelopeGrid, Framing, lerp};
use fastrand::Rng;

use super::envelope::{Envelope, through_harmonics, values_at};
use super::matching::NO_SHIFT;
use super::meeting::Places;
use super::vowels::vowel_pair;
use crate::colonel_keene::SAMPLE_RATE_HZ;

/// In one example.
pub const HOPS: usize = 3;
/// Of the examples that are varied: made-up vowels, and two sounds that have nothing in common, which must not move.
const VOWELS_SHARE: f32 = 0.35;
const UNRELATED_SHARE: f32 = 0.1;
/// In bands: of the part of a bend that all frequencies share, of the part that varies, and of its drift in a hop.
const LARGEST_SHIFT: f32 = 9.0;
const LARGEST_WAVE: f32 = 4.0;
const LARGEST_DRIFT: f32 = 0.5;
const STEEPEST_BEND: f32 = 0.7;
const LARGEST_TILT_DB: f32 = 16.0;
const LARGEST_RIPPLE_DB: f32 = 5.0;
const PITCHES_HZ: [f32; 2] = [90.0, 300.0];

/// One hop of a pair of sounds.
pub struct Moment {
    pub sounds: [Envelope; 2],
    /// The true path.
    pub shifts: Bands,
}

pub type Example = [Moment; HOPS];

pub struct Bends {
    centres_hz: Bands,
}

impl Bends {
    pub fn new() -> Self {
        Self { centres_hz: *EnvelopeGrid::new(&Framing::studio(SAMPLE_RATE_HZ as f32)).centres_hz() }
    }

    /// Of a few of the `envelopes`, or now and then of something else. Only in a collection that `is_mixed` are two
    /// moments unrelated: those of one pair of sounds may be just the ones that have to meet.
    pub fn varied(&self, envelopes: &[Envelope], is_mixed: bool, random: &mut Rng) -> Example {
        let first = random.usize(..envelopes.len());
        let kind = random.f32();
        if kind < VOWELS_SHARE {
            self.vowels(random)
        } else if is_mixed && kind < VOWELS_SHARE + UNRELATED_SHARE {
            let firsts = [first, random.usize(..envelopes.len())];
            let sounds = |hop: usize| firsts.map(|first| envelopes[(first + hop) % envelopes.len()]);
            std::array::from_fn(|hop| Moment { sounds: sounds(hop), shifts: [0.0; _] })
        } else {
            self.bent(envelopes, first, random)
        }
    }

    /// Of the `envelopes` from `first` on.
    pub fn bent(&self, envelopes: &[Envelope], first: usize, random: &mut Rng) -> Example {
        let shift = signed(random) * LARGEST_SHIFT;
        let drift = signed(random) * LARGEST_DRIFT;
        let waves = [[60.0, 200.0], [30.0, 60.0]].map(|periods| wave(periods, random));
        let heights = [1.0, 0.4].map(|share| share * LARGEST_WAVE * random.f32());
        let knee = lerp(8.0, 35.0, random.f32());
        // Some pairs differ in nothing but the bend, and some in much else.
        let otherness = random.f32().powi(2);
        let colours_db = [(); 2].map(|()| colour_db(otherness, random));
        let lag = usize::from(random.f32() < otherness);
        let other_pitch_hz = Some(draw_pitch_hz(random)).filter(|_| random.f32() < otherness);
        let odd_side = random.usize(..2);
        std::array::from_fn(|hop| {
            let shifts = bounded(std::array::from_fn(|band| {
                let varying = heights[0] * waves[0][band] + heights[1] * waves[1][band];
                (shift + drift * hop as f32 + varying) * (band as f32 / knee).min(1.0)
            }));
            let sounds = [0, 1].map(|side| {
                let is_odd = side == odd_side;
                let middle = &envelopes[(first + hop + lag * usize::from(is_odd)) % envelopes.len()];
                let db = bent_db(&middle.db, &shifts, side);
                let pitch_hz = middle.pitch_hz.map(|own_hz| other_pitch_hz.filter(|_| is_odd).unwrap_or(own_hz));
                self.sounded(std::array::from_fn(|band| db[band] + colours_db[side][band]), pitch_hz)
            });
            Moment { sounds, shifts }
        })
    }

    fn vowels(&self, random: &mut Rng) -> Example {
        let pair = vowel_pair(&self.centres_hz, random);
        let shared_hz = Some(draw_pitch_hz(random)).filter(|_| random.bool());
        let sounds = pair.db.map(|db| {
            let pitch_hz = shared_hz.unwrap_or_else(|| draw_pitch_hz(random));
            let colour_db = colour_db(0.3, random);
            self.sounded(std::array::from_fn(|band| db[band] + colour_db[band]), Some(pitch_hz))
        });
        std::array::from_fn(|_| Moment { sounds, shifts: bounded(pair.shifts) })
    }

    /// A note shows its envelope only at its harmonics, and those stay where they are.
    fn sounded(&self, db: Bands, pitch_hz: Option<f32>) -> Envelope {
        let Some(spacing_hz) = pitch_hz else { return Envelope { db, pitch_hz } };
        let harmonics_hz = std::array::from_fn(|index| (index + 1) as f32 * spacing_hz);
        let harmonics_db = EnvelopeGrid::values_at(&db, harmonics_hz);
        Envelope { db: through_harmonics(&db, &harmonics_db, &self.centres_hz, spacing_hz), pitch_hz }
    }
}

/// The side whose middle with the other is this envelope.
fn bent_db(middle_db: &Bands, shifts: &Bands, side: usize) -> Bands {
    let [in_a, in_b] = Places::of(*shifts).sources(side as f32);
    values_at(middle_db, &std::array::from_fn(|band| 0.5 * (in_a[band] + in_b[band])))
}

/// Makes it a path that the matching can find: not too steep, not too far, and with no shift at both ends.
fn bounded(mut shifts: Bands) -> Bands {
    let mut last = 0.0_f32;
    for (band, shift) in shifts.iter_mut().enumerate() {
        let room = (STEEPEST_BEND * band.min(ENVELOPE_BANDS - 1 - band) as f32).min(NO_SHIFT as f32 - 1.5);
        last = shift.clamp(last - 0.95, last + 0.95).clamp(-room, room);
        *shift = last;
    }
    shifts
}

fn colour_db(strength: f32, random: &mut Rng) -> Bands {
    let tilt_db = signed(random) * LARGEST_TILT_DB * strength.sqrt();
    let ripples = [[50.0, 150.0], [20.0, 50.0], [7.0, 20.0]].map(|periods| wave(periods, random));
    let heights_db = [1.0, 0.7, 0.4].map(|share| share * LARGEST_RIPPLE_DB * strength * random.f32());
    std::array::from_fn(|band| {
        let ripple_db: f32 = ripples.iter().zip(heights_db).map(|(ripple, db)| db * ripple[band]).sum();
        tilt_db * 2.0 * band as f32 / ENVELOPE_BANDS as f32 + ripple_db + (0.2 + strength) * signed(random)
    })
}

/// A sinusoid along the bands, with a period between these two.
fn wave([shortest, longest]: [f32; 2], random: &mut Rng) -> Bands {
    let period = lerp(shortest, longest, random.f32());
    let start_turns = random.f32();
    std::array::from_fn(|band| phasor(start_turns + band as f32 / period).re)
}

fn draw_pitch_hz(random: &mut Rng) -> f32 {
    PITCHES_HZ[0] * (PITCHES_HZ[1] / PITCHES_HZ[0]).powf(random.f32())
}

fn signed(random: &mut Rng) -> f32 {
    2.0 * random.f32() - 1.0
}
