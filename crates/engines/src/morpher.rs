//! One hop of the morph, from the two sounds' frames to the hybrid's, in steps that can be spread over time.

use betwixt_dsp::simd::TINY;
use betwixt_dsp::{Complex, EnvelopeGrid, Framing, Regrid, db_to_gain};

use crate::contour::Loudness;
use crate::engine::{Engine, Request};
use crate::frame::{Frame, SILENCE};
use crate::melody::Melody;
use crate::sounds::Sounds;
use crate::transpose::Transposer;
use crate::unison::Unison;
use crate::{ENVELOPE_POINTS, EngineKind, Envelope, Factor, PitchMode, Waypoint, envelope_place};

/// A sound this far below the other (45 dB) has lost half its say in the timbre.
const HALF_PRESENCE: f32 = 0.0056;
const LARGEST_FORMANT_GAIN_DB: f32 = 24.0;

pub struct Morpher {
    pub sounds: Sounds,
    bin_hz: f32,
    pub melody: Melody,
    /// How this hop's level is set.
    pub loudness: Loudness,
    level: f32,
    /// This hop's factor, leaned toward a sound while the other is silent.
    pub timbre: Factor,
    transposers: [Transposer; 2],
    unison: Unison,
    engines: [Box<dyn Engine>; EngineKind::ALL.len()],
    envelope_to_bins: Regrid,
    /// The last envelope that was leaned toward, and its gain in each bin.
    leaning: (Envelope, Vec<f32>),
    /// The engine that played the last frame.
    playing: EngineKind,
    gains: Vec<f32>,
}

impl Morpher {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        let places = (0..framing.bins()).map(|bin| envelope_place(bin as f32 * framing.bin_hz()));
        Self {
            sounds: Sounds::new(framing, channels),
            bin_hz: framing.bin_hz(),
            melody: Melody::new(framing),
            loudness: Loudness::default(),
            level: 0.0,
            timbre: Factor::default(),
            transposers: std::array::from_fn(|_| Transposer::new(framing, channels)),
            unison: Unison::new(),
            engines: EngineKind::ALL.map(|kind| kind.build(framing, channels)),
            envelope_to_bins: Regrid::new(ENVELOPE_POINTS, places),
            leaning: (Envelope::default(), vec![1.0; framing.bins()]),
            playing: EngineKind::default(),
            gains: vec![0.0; framing.bins()],
        }
    }

    /// Audio thread.
    pub fn reset(&mut self) {
        self.melody.reset();
        self.loudness = Loudness::default();
        self.transposers.iter_mut().for_each(Transposer::reset);
        self.unison = Unison::new();
        self.engines.iter_mut().for_each(|engine| engine.reset());
    }

    /// Audio thread. The first step. The caller has filled the channels of `sounds`.
    pub fn listen(&mut self, waypoint: &Waypoint, request: Request) {
        let (controls, kind) = (request.controls, request.material.fits.engine_for(request.controls.engine));
        if std::mem::replace(&mut self.playing, kind) != kind {
            self.engines[kind as usize].reset();
        }
        self.sounds.frames.iter_mut().for_each(Frame::measure);
        let [level_a, level_b] = self.sounds.frames.each_ref().map(|frame| frame.level);
        let lift_db = self.engines[kind as usize].lift_db(request) * (1.0 - controls.dynamics.abs());
        self.loudness = Loudness::new(waypoint.factor, controls.dynamics, waypoint.trim_db + lift_db);
        self.level = self.loudness.level(level_a, level_b);
        self.timbre = weighted_by_presence(level_a, level_b, waypoint.factor, self.loudness.share);
        self.melody.follow(&mut self.sounds.frames);
    }

    /// Audio thread. The second step.
    pub fn bring_to_one_pitch(&mut self, factor: Factor, mode: PitchMode) {
        let Sounds { frames, grid, freedom, widest_pitch_hz, .. } = &mut self.sounds;
        let ratios = self.melody.meeting(factor, mode).ratios();
        *widest_pitch_hz = frames.iter().filter_map(|frame| frame.pitch_hz).reduce(f32::max);
        for ((transposer, frame), ratio) in self.transposers.iter_mut().zip(&mut *frames).zip(ratios) {
            transposer.transpose(frame, ratio, grid);
        }
        *freedom = if mode == PitchMode::Both { 1.0 } else { self.melody.unpitched() };
        let pitches = frames.each_ref().map(|frame| frame.pitch_hz);
        let shared_hz = pitches[0].and(pitches[1]).filter(|_| mode != PitchMode::Both);
        self.unison.join(frames, shared_hz.map(|hz| hz / self.bin_hz), self.timbre);
    }

    /// Audio thread. The next steps, one for each part.
    pub fn prepare(&mut self, part: usize, request: Request) {
        if self.level >= SILENCE {
            self.engines[self.playing as usize].prepare(
                part,
                &mut self.sounds,
                Request { factor: self.timbre, ..request },
            );
        }
    }

    /// Audio thread. The last step. The hybrid's pitch is the higher, if there are still two.
    pub fn morph(&mut self, waypoint: &Waypoint, request: Request, hybrid: &mut Frame) {
        if self.level < SILENCE {
            hybrid.level = 0.0;
            return hybrid.channels.iter_mut().for_each(|channel| channel.fill(Complex::ZERO));
        }
        let pitch_hz = self.sounds.frames.iter().filter_map(|frame| frame.pitch_hz).reduce(f32::max);
        self.engines[self.playing as usize].morph(&mut self.sounds, Request { factor: self.timbre, ..request }, hybrid);
        self.lean(&waypoint.envelope_db, hybrid);
        self.shift_formants(request.controls.formant_semitones, pitch_hz, hybrid);
        hybrid.set_level(self.level);
        hybrid.pitch_hz = pitch_hz;
    }

    /// Whether the engine that is playing brings two pitches to one of its own accord.
    pub fn joins_pitches(&self) -> bool {
        matches!(self.playing, EngineKind::Transport | EngineKind::Timbral | EngineKind::Attractor)
    }

    fn lean(&mut self, envelope_db: &Envelope, hybrid: &mut Frame) {
        if envelope_db.iter().any(|&db| db != 0.0) {
            let (last_db, gains) = &mut self.leaning;
            if std::mem::replace(last_db, *envelope_db) != *envelope_db {
                self.envelope_to_bins.apply(&envelope_db.map(db_to_gain), gains);
            }
            hybrid.filter(gains);
        }
    }

    fn shift_formants(&mut self, semitones: f32, pitch_hz: Option<f32>, hybrid: &mut Frame) {
        if semitones != 0.0 {
            let (grid, ratio) = (&self.sounds.grid, (-semitones / 12.0).exp2());
            let envelope_db = grid.measure_db(&hybrid.magnitudes, pitch_hz);
            let shifted_db = EnvelopeGrid::values_at(&envelope_db, grid.centres_hz().map(|hz| hz * ratio));
            let gains_db = std::array::from_fn(|band| {
                (shifted_db[band] - envelope_db[band]).clamp(-2.0 * LARGEST_FORMANT_GAIN_DB, LARGEST_FORMANT_GAIN_DB)
            });
            grid.spread(&gains_db, &mut self.gains);
            hybrid.filter(&self.gains);
        }
    }
}

/// A silent sound has no timbre to give, so the factor leans toward the other. The ends stay where they are,
/// unless Dynamics asks for loudness there that only the other sound has.
pub fn weighted_by_presence(a: f32, b: f32, factor: Factor, loudness_share: f32) -> Factor {
    let [a, b] = [(a, b), (b, a)].map(|(own, other)| own / (own + HALF_PRESENCE * other).max(TINY));
    let of_a = a * (1.0 - factor.0 + (1.0 - loudness_share) * (1.0 - b).powi(4));
    let of_b = b * (factor.0 + loudness_share * (1.0 - a).powi(4));
    Factor(of_b / (of_a + of_b).max(TINY))
}

#[cfg(test)]
mod tests {
    use betwixt_autoencoder::Model;
    use betwixt_dsp::simd::{dot, squared_distance};
    use betwixt_dsp::{Analyser, GriffinLim};

    use super::*;
    use crate::{Controls, Material};

    /// How far the output's magnitudes are from the ones that the engine asked for, relative to those.
    fn inconsistency(names: [&str; 2], iterations: u32) -> f32 {
        let sounds = names.map(|name| {
            let path = format!("{}/../../assets/sounds/{name}.flac", env!("CARGO_MANIFEST_DIR"));
            betwixt_clips::read(path.as_ref()).unwrap().clip.channels.remove(0)
        });
        let framing = Framing::studio(44_100.0);
        let (mut morpher, material) = (Morpher::new(&framing, 1), Material::new(Model::bundled().unwrap()));
        let (mut inputs, mut output) = ([(); 2].map(|()| Analyser::new(&framing, 1)), Analyser::new(&framing, 1));
        let (mut synthesiser, mut frame) = (GriffinLim::new(&framing, 1), Frame::new(&framing, 1));
        let (mut asked, mut heard, mut played) =
            (Vec::new(), Vec::new(), vec![0.0; 4096 - framing.synthesis_samples()]);
        for hop in 0..200 {
            for ((analyser, sound), source) in inputs.iter_mut().zip(&sounds).zip(&mut morpher.sounds.frames) {
                analyser.incoming(0).copy_from_slice(&sound[hop * 1024..][..1024]);
                analyser.analyse(&mut source.channels);
            }
            let (waypoint, controls) = (Waypoint::plain(Factor(0.5)), &Controls::default());
            let request = Request {
                factor: waypoint.factor,
                on_curve: waypoint.factor,
                controls,
                material: &material,
                seconds: 0.0,
            };
            morpher.listen(&waypoint, request);
            morpher.bring_to_one_pitch(waypoint.factor, controls.pitch);
            (0..crate::engine::PREPARING_PARTS).for_each(|part| morpher.prepare(part, request));
            morpher.morph(&waypoint, request, &mut frame);
            frame.measure();
            asked.extend(&frame.magnitudes);
            synthesiser.add_frame(&mut frame.channels, iterations);
            played.extend(&synthesiser.output(0)[..1024]);
            output.incoming(0).copy_from_slice(&played[hop * 1024..][..1024]);
            output.analyse(&mut frame.channels);
            frame.measure();
            heard.extend(&frame.magnitudes);
        }
        // A frame is whole three hops after it was added.
        (squared_distance(&heard[3 * framing.bins()..], &asked) / dot(&asked, &asked)).sqrt()
    }

    #[test]
    fn each_griffin_lim_iteration_lowers_the_inconsistency_of_real_hybrids() {
        for pair in [["voice", "organ"], ["tabla", "pad"], ["piano", "drums"]] {
            let figures: Vec<f32> =
                (0..=crate::MOST_ITERATIONS).map(|iterations| inconsistency(pair, iterations)).collect();
            println!("{pair:?}: {figures:.4?}");
            assert!(figures.is_sorted_by(|fewer, more| more < fewer), "{pair:?}: {figures:?}");
        }
    }
}
