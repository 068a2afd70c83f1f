//! For Colonel and Keene's network. It has bins of its own, so the audio is never resampled.

use betwixt_autoencoder::{BINS, COMPRESSION, SAMPLE_RATE_HZ, WINDOW_SAMPLES, normalise};
use betwixt_dsp::simd::pow;
use betwixt_dsp::{Framing, Regrid, lerp, vectorised};

use super::front_end::{Decoded, FrontEnd};
use crate::engines::engine::Request;
use crate::frames::frame::Frame;

const MODEL_BIN_HZ: f32 = SAMPLE_RATE_HZ as f32 / WINDOW_SAMPLES as f32;
/// Added to what the decoder gives, which can be zero, before dividing by it. About 100 dB down.
const DECODER_FLOOR: f32 = 0.03;

pub struct WholeFrames {
    to_model: Regrid,
    from_model: Regrid,
    /// On the host's bins.
    normalised: Vec<f32>,
    /// On the model's, and compressed.
    colour: Box<[f32; BINS]>,
    /// How many of the model's bins lie below the host's Nyquist frequency.
    bins_in_range: usize,
}

impl WholeFrames {
    pub fn new(framing: &Framing) -> Self {
        let bins = framing.bins();
        let ratio = MODEL_BIN_HZ / framing.bin_hz();
        Self {
            to_model: Regrid::new(bins, (0..BINS).map(|bin| bin as f32 * ratio)),
            from_model: Regrid::new(BINS, (0..bins).map(|bin| bin as f32 / ratio)),
            normalised: vec![0.0; bins],
            colour: Box::new([1.0; BINS]),
            bins_in_range: BINS.min(((bins - 1) as f32 / ratio) as usize + 1),
        }
    }
}

impl FrontEnd for WholeFrames {
    fn reset(&mut self) {
        self.colour.fill(1.0);
    }

    fn show(&mut self, frame: &Frame, seen: &mut [f32]) {
        normalise(&frame.magnitudes, &mut self.normalised);
        let (in_range, above) = seen.split_at_mut(self.bins_in_range);
        self.to_model.apply(&self.normalised, in_range);
        above.fill(0.0);
    }

    fn take(
        &mut self,
        [blend, hybrid]: [&[f32]; 2],
        memory: f32,
        _: &[Frame; 2],
        request: Request,
        heard: &mut Decoded,
    ) {
        vectorised!(for (gain, (hybrid, blend)) in self.colour.iter_mut().zip(hybrid.iter().zip(blend)) {
            *gain = lerp((hybrid + DECODER_FLOOR) / (blend + DECODER_FLOOR), *gain, memory);
        });
        self.from_model.apply(&*self.colour, &mut heard.colour);
        vectorised!(heard.colour.iter_mut().for_each(|gain| *gain = pow(*gain, 1.0 / COMPRESSION)));
        if request.controls.detail < 1.0 {
            self.from_model.apply(hybrid, &mut heard.hybrid);
        }
    }
}
