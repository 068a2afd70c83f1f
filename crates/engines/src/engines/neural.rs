//! Colonel and Keene: interpolation in the latent space of an autoencoder.

use betwixt_autoencoder::{BINS, COMPRESSION, Latent, Network, SAMPLE_RATE_HZ, WINDOW_SAMPLES, normalise};
use betwixt_dsp::simd::pow;
use betwixt_dsp::{Framing, Regrid, lerp, vectorised};

use crate::controls::{Controls, PitchMode};
use crate::engines::engine::{Engine, Request};
use crate::frames::frame::Frame;
use crate::frames::sounds::Sounds;

const MODEL_BIN_HZ: f32 = SAMPLE_RATE_HZ as f32 / WINDOW_SAMPLES as f32;
/// Added to what the decoder gives, which can be zero, before dividing by it. About 100 dB down.
const DECODER_FLOOR: f32 = 0.03;
const MEMORY_SECONDS: f32 = 0.3;
/// With full Detail the network is heard only through what is smoothed, so it runs once in this many hops.
const HOPS_PER_DECODING: i32 = 4;

pub struct Neural {
    network: Network,
    /// The network has bins of its own, so the audio path is never resampled.
    to_model: Regrid,
    from_model: Regrid,
    /// A frame as the network sees it, on the host's bins.
    normalised: Vec<f32>,
    /// A and B, on the model's.
    seen: Box<[[f32; BINS]; 2]>,
    /// On the model's bins: the decoded hybrid over the blend of the decoded sounds.
    departures: Box<[f32; BINS]>,
    /// On the host's bins: that as a plain gain, and the decoded hybrid.
    for_host: [Vec<f32>; 2],
    /// Encoded, and still to be decoded.
    latents: Option<[Latent; 2]>,
    hops_since_decoding: i32,
    /// The share of a departure that outlasts a hop.
    memory: f32,
    /// How many of the model's bins lie below the host's Nyquist frequency.
    bins_in_range: usize,
}

impl Neural {
    pub fn new(framing: &Framing) -> Self {
        let bins = framing.bins();
        let ratio = MODEL_BIN_HZ / framing.bin_hz();
        Self {
            network: Network::default(),
            to_model: Regrid::new(bins, (0..BINS).map(|bin| bin as f32 * ratio)),
            from_model: Regrid::new(BINS, (0..bins).map(|bin| bin as f32 / ratio)),
            normalised: vec![0.0; bins],
            seen: Box::new([[0.0; BINS]; 2]),
            departures: Box::new([1.0; BINS]),
            for_host: [vec![1.0; bins], vec![0.0; bins]],
            latents: None,
            hops_since_decoding: 0,
            memory: (-framing.hop_seconds() / MEMORY_SECONDS).exp(),
            bins_in_range: BINS.min(((bins - 1) as f32 / ratio) as usize + 1),
        }
    }

    /// The paper's Eq. 6.
    fn decode(&mut self, [of_a, of_b]: [Latent; 2], Request { factor, controls, data, .. }: Request) {
        let latent = std::array::from_fn(|at| lerp(of_a[at], of_b[at], factor.0) * controls.warp[at]);
        let [blend, decoded] = self.network.decode_blend(&data.model, &[of_a, of_b, latent], factor.0);
        // How the hybrid departs from a blend flickers with every waver of pitch, and would be heard as a tremolo.
        let memory = (self.memory * factor.away_from_the_ends()).powi(std::mem::take(&mut self.hops_since_decoding));
        vectorised!(for (departure, (decoded, blend)) in self.departures.iter_mut().zip(decoded.iter().zip(blend)) {
            *departure = lerp((decoded + DECODER_FLOOR) / (blend + DECODER_FLOOR), *departure, memory);
        });
        self.from_model.apply(&*self.departures, &mut self.for_host[0]);
        vectorised!(self.for_host[0].iter_mut().for_each(|gain| *gain = pow(*gain, 1.0 / COMPRESSION)));
        if controls.detail < 1.0 {
            self.from_model.apply(decoded, &mut self.for_host[1]);
        }
    }

    /// `hybrid` holds the blend of the sounds, and gets the decoder's departure from its own blend multiplied in. At an
    /// end there is none, which leaves the sound itself.
    fn restore_detail(&mut self, detail: f32, hybrid: &mut [f32]) {
        let [departures, decoded] = &self.for_host;
        vectorised!(hybrid.iter_mut().zip(departures).for_each(|(own, departure)| *own *= departure));
        if detail == 1.0 {
            return;
        }
        normalise(hybrid, &mut self.normalised);
        vectorised!(for (hybrid, (detailed, decoded)) in hybrid.iter_mut().zip(self.normalised.iter().zip(decoded)) {
            *hybrid = pow(lerp(*decoded, *detailed, detail), 1.0 / COMPRESSION);
        });
    }

    fn encode(&mut self, sounds: &Sounds, request: Request) {
        for (frame, seen) in sounds.frames.iter().zip(&mut *self.seen) {
            normalise(&frame.magnitudes, &mut self.normalised);
            self.to_model.apply(&self.normalised, &mut seen[..self.bins_in_range]);
        }
        self.latents = Some(self.network.encode(&request.data.model, self.seen.each_ref()));
    }
}

impl Engine for Neural {
    fn reset(&mut self) {
        self.departures.fill(1.0);
        self.for_host[0].fill(1.0);
        self.latents = None;
        self.hops_since_decoding = 0;
    }

    fn prepare(&mut self, part: usize, sounds: &mut Sounds, request: Request) {
        let Request { factor, controls, .. } = request;
        let is_urgent = controls.detail < 1.0 || factor.end().is_some();
        match part {
            0 => {
                if controls.pitch != PitchMode::Both {
                    sounds.share_mean_envelope(factor);
                }
                self.hops_since_decoding += 1;
            }
            // The two halves have a hop each.
            1 if is_urgent || self.latents.is_none() && self.hops_since_decoding >= HOPS_PER_DECODING - 1 => {
                self.encode(sounds, request)
            }
            2 if is_urgent || self.hops_since_decoding >= HOPS_PER_DECODING => {
                if let Some(latents) = self.latents.take() {
                    self.decode(latents, request);
                }
            }
            // The encoder has had the sounds as they came, as in the paper.
            3 if controls.pitch == PitchMode::Both => sounds.share_mean_envelope(factor),
            _ => {}
        }
    }

    fn has_own_envelope(&self, controls: &Controls) -> bool {
        controls.detail < 1.0
    }

    fn morph(&mut self, sounds: &mut Sounds, Request { factor, controls, .. }: Request, hybrid: &mut Frame) {
        sounds.blend_magnitudes(factor, &mut hybrid.magnitudes);
        self.restore_detail(controls.detail, &mut hybrid.magnitudes);
        sounds.place(hybrid);
    }
}
