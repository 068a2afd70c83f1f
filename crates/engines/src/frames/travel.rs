//! Moves the envelopes that an output measures in its own bands, along the ways that the long frames have found.
//!
//! Which formants answer to each other changes far more slowly than their levels do. So a short frame, which is too coarse
//! to find those ways, can still take a consonant along them.

use betwixt_autoencoder::Places;
use betwixt_dsp::{Bands, EnvelopeGrid, Framing, lerp, value_at, vectorised};

use super::envelope::level_at;

/// Between the long frames' bands and an output's own.
pub struct BandMap<const BANDS: usize> {
    /// Each of the output's bands among the long frames', and the other way round.
    in_long_bands: [f32; BANDS],
    in_own_bands: Bands,
}

impl<const BANDS: usize> BandMap<BANDS> {
    pub fn new(framing: &Framing, centres_hz: &[f32; BANDS]) -> Self {
        let numbers: [f32; BANDS] = std::array::from_fn(|band| band as f32);
        Self {
            in_long_bands: centres_hz.map(EnvelopeGrid::place_of),
            in_own_bands: EnvelopeGrid::new(framing).centres_hz().map(|hz| level_at(&numbers, centres_hz, hz)),
        }
    }

    /// Audio thread. For each band of the hybrid with this `share` of B: from its source in A to its source in B, in bands.
    pub fn distances(&self, places: Option<&Places>, share: f32) -> [f32; BANDS] {
        let Some(places) = places else { return [0.0; _] };
        let [in_a, in_b] = places
            .sources(share)
            .map(|sources| self.in_long_bands.map(|place| value_at(&self.in_own_bands, value_at(&sources, place))));
        std::array::from_fn(|band| in_b[band] - in_a[band])
    }
}

/// Audio thread. How far the mean of the two envelopes rises, if they are first moved to meet.
pub fn travel_db<const BANDS: usize>([a, b]: [&[f32; BANDS]; 2], distances: &[f32; BANDS], share: f32) -> [f32; BANDS] {
    let mut travel_db = [0.0; BANDS];
    vectorised!(for (band, (travel_db, distance)) in travel_db.iter_mut().zip(distances).enumerate() {
        let of_a = value_at(a, band as f32 - share * distance) - a[band];
        let of_b = value_at(b, band as f32 + (1.0 - share) * distance) - b[band];
        *travel_db = lerp(of_a, of_b, share);
    });
    travel_db
}
