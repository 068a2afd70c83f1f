//! Follows which places of two sounds answer to each other, and decodes the envelopes that lie between them.

use betwixt_dsp::{Bands, Channel, ENVELOPE_BANDS, Kernel, lerp};

use super::encoder::{Channels, encode};
use super::envelope::{Envelope, values_at};
use super::matching::{MEMORY, Matching};
use super::steadiness::Steadiness;
use crate::model::Model;

/// Two places that follow each other in one sound may come this near in the other, in bands.
const LEAST_SPACING: f32 = 0.05;

/// Pairs of places that answer to each other. A's lies so many bands below each band, and B's as far above it.
#[derive(Clone, Copy)]
pub struct Places {
    pub(crate) shifts: Bands,
    trust: f32,
}

impl Default for Places {
    /// Each band answers to itself.
    fn default() -> Self {
        Self::of([0.0; _])
    }
}

impl Places {
    pub(crate) fn of(shifts: Bands) -> Self {
        Self { shifts, trust: 0.0 }
    }

    /// Whether each band answers to itself.
    pub fn are_unmoved(&self) -> bool {
        self.shifts.iter().all(|&shift| shift == 0.0)
    }

    /// From 0 to 1: how far they follow the sounds from hop to hop, for those have been found to share their formants.
    pub fn trust(&self) -> f32 {
        self.trust
    }

    /// Audio thread. For each band of the hybrid that has this `share` of B, where it comes from in A and in B.
    pub fn sources(&self, share: f32) -> [Bands; 2] {
        let met = |pair: usize| pair as f32 + (2.0 * share - 1.0) * self.shifts[pair];
        let mut pair = 0;
        let distances: Bands = std::array::from_fn(|band| {
            while pair + 2 < ENVELOPE_BANDS && met(pair + 1) < band as f32 {
                pair += 1;
            }
            let between = (band as f32 - met(pair)) / (met(pair + 1) - met(pair)).max(LEAST_SPACING);
            2.0 * lerp(self.shifts[pair], self.shifts[pair + 1], between.clamp(0.0, 1.0))
        });
        [-share, 1.0 - share].map(|way| std::array::from_fn(|band| band as f32 + way * distances[band]))
    }

    /// Audio thread. Each sound's envelope, with all that it has brought to its place in that hybrid.
    pub fn moved_db(&self, own_db: [&Bands; 2], share: f32) -> [Bands; 2] {
        let sources = self.sources(share);
        [0, 1].map(|side| values_at(own_db[side], &sources[side]))
    }
}

/// All but its constructor is for the audio thread.
pub struct Meeting {
    kernel: Kernel,
    /// Of A and B, and room to work in.
    features: Box<[Channels; 3]>,
    matching: Box<Matching>,
    steadiness: Steadiness,
    /// The model's that the distances so far are from.
    checksum: Option<u32>,
}

impl Default for Meeting {
    fn default() -> Self {
        let features = Box::new([[Channel::ZERO; _]; 3]);
        Self {
            kernel: Kernel::fastest(),
            features,
            matching: Matching::new(),
            steadiness: Steadiness::NEW,
            checksum: None,
        }
    }
}

impl Meeting {
    pub fn reset(&mut self) {
        self.checksum = None;
    }

    /// Takes in the two sounds, so many `hops` after the last time. A model that holds no places moves nothing.
    pub fn follow(&mut self, model: &Model, envelopes: &[Envelope; 2], hops: i32) -> Places {
        if !model.holds_places() {
            return Places::default();
        }
        let [a, b, spare] = &mut *self.features;
        encode(self.kernel, &model.places_parameters, &envelopes[0], a, spare);
        encode(self.kernel, &model.places_parameters, &envelopes[1], b, spare);
        let goes_on = self.checksum.replace(model.checksum) == Some(model.checksum);
        if !goes_on {
            self.steadiness = Steadiness::NEW;
        }
        self.matching.compare([a, b], if goes_on { MEMORY.powi(hops) } else { 0.0 });
        self.matching.weigh_paths();
        let shifts = self.matching.shifts();
        self.steadiness.follow(&shifts, self.matching.total_distances(&shifts), hops);
        let trust = self.steadiness.trust();
        let lasting = self.steadiness.lasting_shifts();
        Places { shifts: std::array::from_fn(|band| lerp(lasting[band], shifts[band], trust)), trust }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::NetworkKind;

    fn with_peaks(bands: [f32; 3]) -> Envelope {
        let db_at = |band: usize| bands.iter().map(|peak| 25.0 / (1.0 + (band as f32 - peak).powi(2) / 9.0)).sum();
        Envelope { db: std::array::from_fn(db_at), pitch_hz: Some(110.0) }
    }

    #[test]
    fn a_sound_answers_to_itself_and_the_two_sides_are_treated_alike() {
        let model = Model::bundled_of(NetworkKind::Places).unwrap();
        let shifts = |envelopes| Meeting::default().follow(&model, &envelopes, 1).shifts;
        let [a, b] = [[18.0, 44.0, 70.0], [24.0, 52.0, 76.0]].map(with_peaks);
        assert!(shifts([a, a]).iter().all(|shift| shift.abs() < 1e-4));
        let [forth, back] = [shifts([a, b]), shifts([b, a])];
        assert!(forth.iter().zip(back).all(|(forth, back)| (forth + back).abs() < 1e-3));
        for (band, wanted) in [(21, 3.0), (48, 4.0), (73, 3.0)] {
            assert!((forth[band] - wanted).abs() < 0.5, "{} at {band}", forth[band]);
        }
    }

    #[test]
    fn at_an_end_that_sound_stays_where_it_is_and_the_other_comes_all_the_way() {
        let places = Places::of(std::array::from_fn(|band| 0.1 * band.min(ENVELOPE_BANDS - 1 - band) as f32));
        let [in_a, in_b] = places.sources(0.0);
        assert!(in_a.iter().zip(0_u8..).all(|(&source, band)| source == f32::from(band)));
        assert!((in_b[36] - 44.0).abs() < 1e-3, "{}", in_b[36]);
    }
}
