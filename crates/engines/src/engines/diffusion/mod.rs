//! SoundMorpher: plays the hybrids that the diffusion model has made of the two sounds.
//!
//! A pack with no vocoder gives each hybrid's envelope and loudness over time, and the sounds give the fine
//! structure and the phase. A pack with one gives the hybrids themselves.

pub mod hybrids;

use betwixt_dsp::{Analyser, Bands, Complex, Framing, lerp, smoothstep};

use self::hybrids::{Body, Hybrids, MOST_BANDS, Spectrograms, Waveforms};
use crate::controls::sound::{EngineKind, Factor};
use crate::engines::engine::{Declaration, Engine, Fit, Request};
use crate::engines::formant_mover::FormantMover;
use crate::frames::envelope::{coloured_db, level_at};
use crate::frames::frame::Frame;
use crate::frames::sounds::Sounds;

const LARGEST_COLOUR_DB: f32 = 18.0;
/// A picture this quiet is near the model's floor, where it has no shape to give.
const SHAPELESS_DB: [f32; 2] = [-70.0, -50.0];

pub const DECLARATION: Declaration = Declaration {
    fit: Some(Fit::Hybrids),
    stand_in: Some(EngineKind::Neural),
    ..Declaration::new(|framing, channels| Box::new(Diffusion::new(framing, channels)))
};

struct Diffusion {
    sample_rate_hz: f32,
    bin_hz: f32,
    gains: Vec<f32>,
    neighbours: Sounds,
    analyser: Analyser,
    mover: FormantMover,
}

impl Diffusion {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        Self {
            sample_rate_hz: framing.sample_rate_hz,
            bin_hz: framing.bin_hz(),
            gains: vec![0.0; framing.bins()],
            neighbours: Sounds::new(framing, channels),
            analyser: Analyser::new(framing, 1),
            mover: FormantMover::default(),
        }
    }

    /// How the model's hybrid differs from the mean of the two sounds' pictures. The low bands hold single harmonics,
    /// which have since been moved, so both are smoothed as the sounds' own envelopes are.
    fn colour_db(&mut self, hybrids: &Hybrids, pictures: &Spectrograms, sounds: &Sounds, request: Request) -> Bands {
        let between = |ends: [usize; 2], share: f32| -> [f32; MOST_BANDS] {
            let [from, to] = ends.map(|picture| pictures.levels_db(picture, request.seconds));
            std::array::from_fn(|band| lerp(from[band], to[band], share))
        };
        let (neighbours, share) = hybrids.neighbours(request.on_curve);
        let [hybrid_db, mean_db] = [between(neighbours, share), between([0, pictures.last()], request.factor.0)];
        let top_db = hybrid_db[..pictures.centres_hz().len()].iter().copied().fold(f32::MIN, f32::max);
        let depth = smoothstep(SHAPELESS_DB[0], SHAPELESS_DB[1], top_db) * request.on_curve.away_from_the_ends();
        let [hybrid_db, mean_db] =
            [hybrid_db, mean_db].map(|levels_db| self.smoothed_db(&levels_db, pictures.centres_hz(), sounds));
        std::array::from_fn(|band| {
            depth * LARGEST_COLOUR_DB * ((hybrid_db[band] - mean_db[band]) / LARGEST_COLOUR_DB).tanh()
        })
    }

    /// With a level of 1.
    fn smoothed_db(&mut self, levels_db: &[f32; MOST_BANDS], centres_hz: &[f32], sounds: &Sounds) -> Bands {
        let on_grid: Bands = sounds.grid.centres_hz().map(|hz| level_at(levels_db, centres_hz, hz));
        sounds.grid.spread(&on_grid, &mut self.gains);
        let level_db = betwixt_dsp::power_to_db(betwixt_dsp::simd::dot(&self.gains, &self.gains));
        sounds.grid.measure_db(&self.gains, sounds.widest_pitch_hz).map(|db| db - level_db)
    }

    /// Fills one side of `neighbours` with the window of a hybrid that is centred on `seconds`.
    fn listen(&mut self, voices: &Waveforms, hybrid: usize, seconds: f64, side: usize) {
        let rate_hz = f64::from(voices.sample_rate_hz);
        let window = self.analyser.next_window(0);
        let step = rate_hz / f64::from(self.sample_rate_hz);
        let centre = window.len() as f64 / 2.0;
        for (at, sample) in window.iter_mut().enumerate() {
            let place = seconds * rate_hz + (at as f64 - centre) * step;
            let [a, b, c, d] = [-1, 0, 1, 2].map(|offset| voices.sample(hybrid, place.floor() as i64 + offset));
            let x = (place - place.floor()) as f32;
            // Catmull and Rom's cubic. What it adds above the hybrid's band is cut below.
            *sample = b + 0.5 * x * (c - a + x * (2.0 * a - 5.0 * b + 4.0 * c - d + x * (3.0 * (b - c) + d - a)));
        }
        let frame = &mut self.neighbours.frames[side];
        self.analyser.analyse(&mut frame.channels);
        if let Some((first, others)) = frame.channels.split_first_mut() {
            first.iter_mut().skip((0.5 * rate_hz as f32 / self.bin_hz) as usize).for_each(|bin| *bin = Complex::ZERO);
            others.iter_mut().for_each(|channel| channel.copy_from_slice(first));
        }
        frame.measure();
    }
}

impl Engine for Diffusion {
    fn reset(&mut self) {
        self.mover.reset();
    }

    fn prepare(&mut self, part: usize, sounds: &mut Sounds, request: Request) {
        let Request { on_curve, data, .. } = request;
        let has_pictures = data.fits.hybrids.as_ref().is_some_and(|it| matches!(it.body, Body::Spectrograms(_)));
        if !has_pictures || on_curve.end().is_some() {
            self.mover.reset();
        } else if part == 0 {
            self.mover.move_formants(sounds, request);
        }
    }

    fn morph(&mut self, sounds: &mut Sounds, request: Request, hybrid: &mut Frame) {
        let Request { factor, on_curve, seconds, .. } = request;
        let Some(hybrids) = request.data.fits.hybrids.as_deref().filter(|_| on_curve.end().is_none()) else {
            sounds.share_mean_envelope(factor);
            return sounds.blend(factor, hybrid);
        };
        match &hybrids.body {
            Body::Spectrograms(pictures) => {
                let own_db = sounds.moved_envelopes_db();
                let colour_db = self.colour_db(hybrids, pictures, sounds, request);
                sounds.share_envelope(&own_db, &coloured_db(own_db.each_ref(), factor.0, &colour_db));
                sounds.blend(factor, hybrid);
            }
            Body::Waveforms(voices) => {
                let (neighbours, share) = hybrids.neighbours(on_curve);
                for (side, neighbour) in neighbours.into_iter().enumerate() {
                    if neighbour == 0 || neighbour == hybrids.count() - 1 {
                        self.neighbours.frames[side].copy_from(&sounds.frames[side]);
                    } else {
                        self.listen(voices, neighbour, seconds, side);
                    }
                }
                self.neighbours.interpolate(Factor(share), hybrid);
            }
        }
    }

    fn lift_db(&self, request: Request) -> f32 {
        request.data.fits.hybrids.as_ref().map_or(0.0, |hybrids| hybrids.lift_db(request.on_curve, request.seconds))
    }
}
