use betwixt_dsp::simd::{TINY, dot, larger};
use betwixt_dsp::{Bands, Buffer, EnvelopeGrid, Framing, lerp, vectorised};

use crate::Factor;
use crate::frames::frame::{Frame, SILENCE};

/// Lifted further than this, what a sound has in a band is only its noise.
const LARGEST_BOOST_DB: f32 = 24.0;
const LARGEST_CUT_DB: f32 = 60.0;

/// The gains that take one envelope to another, as far as that is of use.
pub fn matching_gains_db<const POINTS: usize>(own_db: &[f32; POINTS], shared_db: &[f32; POINTS]) -> [f32; POINTS] {
    std::array::from_fn(|point| (shared_db[point] - own_db[point]).clamp(-LARGEST_CUT_DB, LARGEST_BOOST_DB))
}

/// A and B at one moment, as an engine receives them: already at one pitch, if they can be.
pub struct Sounds {
    pub frames: [Frame; 2],
    pub grid: EnvelopeGrid,
    /// From 0 to 1: how free an engine is to move single partials. It is 0 while there is a pitch to keep.
    pub freedom: f32,
    /// The higher of the pitches that the sounds came with.
    pub widest_pitch_hz: Option<f32>,
    gains: Buffer<f32>,
}

impl Sounds {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        let frames = std::array::from_fn(|_| Frame::new(framing, channels));
        Self {
            frames,
            grid: EnvelopeGrid::new(framing),
            freedom: 0.0,
            widest_pitch_hz: None,
            gains: Buffer::filled(0.0, framing.bins()),
        }
    }

    /// Audio thread. Each sound's spectral envelope, as if its level were 1.
    pub fn envelopes_db(&self) -> [Bands; 2] {
        self.frames.each_ref().map(|frame| {
            let level_db = frame.level_db();
            self.grid.measure_db(&frame.magnitudes, frame.pitch_hz).map(|db| db - level_db)
        })
    }

    /// Audio thread. Filters both sounds to one envelope. Whatever their partials, they then share their
    /// formants, and their movements, and that is what makes the ear take them for one source.
    pub fn share_envelope(&mut self, own_db: &[Bands; 2], shared_db: &Bands) {
        for (frame, own_db) in self.frames.iter_mut().zip(own_db) {
            self.grid.spread(&matching_gains_db(own_db, shared_db), &mut self.gains);
            frame.filter(&self.gains);
        }
    }

    /// Audio thread. [`Self::share_envelope`] with the envelope that lies between the two in dB.
    pub fn share_mean_envelope(&mut self, factor: Factor) {
        let own_db = self.envelopes_db();
        self.share_envelope(&own_db, &std::array::from_fn(|band| lerp(own_db[0][band], own_db[1][band], factor.0)));
    }

    /// Audio thread. The two fine structures as one. Their fourth roots are blended, so a partial that only one of
    /// them has fades.
    pub fn blend(&mut self, factor: Factor, hybrid: &mut Frame) {
        let [a, b] = &self.frames;
        let (gain_a, gain_b) = (1.0 / a.level.max(SILENCE), 1.0 / b.level.max(SILENCE));
        vectorised!(for (hybrid, (a, b)) in hybrid.magnitudes.iter_mut().zip(a.magnitudes.iter().zip(&b.magnitudes)) {
            *hybrid = lerp((a * gain_a).sqrt().sqrt(), (b * gain_b).sqrt().sqrt(), factor.0).powi(4);
        });
        self.place(factor, hybrid);
    }

    /// Audio thread. Gives the hybrid's magnitudes the phases and the stereo image of the two sounds, each bin
    /// following whichever is stronger there.
    ///
    /// Colonel and Keene's Eq. 8 averages the two angles, which jumps whenever one of them wraps. The angle of the
    /// weighted sum, which that equation sets out to approximate, does not.
    pub fn place(&mut self, factor: Factor, hybrid: &mut Frame) {
        let [a, b] = &self.frames;
        let (weight_a, weight_b) = ((1.0 - factor.0) / a.level.max(SILENCE), factor.0 / b.level.max(SILENCE));
        hybrid.level = dot(&hybrid.magnitudes, &hybrid.magnitudes).sqrt();
        let of_both = a.magnitudes.iter().zip(&b.magnitudes);
        vectorised!(for ((gain, magnitude), (a, b)) in self.gains.iter_mut().zip(&hybrid.magnitudes).zip(of_both) {
            *gain = magnitude / larger((a * weight_a).powi(2) + (b * weight_b).powi(2), TINY).sqrt();
        });
        for (channel, (a, b)) in hybrid.channels.iter_mut().zip(a.channels.iter().zip(&b.channels)) {
            vectorised!(for ((bin, gain), (a, b)) in channel.iter_mut().zip(&self.gains).zip(a.iter().zip(b)) {
                let (a, b) = (a * weight_a, b * weight_b);
                // Where the two cancel, any phase will do.
                let direction = a + b + 1e-14;
                *bin = direction * (gain * ((a.norm_sqr() + b.norm_sqr()) / larger(direction.norm_sqr(), TINY)).sqrt());
            });
        }
    }
}
