use betwixt_autoencoder::{Envelope, EnvelopeMeter, Places};
use betwixt_dsp::simd::{TINY, dot, larger};
use betwixt_dsp::{Bands, Buffer, EnvelopeGrid, Framing, lerp, vectorised};

use super::blend::Blender;
use super::envelope::{matching_gains_db, mean_db};
use crate::controls::sound::Factor;
use crate::frames::frame::{Frame, SILENCE};

/// Where the two sounds' formants have met.
pub struct Moved {
    pub places: Places,
    /// Each sound's envelope there.
    pub db: [Bands; 2],
}

/// A and B at one moment, as an engine receives them: already at one pitch, if they can be.
pub struct Sounds {
    pub frames: [Frame; 2],
    pub grid: EnvelopeGrid,
    /// Whether an engine may move single partials, which would take a chord off its notes.
    pub are_partials_free: bool,
    /// The higher of the pitches that the sounds came with.
    pub widest_pitch_hz: Option<f32>,
    /// How far B's fine structure is favoured, for being the steadier sound's.
    pub weight_ratio: f32,
    /// Once an engine has moved their formants in this hop.
    pub moved: Option<Moved>,
    meter: EnvelopeMeter,
    pub blender: Blender,
    weights: [Buffer<f32>; 2],
    gains: Buffer<f32>,
}

impl Sounds {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        let frames = std::array::from_fn(|_| Frame::new(framing, channels));
        Self {
            frames,
            grid: EnvelopeGrid::new(framing),
            are_partials_free: false,
            widest_pitch_hz: None,
            weight_ratio: 1.0,
            moved: None,
            meter: EnvelopeMeter::new(framing),
            blender: Blender::new(framing),
            weights: [(); 2].map(|()| Buffer::filled(0.0, framing.bins())),
            gains: Buffer::filled(0.0, framing.bins()),
        }
    }

    /// Audio thread. Each sound's spectral envelope, as if its level were 1.
    pub fn envelopes_db(&self) -> [Bands; 2] {
        self.frames.each_ref().map(|frame| frame.envelope_db(&self.grid, frame.pitch_hz))
    }

    /// Audio thread. The same for sounds that nothing but a move of their formants has changed, which has measured them.
    pub fn moved_envelopes_db(&self) -> [Bands; 2] {
        self.moved.as_ref().map_or_else(|| self.envelopes_db(), |moved| moved.db)
    }

    /// Audio thread. With the detail that moves along with a formant.
    pub fn fine_envelope(&self, frame: &Frame) -> Envelope {
        self.meter.measure(&frame.magnitudes, frame.pitch_hz)
    }

    pub fn places(&self) -> Option<&Places> {
        self.moved.as_ref().map(|moved| &moved.places)
    }

    /// Audio thread. Filters both sounds to one envelope. Whatever their partials, they then share their
    /// formants, and their movements, and that is what makes the ear take them for one source.
    pub fn share_envelope(&mut self, own_db: &[Bands; 2], shared_db: &Bands) {
        self.set_envelopes(own_db, [shared_db; 2]);
    }

    /// Audio thread. Filters each sound from its own envelope to the one that is wanted of it.
    pub fn set_envelopes(&mut self, own_db: &[Bands; 2], wanted_db: [&Bands; 2]) {
        for ((frame, own_db), wanted_db) in self.frames.iter_mut().zip(own_db).zip(wanted_db) {
            self.grid.spread(&matching_gains_db(own_db, wanted_db), &mut self.gains);
            frame.filter(&self.gains);
        }
    }

    /// Audio thread. [`Self::share_envelope`] with the envelope that lies between the two in dB.
    pub fn share_mean_envelope(&mut self, factor: Factor) {
        let own_db = self.moved_envelopes_db();
        self.share_envelope(&own_db, &mean_db(own_db.each_ref(), factor.0));
    }

    /// Audio thread. The two fine structures as one, once they share an envelope.
    pub fn blend(&mut self, factor: Factor, hybrid: &mut Frame) {
        self.blend_magnitudes(factor, &mut hybrid.magnitudes);
        self.place(hybrid);
    }

    /// Audio thread. For an engine that changes them before it has them [placed](Self::place).
    pub fn blend_magnitudes(&mut self, factor: Factor, magnitudes: &mut [f32]) {
        self.blender.blend(&self.frames, factor, self.weight_ratio, magnitudes);
    }

    /// Audio thread. For two sounds whose partials lie at the same places. Their fourth roots are interpolated, so what
    /// only one of them has fades.
    pub fn interpolate(&mut self, factor: Factor, hybrid: &mut Frame) {
        let [a, b] = &self.frames;
        let gain_a = 1.0 / a.level.max(SILENCE);
        let gain_b = 1.0 / b.level.max(SILENCE);
        vectorised!(for (hybrid, (a, b)) in hybrid.magnitudes.iter_mut().zip(a.magnitudes.iter().zip(&b.magnitudes)) {
            *hybrid = lerp((a * gain_a).sqrt().sqrt(), (b * gain_b).sqrt().sqrt(), factor.0).powi(4);
        });
        // Neither is favoured, whatever the last blend found.
        self.blender.reset();
        self.blender.shares.fill(factor.0.powi(2) / (factor.0.powi(2) + (1.0 - factor.0).powi(2)));
        self.place(hybrid);
    }

    /// Audio thread. Gives the hybrid's magnitudes the phases and the stereo image of the two sounds, each bin
    /// following whichever is stronger there.
    ///
    /// Colonel and Keene's Eq. 8 averages the two angles, which jumps whenever one of them wraps. The angle of the
    /// weighted sum, which that equation sets out to approximate, does not.
    pub fn place(&mut self, hybrid: &mut Frame) {
        let [a, b] = &self.frames;
        let bins = hybrid.magnitudes.len();
        let [scale_a, scale_b] = [a, b].map(|frame| 1.0 / frame.level.max(SILENCE));
        hybrid.level = dot(&hybrid.magnitudes, &hybrid.magnitudes).sqrt();
        let [of_a, of_b, wanted, shares] =
            [&a.magnitudes, &b.magnitudes, &hybrid.magnitudes, &self.blender.shares].map(|row| &row[..bins]);
        let [weights_a, weights_b] = self.weights.each_mut().map(|row| &mut row[..bins]);
        let gains = &mut self.gains[..bins];
        vectorised!(for bin in 0..bins {
            weights_a[bin] = scale_a * larger(1.0 - shares[bin], 0.0).sqrt();
            weights_b[bin] = scale_b * shares[bin].sqrt();
            let power = (of_a[bin] * weights_a[bin]).powi(2) + (of_b[bin] * weights_b[bin]).powi(2);
            gains[bin] = wanted[bin] / larger(power, TINY).sqrt();
        });
        for (channel, (a, b)) in hybrid.channels.iter_mut().zip(a.channels.iter().zip(&b.channels)) {
            let channel = &mut channel[..bins];
            let a = &a[..bins];
            let b = &b[..bins];
            vectorised!(for bin in 0..bins {
                let a = a[bin] * weights_a[bin];
                let b = b[bin] * weights_b[bin];
                // Where the two cancel, any phase will do.
                let direction = a + b + 1e-14;
                let scale = ((a.norm_sqr() + b.norm_sqr()) / larger(direction.norm_sqr(), TINY)).sqrt();
                channel[bin] = direction * (gains[bin] * scale);
            });
        }
    }
}
