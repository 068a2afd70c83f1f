//! Pairs of made-up vowels. A bend never takes two formants in opposite directions by as much as a mouth does.

use betwixt_dsp::{Bands, EnvelopeGrid, lerp, power_to_db, smoothstep};
use fastrand::Rng;

use super::envelope::below_peak_db;

const FORMANTS: usize = 5;
/// Of an adult's vowels, and each formant's least distance from the one below.
const RANGES_HZ: [[f32; 2]; FORMANTS] =
    [[240.0, 900.0], [600.0, 2500.0], [2100.0, 3200.0], [3200.0, 4000.0], [4200.0, 5000.0]];
const LEAST_GAP_HZ: f32 = 200.0;

pub struct VowelPair {
    pub db: [Bands; 2],
    /// The true path, which pairs their formants in order.
    pub shifts: Bands,
}

pub fn vowel_pair(centres_hz: &Bands, random: &mut Rng) -> VowelPair {
    let count = random.usize(3..=FORMANTS);
    let mut formants_hz = [(); 2].map(|()| draw_formants(random));
    let tracts = [(); 2].map(|()| lerp(0.95, 1.2, random.f32()));
    let is_one_speaker = random.bool();
    if is_one_speaker {
        let [a, b] = &mut formants_hz;
        b[3..].copy_from_slice(&a[3..]);
        b[2] = b[2].min(b[3] - LEAST_GAP_HZ);
    }
    for (side, own_hz) in formants_hz.iter_mut().enumerate() {
        *own_hz = own_hz.map(|hz| hz * tracts[if is_one_speaker { 0 } else { side }]);
    }
    let is_cascade = random.bool();
    let widening = lerp(0.7, 2.0, random.f32());
    let floor_db = lerp(-100.0, -45.0, random.f32());
    let db_per_octave = lerp(-12.0, 3.0, random.f32());
    let db = formants_hz.map(|own_hz| {
        let heights: [f32; FORMANTS] = std::array::from_fn(|_| lerp(0.2, 1.0, random.f32()).powi(2));
        let power_at = |hz: f32| {
            let powers = own_hz[..count].iter().map(|&own_hz| resonance(hz, own_hz, widening, is_cascade));
            let peaks = powers.clone().zip(heights).map(|(power, height)| power * height);
            if is_cascade { powers.product::<f32>() } else { peaks.sum() }
        };
        let db = centres_hz.map(|hz| power_to_db(power_at(hz)) + db_per_octave * (1.0 + hz / 100.0).log2());
        below_peak_db(&db, -floor_db)
    });
    let places = formants_hz.map(|own_hz| own_hz.map(EnvelopeGrid::place_of));
    VowelPair { db, shifts: path_through([&places[0][..count], &places[1][..count]]) }
}

/// More often near the ends of their ranges, where the vowels of most languages lie.
fn draw_formants(random: &mut Rng) -> [f32; FORMANTS] {
    let mut below_hz: f32 = 0.0;
    RANGES_HZ.map(|[lowest_hz, highest_hz]| {
        below_hz = lerp(lowest_hz.max(below_hz + LEAST_GAP_HZ), highest_hz, smoothstep(0.0, 1.0, random.f32()));
        below_hz
    })
}

/// Its power. A pair of poles has a gain of 1 at 0 Hz, and a plain peak at its top.
fn resonance(hz: f32, formant_hz: f32, widening: f32, is_a_pair_of_poles: bool) -> f32 {
    let half_width_hz = widening * (35.0 + 0.015 * formant_hz);
    let peak = |centre_hz: f32| 1.0 / (1.0 + ((hz - centre_hz) / half_width_hz).powi(2));
    let at_zero = 1.0 + (formant_hz / half_width_hz).powi(2);
    if is_a_pair_of_poles { peak(formant_hz) * peak(-formant_hz) * at_zero * at_zero } else { peak(formant_hz) }
}

/// Straight lines from each pair of places to the next, and to no shift at both ends.
fn path_through([a, b]: [&[f32]; 2]) -> Bands {
    let mut knots = vec![[0.0; 2]];
    knots.extend(a.iter().zip(b).map(|(a, b)| [(a + b) / 2.0, (b - a) / 2.0]));
    knots.push([betwixt_dsp::ENVELOPE_BANDS as f32 - 1.0, 0.0]);
    std::array::from_fn(|band| {
        let above = knots.partition_point(|knot| knot[0] < band as f32).clamp(1, knots.len() - 1);
        let [[low, from], [high, to]] = [knots[above - 1], knots[above]];
        lerp(from, to, (band as f32 - low) / (high - low))
    })
}
