//! Colonel and Keene: interpolation in the latent space of an autoencoder.

mod front_end;
mod whole_frames;
mod without_pitch;

use betwixt_autoencoder::{Architecture, COMPRESSION, Interpolation, normalise};
use betwixt_controls::PitchMode;
use betwixt_dsp::simd::pow;
use betwixt_dsp::{Buffer, Framing, lerp, vectorised};

use self::front_end::{Decoded, FrontEnd};
use self::whole_frames::WholeFrames;
use self::without_pitch::WithoutPitch;
use crate::controls::sound::Controls;
use crate::engines::engine::{Declaration, Engine, PREPARING_PARTS, Request};
use crate::engines::formant_mover::FormantMover;
use crate::frames::frame::Frame;
use crate::frames::sounds::Sounds;

const MEMORY_SECONDS: f32 = 0.3;
/// With full Detail the network is heard only through what is smoothed, so it runs once in this many hops.
const HOPS_PER_DECODING: i32 = 4;
/// So many then take about as long as the chain's other steps.
const WEIGHTS_PER_PART: usize = 140_000;

pub const DECLARATION: Declaration =
    Declaration { has_an_autoencoder: true, ..Declaration::new(|framing, _| Box::new(Neural::new(framing))) };

struct Neural {
    mover: FormantMover,
    /// The part of the autoencoder that holds levels.
    network: Interpolation,
    /// One for each [`Architecture`].
    front_ends: [Box<dyn FrontEnd>; 2],
    architecture: Architecture,
    decoded: Decoded,
    normalised: Vec<f32>,
    /// The network has ended, and its frames are still to be taken.
    has_ended: bool,
    /// It has not been started since it was reset.
    is_at_rest: bool,
    hops_since_encoding: i32,
    hops_since_decoding: i32,
    /// The share of the colour that outlasts a hop.
    memory: f32,
}

impl Neural {
    pub fn new(framing: &Framing) -> Self {
        let bins = framing.bins();
        Self {
            mover: FormantMover::default(),
            network: Interpolation::default(),
            front_ends: [Box::new(WithoutPitch::new(framing)), Box::new(WholeFrames::new(framing))],
            architecture: Architecture::SourceFilter,
            decoded: Decoded { colour: Buffer::filled(1.0, bins), hybrid: Buffer::filled(1.0, bins) },
            normalised: vec![0.0; bins],
            has_ended: false,
            is_at_rest: true,
            hops_since_encoding: HOPS_PER_DECODING,
            hops_since_decoding: 0,
            memory: (-framing.hop_seconds() / MEMORY_SECONDS).exp(),
        }
    }

    fn start_network(&mut self, sounds: &Sounds, Request { factor, controls, data, .. }: Request) {
        self.is_at_rest = false;
        self.hops_since_encoding = 0;
        self.has_ended = false;
        for (frame, seen) in sounds.frames.iter().zip(self.network.start(&data.model, factor.0, controls.warp)) {
            self.front_ends[self.architecture as usize].show(frame, seen);
        }
    }

    fn take_decoded(&mut self, sounds: &Sounds, request: Request) {
        self.has_ended = false;
        // The colour flickers with every waver of pitch, and would be heard as a tremolo.
        let hops = std::mem::take(&mut self.hops_since_decoding);
        let memory = (self.memory * request.factor.away_from_the_ends()).powi(hops);
        let decoded = self.network.decoded(&request.data.model);
        self.front_ends[self.architecture as usize].take(decoded, memory, &sounds.frames, request, &mut self.decoded);
    }

    /// All of it within the hop.
    fn hurry(&mut self, part: usize, sounds: &Sounds, request: Request) {
        let model = &request.data.model;
        match part {
            0 => self.start_network(sounds, request),
            1 => self.has_ended = self.network.go_on(model, self.architecture.parameter_count() / 2),
            2 => self.has_ended |= self.network.go_on(model, usize::MAX),
            _ if self.has_ended => self.take_decoded(sounds, request),
            _ => {}
        }
    }

    fn take_a_turn(&mut self, part: usize, sounds: &Sounds, request: Request) {
        let model = &request.data.model;
        if self.has_ended {
            self.take_decoded(sounds, request);
        } else if self.network.is_under_way(model) {
            self.has_ended = self.network.go_on(model, WEIGHTS_PER_PART);
        } else if part == 0 && self.hops_since_encoding >= HOPS_PER_DECODING {
            self.start_network(sounds, request);
        }
    }

    fn reset_levels(&mut self) {
        self.hops_since_encoding = HOPS_PER_DECODING;
        self.hops_since_decoding = 0;
        if std::mem::replace(&mut self.is_at_rest, true) {
            return;
        }
        self.front_ends.iter_mut().for_each(|front_end| front_end.reset());
        self.decoded.colour.fill(1.0);
        self.network.stop();
        self.has_ended = false;
    }

    fn interpolate_levels(&mut self, part: usize, sounds: &Sounds, request: Request) {
        let Request { factor, controls, pace, data, .. } = request;
        if part == 0 {
            self.hops_since_encoding += pace.hops;
            self.hops_since_decoding += pace.hops;
        }
        let is_plain = controls.detail == 1.0 && controls.warp == [1.0; _];
        // With places, and Detail to give back what they move, the decoder of levels has nothing to add.
        if is_plain && (factor.end().is_some() || data.model.holds_places()) {
            self.reset_levels();
        } else if controls.detail < 1.0 || factor.end().is_some() {
            self.hurry(part, sounds, request);
        } else {
            self.take_a_turn(part, sounds, request);
        }
    }

    /// `hybrid` holds the blend of the sounds, and gets the decoder's colour multiplied in. At an
    /// end there is none, which leaves the sound itself.
    fn restore_detail(&mut self, detail: f32, hybrid: &mut [f32]) {
        let Decoded { colour, hybrid: decoded } = &self.decoded;
        vectorised!(hybrid.iter_mut().zip(colour).for_each(|(own, gain)| *own *= gain));
        if detail == 1.0 {
            return;
        }
        normalise(hybrid, &mut self.normalised);
        vectorised!(for (hybrid, (detailed, decoded)) in hybrid.iter_mut().zip(self.normalised.iter().zip(decoded)) {
            *hybrid = pow(lerp(*decoded, *detailed, detail), 1.0 / COMPRESSION);
        });
    }
}

impl Engine for Neural {
    fn reset(&mut self) {
        self.mover.reset();
        self.reset_levels();
    }

    fn prepare(&mut self, part: usize, sounds: &mut Sounds, request: Request) {
        let model = &request.data.model;
        if self.architecture != model.architecture() {
            self.architecture = model.architecture();
            self.reset();
        }
        // Two whole frames are too far apart for Colonel and Keene's decoder, unless they are to be heard as in the paper.
        let shares_first = self.architecture == Architecture::ColonelKeene && request.controls.pitch != PitchMode::Both;
        if part == 0 {
            // The places come first, so that the levels are interpolated between formants that have met.
            self.mover.move_formants(sounds, request);
        }
        if part == 0 && shares_first {
            sounds.share_mean_envelope(request.factor);
        }
        self.interpolate_levels(part, sounds, request);
        if part + 1 == PREPARING_PARTS && !shares_first {
            sounds.share_mean_envelope(request.factor);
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
