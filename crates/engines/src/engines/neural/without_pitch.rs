//! For the source-filter network.

use betwixt_autoencoder::{FILTER_BANDS, RANGE_DB, SourceFilter, normalise};
use betwixt_dsp::simd::sum;
use betwixt_dsp::{Framing, db_to_gain, lerp, vectorised};

use super::front_end::{Decoded, FrontEnd};
use crate::engines::engine::Request;
use crate::frames::envelope::soft_limited;
use crate::frames::frame::Frame;

/// The colour is smoothed over so many bands, for single partials are Detail's business.
const SMOOTHING_BANDS: usize = 9;
/// It comes ever nearer to this. Beyond, a boost would bring up only noise.
const LARGEST_COLOUR_DB: f32 = 24.0;

pub struct WithoutPitch {
    source_filter: SourceFilter,
    colour_db: [f32; FILTER_BANDS],
    magnitudes: Vec<f32>,
}

impl WithoutPitch {
    pub fn new(framing: &Framing) -> Self {
        Self {
            source_filter: SourceFilter::new(framing.bin_hz(), framing.bins()),
            colour_db: [0.0; _],
            magnitudes: vec![0.0; framing.bins()],
        }
    }
}

impl FrontEnd for WithoutPitch {
    fn reset(&mut self) {
        self.colour_db = [0.0; _];
    }

    fn show(&mut self, frame: &Frame, seen: &mut [f32]) {
        if let Some(features) = seen.first_chunk_mut() {
            self.source_filter.separate(&frame.magnitudes, frame.pitch_hz, features);
        }
    }

    fn take(
        &mut self,
        [blend, hybrid]: [&[f32]; 2],
        memory: f32,
        frames: &[Frame; 2],
        request: Request,
        heard: &mut Decoded,
    ) {
        let mut changes = [0.0; FILTER_BANDS + SMOOTHING_BANDS - 1];
        for (at, change) in changes.iter_mut().enumerate() {
            let band = at.saturating_sub(SMOOTHING_BANDS / 2).min(FILTER_BANDS - 1);
            *change = hybrid[band] - blend[band];
        }
        let mut gains = [0.0; FILTER_BANDS];
        let bands = self.colour_db.iter_mut().zip(changes.array_windows::<SMOOTHING_BANDS>());
        vectorised!(for (gain, (band_db, near)) in gains.iter_mut().zip(bands) {
            let db = sum(near) * (RANGE_DB / SMOOTHING_BANDS as f32);
            *band_db = lerp(soft_limited(db, LARGEST_COLOUR_DB), *band_db, memory);
            *gain = db_to_gain(*band_db);
        });
        self.source_filter.spread(&gains, &mut heard.colour);
        if let Some(features) = hybrid.first_chunk().filter(|_| request.controls.detail < 1.0) {
            let pitches = [(frames[0].pitch_hz, 1.0 - request.factor.0), (frames[1].pitch_hz, request.factor.0)];
            self.source_filter.join(features, pitches, &mut self.magnitudes);
            normalise(&self.magnitudes, &mut heard.hybrid);
        }
    }
}
