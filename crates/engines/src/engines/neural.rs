//! Colonel and Keene: interpolation in the latent space of an autoencoder.

use betwixt_autoencoder::{BINS, COMPRESSION, Latent, Network, SAMPLE_RATE_HZ, WINDOW_SAMPLES, normalise};
use betwixt_dsp::simd::pow;
use betwixt_dsp::{Framing, Regrid, lerp, vectorised};

use crate::engines::engine::{Engine, Request};
use crate::frames::frame::Frame;
use crate::frames::sounds::Sounds;
use crate::{Factor, PitchMode};

const MODEL_BIN_HZ: f32 = SAMPLE_RATE_HZ as f32 / WINDOW_SAMPLES as f32;
/// Added to what the decoder gives, which can be zero, before dividing by it. About 100 dB down.
const DECODER_FLOOR: f32 = 0.03;
const MEMORY_SECONDS: f32 = 0.15;

pub struct Neural {
    network: Network,
    /// The network has bins of its own, so the audio path is never resampled.
    to_model: Regrid,
    from_model: Regrid,
    /// A and B as the network sees them: on the host's bins, then on the model's.
    normalised: [Vec<f32>; 2],
    seen: Box<[[f32; BINS]; 2]>,
    /// On the model's bins: the decoded hybrid over the blend of the decoded sounds.
    departures: Box<[f32; BINS]>,
    /// That, and the decoded hybrid, on the host's bins.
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
        let (bins, ratio) = (framing.bins(), MODEL_BIN_HZ / framing.bin_hz());
        Self {
            network: Network::default(),
            to_model: Regrid::new(bins, (0..BINS).map(|bin| bin as f32 * ratio)),
            from_model: Regrid::new(BINS, (0..bins).map(|bin| bin as f32 / ratio)),
            normalised: std::array::from_fn(|_| vec![0.0; bins]),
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
    fn decode(&mut self, [of_a, of_b]: [Latent; 2], Request { factor, controls, material, .. }: Request) {
        let latent = std::array::from_fn(|at| lerp(of_a[at], of_b[at], factor.0) * controls.warp[at]);
        let [blend, decoded] = self.network.decode_blend(&material.model, &[of_a, of_b, latent], factor.0);
        // How the hybrid departs from a blend flickers with every waver of pitch, and would be heard as a tremolo.
        let memory = (self.memory * factor.away_from_the_ends()).powi(std::mem::take(&mut self.hops_since_decoding));
        vectorised!(for (departure, (decoded, blend)) in self.departures.iter_mut().zip(decoded.iter().zip(blend)) {
            *departure = lerp((decoded + DECODER_FLOOR) / (blend + DECODER_FLOOR), *departure, memory);
        });
        self.from_model.apply(&*self.departures, &mut self.for_host[0]);
        if controls.detail < 1.0 {
            self.from_model.apply(decoded, &mut self.for_host[1]);
        }
    }

    /// Multiplies in the sounds' ratio to their own reconstructions, and undoes the compression. At an end the
    /// hybrid is that sound's reconstruction, so the decoder cancels out and leaves the sound itself.
    fn restore_detail(&mut self, factor: Factor, detail: f32, hybrid: &mut [f32]) {
        let bins = hybrid.len();
        let [a, b] = self.normalised.each_ref().map(|row| &row[..bins]);
        let [departures, decoded] = self.for_host.each_ref().map(|row| &row[..bins]);
        vectorised!(for bin in 0..bins {
            let detailed = departures[bin] * lerp(a[bin], b[bin], factor.0);
            hybrid[bin] = pow(lerp(decoded[bin], detailed, detail), 1.0 / COMPRESSION);
        });
    }
}

impl Engine for Neural {
    fn reset(&mut self) {
        self.departures.fill(1.0);
        self.for_host[0].fill(1.0);
        (self.latents, self.hops_since_decoding) = (None, 0);
    }

    fn prepare(&mut self, part: usize, sounds: &mut Sounds, request: Request) {
        let Request { factor, controls, material, .. } = request;
        // With full Detail the network is heard only through what is smoothed, so its two halves take turns.
        let is_urgent = controls.detail < 1.0 || factor.end().is_some();
        match part {
            0 => {
                if controls.pitch != PitchMode::Both {
                    sounds.share_mean_envelope(factor);
                }
                let rows = sounds.frames.iter().zip(&mut self.normalised);
                rows.for_each(|(frame, row)| normalise(&frame.magnitudes, row));
                self.hops_since_decoding += 1;
            }
            1 if is_urgent || self.latents.is_none() => {
                for (normalised, seen) in self.normalised.iter().zip(&mut *self.seen) {
                    self.to_model.apply(normalised, &mut seen[..self.bins_in_range]);
                }
                self.latents = Some(self.network.encode(&material.model, self.seen.each_ref()));
            }
            2 if is_urgent || self.hops_since_decoding > 1 => {
                if let Some(latents) = self.latents.take() {
                    self.decode(latents, request);
                }
            }
            _ => {}
        }
    }

    fn morph(&mut self, sounds: &mut Sounds, Request { factor, controls, .. }: Request, hybrid: &mut Frame) {
        self.restore_detail(factor, controls.detail, &mut hybrid.magnitudes);
        sounds.place(factor, hybrid);
    }
}
