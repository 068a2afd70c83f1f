//! Whether a sound is several notes at once.
//!
//! Single frames of a piece of music often have one pitch, from its bass or its tune, and moving those would put the
//! whole piece out of key for a moment. So this is judged over many frames.

/// Frames count by their amplitude to this power.
const LOUDNESS_EXPONENT: f32 = 0.6;
const MEMORY_SECONDS: f32 = 1.5;
/// The mean share of foreign partials at which a sound is taken for chords, and below which it is one voice again.
const SHARE_TO_START: f32 = 0.038;
const SHARE_TO_GO_ON: f32 = 0.02;
/// A new sound counts as having been one voice for this many hops, so that the clatter of an attack decides nothing.
const FIRST_HOPS: f32 = 2.0;

#[derive(Default)]
pub struct Polyphony {
    last_share: f32,
    /// The sums of a mean that is weighted by loudness, and fades with time.
    shares: f32,
    weights: f32,
    pub is_found: bool,
}

impl Polyphony {
    /// Audio thread.
    pub fn follow(&mut self, foreign_share: f32, level: f32, hop_seconds: f32) {
        // One note rings on into the next for a moment.
        let share = foreign_share.min(std::mem::replace(&mut self.last_share, foreign_share));
        let weight = level.powf(LOUDNESS_EXPONENT) + 1e-12;
        let memory = 1.0 - hop_seconds / MEMORY_SECONDS;
        self.shares = memory * self.shares + weight * share + 1e-20;
        self.weights = memory * self.weights + weight;
        let mean = self.shares / (self.weights + FIRST_HOPS * weight);
        self.is_found = mean > if self.is_found { SHARE_TO_GO_ON } else { SHARE_TO_START };
    }
}
