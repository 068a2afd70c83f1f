use betwixt_dsp::simd::TINY;
use betwixt_dsp::{Bands, EnvelopeGrid, Framing, lerp, power_to_db};

use crate::Factor;
use crate::frame::Frame;

/// Lifted further than this, what a sound has in a band is only its noise.
const LARGEST_BOOST_DB: f32 = 24.0;
const LARGEST_CUT_DB: f32 = 60.0;

/// A and B at one moment, as an engine receives them: already at one pitch, if they can be.
pub struct Sounds {
    pub frames: [Frame; 2],
    pub grid: EnvelopeGrid,
    /// From 0 to 1: how free an engine is to move single partials. It is 0 while there is a pitch to keep.
    pub freedom: f32,
    gains: Vec<f32>,
}

impl Sounds {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        let frames = std::array::from_fn(|_| Frame::new(framing, channels));
        Self { frames, grid: EnvelopeGrid::new(framing), freedom: 0.0, gains: vec![0.0; framing.bins()] }
    }

    /// Audio thread. Each sound's spectral envelope, as if its level were 1.
    pub fn envelopes_db(&self) -> [Bands; 2] {
        self.frames.each_ref().map(|frame| {
            let level_db = power_to_db((frame.level * frame.level).max(TINY));
            self.grid.measure_db(&frame.magnitudes, frame.pitch_hz).map(|db| db - level_db)
        })
    }

    /// Audio thread. Filters both sounds to one envelope. Whatever their partials, they then share their
    /// formants, and their movements, and that is what makes the ear take them for one source.
    pub fn share_envelope(&mut self, own_db: &[Bands; 2], shared_db: &Bands) {
        for (frame, own_db) in self.frames.iter_mut().zip(own_db) {
            let gains_db =
                std::array::from_fn(|band| (shared_db[band] - own_db[band]).clamp(-LARGEST_CUT_DB, LARGEST_BOOST_DB));
            self.grid.spread(&gains_db, &mut self.gains);
            frame.filter(&self.gains);
        }
    }

    /// Audio thread. [`Self::share_envelope`] with the envelope that lies between the two in dB.
    pub fn share_mean_envelope(&mut self, factor: Factor) {
        let own_db = self.envelopes_db();
        self.share_envelope(&own_db, &std::array::from_fn(|band| lerp(own_db[0][band], own_db[1][band], factor.0)));
    }
}
