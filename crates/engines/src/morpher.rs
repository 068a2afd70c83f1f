//! One hop of the morph, from the two sounds' frames to the hybrid's.

use std::sync::Arc;

use betwixt_autoencoder::Model;
use betwixt_dsp::simd::{TINY, dot, larger};
use betwixt_dsp::{Complex, Framing, Regrid, db_to_gain, lerp, vectorised};

use crate::engine::Engine;
use crate::frame::Frame;
use crate::{Controls, ENVELOPE_POINTS, EngineKind, Envelope, Factor, Waypoint, envelope_place};

/// Levels are interpolated at this power, which is close to how loudness grows with amplitude.
const LOUDNESS_EXPONENT: f32 = 0.6;
/// A sound this far below the other (45 dB) has lost half its say in the timbre.
const HALF_PRESENCE: f32 = 0.0056;
/// About -200 dB.
const SILENCE: f32 = 1e-10;

pub struct Morpher {
    pub sources: [Frame; 2],
    engines: [Box<dyn Engine>; EngineKind::ALL.len()],
    envelope_to_bins: Regrid,
    magnitudes: Vec<f32>,
    scratch: Vec<f32>,
}

impl Morpher {
    pub fn new(framing: &Framing, channels: usize, model: &Arc<Model>) -> Self {
        let places = (0..framing.bins()).map(|bin| envelope_place(bin as f32 * framing.bin_hz()));
        Self {
            sources: std::array::from_fn(|_| Frame::new(framing, channels)),
            engines: EngineKind::ALL.map(|kind| kind.build(framing, model)),
            envelope_to_bins: Regrid::new(ENVELOPE_POINTS, places),
            magnitudes: vec![0.0; framing.bins()],
            scratch: vec![0.0; framing.bins()],
        }
    }

    /// Audio thread. The caller has filled the channels of `sources`.
    pub fn morph(&mut self, waypoint: &Waypoint, controls: &Controls, hybrid: &mut [Vec<Complex>]) {
        self.sources.iter_mut().for_each(Frame::measure);
        let [a, b] = &self.sources;
        let level = level_between(a.level, b.level, waypoint.factor) * db_to_gain(waypoint.trim_db);
        if level < SILENCE {
            return hybrid.iter_mut().for_each(|channel| channel.fill(Complex::ZERO));
        }
        let timbre = weighted_by_presence(a.level, b.level, waypoint.factor);
        self.engines[controls.engine as usize].morph(a, b, timbre, controls, &mut self.magnitudes);
        self.lean(&waypoint.envelope_db);
        self.place(timbre, level, hybrid);
    }

    fn lean(&mut self, envelope_db: &Envelope) {
        if envelope_db.iter().any(|&db| db != 0.0) {
            self.envelope_to_bins.apply(&envelope_db.map(db_to_gain), &mut self.scratch);
            vectorised!(self.magnitudes.iter_mut().zip(&self.scratch).for_each(|(magnitude, gain)| *magnitude *= gain));
        }
    }

    /// Gives the magnitudes their level, and the phases and stereo image of the two sounds, each bin
    /// following whichever is stronger there.
    ///
    /// The paper's Eq. 8 averages the two angles, which jumps whenever one of them wraps. The angle of the
    /// weighted sum, which that equation sets out to approximate, does not.
    fn place(&mut self, timbre: Factor, level: f32, hybrid: &mut [Vec<Complex>]) {
        let [a, b] = &self.sources;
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

/// The paper's Eq. 7, on loudness in place of amplitude.
fn level_between(a: f32, b: f32, factor: Factor) -> f32 {
    lerp(a.powf(LOUDNESS_EXPONENT), b.powf(LOUDNESS_EXPONENT), factor.0).powf(1.0 / LOUDNESS_EXPONENT)
}

/// A silent sound has no timbre to give, so the factor leans toward the other. The ends stay where they are.
fn weighted_by_presence(a: f32, b: f32, factor: Factor) -> Factor {
    let presence = |own: f32, other: f32| own / (own + HALF_PRESENCE * other).max(TINY);
    let (of_a, of_b) = ((1.0 - factor.0) * presence(a, b), factor.0 * presence(b, a));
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
            for ((analyser, sound), source) in inputs.iter_mut().zip(&sounds).zip(&mut morpher.sources) {
                analyser.incoming(0).copy_from_slice(&sound[hop * 1024..][..1024]);
                analyser.analyse(&mut source.channels);
            }
            morpher.morph(&Waypoint::plain(Factor(0.5)), &Controls::default(), &mut frame.channels);
            frame.measure();
            asked.extend(&frame.magnitudes);
            synthesiser.add_frame(&mut frame.channels, iterations);
            output.incoming(0).copy_from_slice(synthesiser.finished(0));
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
