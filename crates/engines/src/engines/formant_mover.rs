use betwixt_autoencoder::Meeting;

use super::engine::Request;
use crate::frames::sounds::{Moved, Sounds};

/// While the sounds have no formants in common, the autoencoder looks for some only once in so many hops.
const HOPS_PER_SEARCH: i32 = 2;

/// Takes each sound's formants, with their detail, to where they meet the other's. All but its constructor is for the
/// audio thread.
#[derive(Default)]
pub struct FormantMover {
    meeting: Meeting,
    /// Since the autoencoder last ran, if it then moved nothing.
    resting_hops: Option<i32>,
}

impl FormantMover {
    pub fn reset(&mut self) {
        self.meeting.reset();
        self.resting_hops = None;
    }

    /// Has the autoencoder find the places, leaves them with the `sounds`, and filters each to its own moved envelope.
    /// A model that holds no places leaves the sounds as they are.
    pub fn move_formants(&mut self, sounds: &mut Sounds, Request { factor, data, pace, .. }: Request) {
        if !data.model.holds_places() || factor.end().is_some() {
            return self.reset();
        }
        let hops = self.resting_hops.unwrap_or(0) + pace.hops;
        if self.resting_hops.is_some() && hops < HOPS_PER_SEARCH {
            self.resting_hops = Some(hops);
            return;
        }
        let envelopes = sounds.frames.each_ref().map(|frame| sounds.fine_envelope(frame));
        let own_db = envelopes.each_ref().map(|envelope| *envelope.db());
        let places = self.meeting.follow(&data.model, &envelopes, hops);
        self.resting_hops = places.are_unmoved().then_some(0);
        if self.resting_hops.is_some() {
            return;
        }
        let moved_db = places.moved_db(own_db.each_ref(), factor.0);
        sounds.set_envelopes(&own_db, moved_db.each_ref());
        sounds.moved = Some(Moved { places, db: sounds.envelopes_db() });
    }
}
