//! Colonel and Keene: interpolation in the latent space of an autoencoder.

use betwixt_autoencoder::{BINS, COMPRESSION, Interpolation, SAMPLE_RATE_HZ, WINDOW_SAMPLES, normalise};
use betwixt_dsp::simd::pow;
use betwixt_dsp::{Framing, Regrid, lerp, vectorised};

use crate::controls::{Controls, PitchMode};
use crate::engines::engine::{Engine, PREPARING_PARTS, Request};
use crate::frames::frame::Frame;
use crate::frames::sounds::Sounds;

const MODEL_BIN_HZ: f32 = SAMPLE_RATE_HZ as f32 / WINDOW_SAMPLES as f32;
/// Added to what the decoder gives, which can be zero, before dividing by it. About 100 dB down.
const DECODER_FLOOR: f32 = 0.03;
const MEMORY_SECONDS: f32 = 0.3;
/// With full Detail the network is heard only through what is smoothed, so it runs once in this many hops.
const HOPS_PER_DECODING: i32 = 4;
/// So many then take about as long as the chain's other steps.
const WEIGHTS_PER_PART: usize = 140_000;
/// Otherwise it has two parts for all of them.
const WEIGHTS_IN_A_HURRY: usize = 560_000;

pub struct Neural {
    network: Interpolation,
    /// The network has bins of its own, so the audio path is never resampled.
    to_model: Regrid,
    from_model: Regrid,
    /// A frame as the network sees it, on the host's bins.
    normalised: Vec<f32>,
    /// On the model's bins: the decoded hybrid over the blend of the decoded sounds.
    departures: Box<[f32; BINS]>,
    /// On the host's bins: that as a plain gain, and the decoded hybrid.
    for_host: [Vec<f32>; 2],
    /// The network has ended, and its frames are still to be taken.
    is_decoded: bool,
    hops_since_encoding: i32,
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
            network: Interpolation::default(),
            to_model: Regrid::new(bins, (0..BINS).map(|bin| bin as f32 * ratio)),
            from_model: Regrid::new(BINS, (0..bins).map(|bin| bin as f32 / ratio)),
            normalised: vec![0.0; bins],
            departures: Box::new([1.0; BINS]),
            for_host: [vec![1.0; bins], vec![0.0; bins]],
            is_decoded: false,
            hops_since_encoding: HOPS_PER_DECODING,
            hops_since_decoding: 0,
            memory: (-framing.hop_seconds() / MEMORY_SECONDS).exp(),
            bins_in_range: BINS.min(((bins - 1) as f32 / ratio) as usize + 1),
        }
    }

    fn take_decoded(&mut self, Request { factor, controls, .. }: Request) {
        self.is_decoded = false;
        let [blend, decoded] = self.network.decoded();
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

    fn start_network(&mut self, sounds: &Sounds, Request { factor, controls, data, .. }: Request) {
        self.hops_since_encoding = 0;
        for (frame, seen) in sounds.frames.iter().zip(self.network.start(&data.model, factor.0, controls.warp)) {
            normalise(&frame.magnitudes, &mut self.normalised);
            let (in_range, above) = seen.split_at_mut(self.bins_in_range);
            self.to_model.apply(&self.normalised, in_range);
            above.fill(0.0);
        }
    }

    /// All of it within the hop.
    fn hurry(&mut self, part: usize, sounds: &Sounds, request: Request) {
        let model = &request.data.model;
        match part {
            1 => {
                self.start_network(sounds, request);
                self.is_decoded = self.network.go_on(model, WEIGHTS_IN_A_HURRY);
            }
            2 => self.is_decoded |= self.network.go_on(model, usize::MAX),
            _ if self.is_decoded => self.take_decoded(request),
            _ => {}
        }
    }

    fn take_a_turn(&mut self, part: usize, sounds: &Sounds, request: Request) {
        let model = &request.data.model;
        if self.is_decoded {
            self.take_decoded(request);
        } else if self.network.is_under_way(model) {
            self.is_decoded = self.network.go_on(model, WEIGHTS_PER_PART);
        } else if part == 1 && self.hops_since_encoding >= HOPS_PER_DECODING {
            self.start_network(sounds, request);
        }
    }
}

impl Engine for Neural {
    fn reset(&mut self) {
        self.departures.fill(1.0);
        self.for_host[0].fill(1.0);
        self.network.stop();
        self.is_decoded = false;
        self.hops_since_encoding = HOPS_PER_DECODING;
        self.hops_since_decoding = 0;
    }

    fn prepare(&mut self, part: usize, sounds: &mut Sounds, request: Request) {
        let Request { factor, controls, hops, .. } = request;
        if part == 0 {
            self.hops_since_encoding += hops;
            self.hops_since_decoding += hops;
        } else if controls.detail < 1.0 || factor.end().is_some() && controls.warp != [1.0; _] {
            self.hurry(part, sounds, request);
        } else if factor.end().is_some() {
            self.reset();
        } else {
            self.take_a_turn(part, sounds, request);
        }
        // With Both, the encoder has had the sounds as they came, as in the paper.
        if part == if controls.pitch == PitchMode::Both { PREPARING_PARTS - 1 } else { 0 } {
            sounds.share_mean_envelope(factor);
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
