//! One hop of the morph, from the two sounds' frames to the hybrid's.

use std::sync::Arc;

use betwixt_autoencoder::Model;
use betwixt_dsp::simd::{TINY, dot, larger};
use betwixt_dsp::{Complex, EnvelopeGrid, Framing, Regrid, db_to_gain, vectorised};

use crate::contour::Loudness;
use crate::engine::Engine;
use crate::frame::Frame;
use crate::melody::Melody;
use crate::sounds::Sounds;
use crate::transpose::Transposer;
use crate::unison::Unison;
use crate::{Controls, ENVELOPE_POINTS, EngineKind, Envelope, Factor, PitchMode, Waypoint, envelope_place};

/// A sound this far below the other (45 dB) has lost half its say in the timbre.
const HALF_PRESENCE: f32 = 0.0056;
/// About -200 dB.
const SILENCE: f32 = 1e-10;
const LARGEST_FORMANT_GAIN_DB: f32 = 24.0;

pub struct Morpher {
    pub sounds: Sounds,
    bin_hz: f32,
    melody: Melody,
    transposers: [Transposer; 2],
    unison: Unison,
    engines: [Box<dyn Engine>; EngineKind::ALL.len()],
    envelope_to_bins: Regrid,
    magnitudes: Vec<f32>,
    gains: Vec<f32>,
}

impl Morpher {
    pub fn new(framing: &Framing, channels: usize, model: &Arc<Model>) -> Self {
        let places = (0..framing.bins()).map(|bin| envelope_place(bin as f32 * framing.bin_hz()));
        Self {
            sounds: Sounds::new(framing, channels),
            bin_hz: framing.bin_hz(),
            melody: Melody::new(framing),
            transposers: std::array::from_fn(|_| Transposer::new(framing, channels)),
            unison: Unison::new(),
            engines: EngineKind::ALL.map(|kind| kind.build(framing, channels, model)),
            envelope_to_bins: Regrid::new(ENVELOPE_POINTS, places),
            magnitudes: vec![0.0; framing.bins()],
            gains: vec![0.0; framing.bins()],
        }
    }

    /// Audio thread.
    pub fn reset(&mut self) {
        self.melody.reset();
        self.transposers.iter_mut().for_each(Transposer::reset);
        self.unison = Unison::new();
        self.engines.iter_mut().for_each(|engine| engine.reset());
    }

    /// Audio thread. The caller has filled the channels of `sounds`. Returns how the level was set.
    pub fn morph(&mut self, waypoint: &Waypoint, controls: &Controls, hybrid: &mut [Vec<Complex>]) -> Loudness {
        self.sounds.frames.iter_mut().for_each(Frame::measure);
        let [level_a, level_b] = self.sounds.frames.each_ref().map(|frame| frame.level);
        let loudness = Loudness::new(waypoint.factor, controls.dynamics, waypoint.trim_db);
        let level = loudness.level(level_a, level_b);
        let timbre = weighted_by_presence(level_a, level_b, waypoint.factor, loudness.share);

        let pitch_hz = self.bring_to_one_pitch(waypoint.factor, timbre, controls.pitch);
        if level < SILENCE {
            hybrid.iter_mut().for_each(|channel| channel.fill(Complex::ZERO));
            return loudness;
        }
        self.engines[controls.engine as usize].morph(&mut self.sounds, timbre, controls, &mut self.magnitudes);
        self.lean(&waypoint.envelope_db);
        self.shift_formants(controls.formant_semitones, pitch_hz);
        self.place(timbre, level, hybrid);
        loudness
    }

    /// Returns the pitch that results, or the higher if there are still two.
    fn bring_to_one_pitch(&mut self, factor: Factor, timbre: Factor, mode: PitchMode) -> Option<f32> {
        let Sounds { frames, grid, freedom, .. } = &mut self.sounds;
        let ratios = self.melody.follow(frames, factor, mode);
        for ((transposer, frame), ratio) in self.transposers.iter_mut().zip(&mut *frames).zip(ratios) {
            transposer.transpose(frame, ratio, grid);
        }
        *freedom = if mode == PitchMode::Both { 1.0 } else { self.melody.unpitched() };
        let pitches = frames.each_ref().map(|frame| frame.pitch_hz);
        let shared_hz = pitches[0].and(pitches[1]).filter(|_| mode != PitchMode::Both);
        self.unison.join(frames, shared_hz.map(|hz| hz / self.bin_hz), timbre);
        pitches.into_iter().flatten().reduce(f32::max)
    }

    fn lean(&mut self, envelope_db: &Envelope) {
        if envelope_db.iter().any(|&db| db != 0.0) {
            self.envelope_to_bins.apply(&envelope_db.map(db_to_gain), &mut self.gains);
            self.apply_gains();
        }
    }

    fn shift_formants(&mut self, semitones: f32, pitch_hz: Option<f32>) {
        if semitones != 0.0 {
            let (grid, ratio) = (&self.sounds.grid, (-semitones / 12.0).exp2());
            let envelope_db = grid.measure_db(&self.magnitudes, pitch_hz);
            let gains_db = std::array::from_fn(|band| {
                let shifted_db = EnvelopeGrid::value_at(&envelope_db, grid.centres_hz()[band] * ratio);
                (shifted_db - envelope_db[band]).clamp(-2.0 * LARGEST_FORMANT_GAIN_DB, LARGEST_FORMANT_GAIN_DB)
            });
            grid.spread(&gains_db, &mut self.gains);
            self.apply_gains();
        }
    }

    fn apply_gains(&mut self) {
        vectorised!(self.magnitudes.iter_mut().zip(&self.gains).for_each(|(magnitude, gain)| *magnitude *= gain));
    }

    /// Gives the magnitudes their level, and the phases and stereo image of the two sounds, each bin
    /// following whichever is stronger there.
    ///
    /// The paper's Eq. 8 averages the two angles, which jumps whenever one of them wraps. The angle of the
    /// weighted sum, which that equation sets out to approximate, does not.
    fn place(&mut self, timbre: Factor, level: f32, hybrid: &mut [Vec<Complex>]) {
        let [a, b] = &self.sounds.frames;
        let (weight_a, weight_b) = ((1.0 - timbre.0) / a.level.max(SILENCE), timbre.0 / b.level.max(SILENCE));
        let gain = level / dot(&self.magnitudes, &self.magnitudes).max(TINY).sqrt();
        let of_both = a.magnitudes.iter().zip(&b.magnitudes);
        vectorised!(for (magnitude, (a, b)) in self.magnitudes.iter_mut().zip(of_both) {
            *magnitude *= gain / larger((a * weight_a).powi(2) + (b * weight_b).powi(2), TINY).sqrt();
        });
        for (channel, (a, b)) in hybrid.iter_mut().zip(a.channels.iter().zip(&b.channels)) {
            vectorised!(for ((bin, gain), (a, b)) in channel.iter_mut().zip(&self.magnitudes).zip(a.iter().zip(b)) {
                let (a, b) = (a * weight_a, b * weight_b);
                // Where the two cancel, any phase will do.
                let direction = a + b + 1e-14;
                *bin = direction * (gain * ((a.norm_sqr() + b.norm_sqr()) / larger(direction.norm_sqr(), TINY)).sqrt());
            });
        }
    }
}

/// A silent sound has no timbre to give, so the factor leans toward the other. The ends stay where they are,
/// unless Dynamics asks for loudness there that only the other sound has.
fn weighted_by_presence(a: f32, b: f32, factor: Factor, loudness_share: f32) -> Factor {
    let [a, b] = [(a, b), (b, a)].map(|(own, other)| own / (own + HALF_PRESENCE * other).max(TINY));
    let of_a = a * (1.0 - factor.0 + (1.0 - loudness_share) * (1.0 - b).powi(4));
    let of_b = b * (factor.0 + loudness_share * (1.0 - a).powi(4));
    Factor(of_b / (of_a + of_b).max(TINY))
}

#[cfg(test)]
mod tests {
    use betwixt_dsp::simd::squared_distance;
    use betwixt_dsp::{Analyser, GriffinLim};

    use super::*;

    /// How far the output's magnitudes are from the ones that the engine asked for, relative to those.
    fn inconsistency(names: [&str; 2], iterations: u32) -> f32 {
        let sounds = names.map(|name| {
            let path = format!("{}/../../assets/sounds/{name}.flac", env!("CARGO_MANIFEST_DIR"));
            betwixt_clips::read(path.as_ref()).unwrap().clip.channels.remove(0)
        });
        let framing = Framing::studio(44_100.0);
        let mut morpher = Morpher::new(&framing, 1, &Model::bundled().unwrap());
        let (mut inputs, mut output) = ([(); 2].map(|()| Analyser::new(&framing, 1)), Analyser::new(&framing, 1));
        let (mut synthesiser, mut frame) = (GriffinLim::new(&framing, 1), Frame::new(&framing, 1));
        let (mut asked, mut heard) = (Vec::new(), Vec::new());
        for hop in 0..200 {
            for ((analyser, sound), source) in inputs.iter_mut().zip(&sounds).zip(&mut morpher.sounds.frames) {
                analyser.incoming(0).copy_from_slice(&sound[hop * 1024..][..1024]);
                analyser.analyse(&mut source.channels);
            }
            morpher.morph(&Waypoint::plain(Factor(0.5)), &Controls::default(), &mut frame.channels);
            frame.measure();
            asked.extend(&frame.magnitudes);
            synthesiser.add_frame(&mut frame.channels, iterations);
            output.incoming(0).copy_from_slice(&synthesiser.output(0)[..1024]);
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
