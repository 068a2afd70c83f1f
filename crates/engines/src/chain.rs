use std::sync::Arc;

use betwixt_autoencoder::Model;
use betwixt_dsp::{Analyser, Complex, Framing, GriffinLim};

use crate::contour::Contour;
use crate::curve::GlidingCurve;
use crate::mixer::{Levels, Mixer};
use crate::morpher::Morpher;
use crate::{Controls, Curve, Position, Waypoint};

/// 60 dB over full scale. Limiting the input here keeps every square and product after it finite.
const LOUDEST_SAMPLE: f32 = 1000.0;

/// What can change from one sample to the next.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub position: Position,
    pub controls: Controls,
    pub levels: Levels,
}

/// Two streams in, their morph out. The output does not depend on how the streams are cut into blocks.
pub struct Chain {
    framing: Framing,
    analysers: [Analyser; 2],
    morpher: Morpher,
    hybrid: Vec<Vec<Complex>>,
    synthesiser: GriffinLim,
    contour: Contour,
    mixers: Vec<Mixer>,
    curve: GlidingCurve,
    /// Played in place of the curve while a search probes the engine.
    pub(crate) held_waypoint: Option<Waypoint>,
    samples_into_hop: usize,
}

impl Chain {
    pub fn new(sample_rate_hz: f32, channels: usize, model: &Arc<Model>) -> Self {
        let framing = Framing::studio(sample_rate_hz);
        Self {
            analysers: std::array::from_fn(|_| Analyser::new(&framing, channels)),
            morpher: Morpher::new(&framing, channels, model),
            hybrid: vec![vec![Complex::ZERO; framing.bins()]; channels],
            synthesiser: GriffinLim::new(&framing, channels),
            contour: Contour::new(&framing, channels),
            mixers: (0..channels).map(|_| Mixer::new(framing.latency_samples(), sample_rate_hz)).collect(),
            curve: GlidingCurve::new(),
            held_waypoint: None,
            samples_into_hop: 0,
            framing,
        }
    }

    pub fn framing(&self) -> &Framing {
        &self.framing
    }

    /// How long the output can go on after both inputs have ended.
    pub fn tail_samples(&self) -> usize {
        self.framing.latency_samples() + self.framing.window_samples()
    }

    /// Audio thread. Forgets the sound so far.
    pub fn reset(&mut self) {
        self.analysers.iter_mut().for_each(Analyser::reset);
        self.morpher.reset();
        self.synthesiser.reset();
        self.contour.reset();
        self.mixers.iter_mut().for_each(Mixer::reset);
        self.curve.reset();
        self.samples_into_hop = 0;
    }

    /// Audio thread. The curve glides in, unless nothing has been played since the last reset.
    pub fn set_curve(&mut self, curve: &Curve) {
        self.curve.set(curve);
    }

    /// Audio thread. `a` is replaced by the output; its channels have one length. Whatever `b` lacks, in
    /// channels or in length, is silence.
    pub fn process(&mut self, a: &mut [impl AsMut<[f32]>], b: &[impl AsRef<[f32]>], settings: &Settings) {
        let length = a.first_mut().map_or(0, |channel| channel.as_mut().len());
        let mut done = 0;
        while done < length {
            let count = (length - done).min(self.framing.hop_samples - self.samples_into_hop);
            let in_hop = self.samples_into_hop..self.samples_into_hop + count;
            for (channel, (samples, mixer)) in a.iter_mut().zip(&mut self.mixers).enumerate() {
                let samples = &mut samples.as_mut()[done..done + count];
                samples.iter_mut().for_each(|sample| *sample = playable(*sample));
                self.analysers[0].incoming(channel)[in_hop.clone()].copy_from_slice(samples);

                let of_b = b.get(channel).and_then(|samples| samples.as_ref().get(done..)).unwrap_or_default();
                for (at, sample) in self.analysers[1].incoming(channel)[in_hop.clone()].iter_mut().enumerate() {
                    *sample = of_b.get(at).copied().map_or(0.0, playable);
                }
                mixer.mix(settings.levels, samples, &self.contour.finished(channel)[in_hop.clone()]);
            }
            done += count;
            self.samples_into_hop = in_hop.end % self.framing.hop_samples;
            if self.samples_into_hop == 0 {
                self.hop(settings);
            }
        }
    }

    /// Overlap-add spreads a change of any control over a whole window, so none needs smoothing here.
    fn hop(&mut self, settings: &Settings) {
        for (analyser, frame) in self.analysers.iter_mut().zip(&mut self.morpher.sounds.frames) {
            analyser.analyse(&mut frame.channels);
        }
        let on_curve = self.curve.advance(self.framing.hop_seconds(), settings.position);
        let loudness =
            self.morpher.morph(&self.held_waypoint.unwrap_or(on_curve), &settings.controls, &mut self.hybrid);
        self.synthesiser.add_frame(&mut self.hybrid, settings.controls.iterations);
        self.contour.shape(&self.analysers, &self.synthesiser, loudness);
    }
}

/// Audio thread. A sample that the chain can work with, whatever the host sent.
pub fn playable(sample: f32) -> f32 {
    if sample.is_finite() { sample.clamp(-LOUDEST_SAMPLE, LOUDEST_SAMPLE) } else { 0.0 }
}
