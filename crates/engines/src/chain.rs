use betwixt_dsp::simd::{larger, smaller};
use betwixt_dsp::{Analyser, Framing, db_to_gain, vectorised};

use crate::curve::GlidingCurve;
use crate::engine::{PREPARING_PARTS, Request};
use crate::frame::Frame;
use crate::live::Live;
use crate::mixer::{Levels, Mixer, Ramp};
use crate::morpher::Morpher;
use crate::playback::Player;
use crate::studio::Studio;
use crate::{Controls, Curve, Latency, Material, PitchMode, Playhead, Position, Source, Waypoint};

/// 60 dB over full scale. Limiting the input here keeps every square and product after it finite.
const LOUDEST_SAMPLE: f32 = 1000.0;
/// Some programs write floats on the scale of 16-bit integers, and no loudspeaker is at stake in a file.
pub(crate) const LOUDEST_IN_A_FILE: f32 = 65_536.0;

/// A hop's work is done a part at a time, at fixed samples, so that no short block has to hold all of it.
const STEPS_PER_HOP: usize = 16;
const FIRST_ENGINE_STEP: usize = 3;
const LAST_ENGINE_STEP: usize = FIRST_ENGINE_STEP + PREPARING_PARTS;
/// The step at which Studio has its frame finished. The synthesis window leaves that much time.
const LAST_STUDIO_STEP: usize = 8;
/// Live plays a short hop at each even step, so it is steered at an odd one.
const STEERING_STEP: usize = 9;

/// What can change from one sample to the next.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub position: Position,
    pub controls: Controls,
    pub levels: Levels,
    pub sources: [Source; 2],
}

/// Two streams in, their morph out. The output does not depend on how the streams are cut into blocks.
pub struct Chain {
    framing: Framing,
    player: Player,
    /// Per channel, of A and B.
    gains: Vec<[Ramp; 2]>,
    analysers: [Analyser; 2],
    morpher: Morpher,
    hybrid: Frame,
    /// What the frame that is being worked on was asked for with, and where it lies in the clips.
    asked: (Waypoint, Controls, f64),
    latency: Latency,
    studio: Studio,
    live: Live,
    mixers: Vec<Mixer>,
    curve: GlidingCurve,
    /// Played in place of the curve while a search probes the engine.
    pub(crate) held_waypoint: Option<Waypoint>,
    pub(crate) loudest_sample: f32,
    samples_into_hop: usize,
    /// False in the first hop, before there is a frame to work on.
    has_a_frame: bool,
}

impl Chain {
    pub fn new(sample_rate_hz: f32, channels: usize) -> Self {
        let framing = Framing::studio(sample_rate_hz);
        Self {
            player: Player::new(sample_rate_hz, channels),
            gains: vec![[(); 2].map(|()| Ramp::new(sample_rate_hz)); channels],
            analysers: std::array::from_fn(|_| Analyser::new(&framing, channels)),
            morpher: Morpher::new(&framing, channels),
            hybrid: Frame::new(&framing, channels),
            asked: Default::default(),
            latency: Latency::Studio,
            studio: Studio::new(&framing, channels),
            live: Live::new(&framing, channels),
            mixers: (0..channels).map(|_| Mixer::new(framing.window_samples(), sample_rate_hz)).collect(),
            curve: GlidingCurve::new(),
            held_waypoint: None,
            loudest_sample: LOUDEST_SAMPLE,
            samples_into_hop: 0,
            has_a_frame: false,
            framing,
        }
    }

    pub fn latency_samples(&self, latency: Latency) -> usize {
        match latency {
            Latency::Studio => self.framing.window_samples(),
            Latency::Live => self.live.latency_samples(),
        }
    }

    /// How often the controls are read.
    pub fn hop_samples(&self, latency: Latency) -> usize {
        match latency {
            Latency::Studio => self.framing.hop_samples,
            Latency::Live => self.live.hop_samples(),
        }
    }

    /// How long the output can go on after both inputs have ended.
    pub fn tail_samples(&self, latency: Latency) -> usize {
        self.latency_samples(latency) + self.framing.window_samples()
    }

    /// Audio thread. Forgets the sound so far.
    pub fn reset(&mut self) {
        self.player.reset();
        self.gains.iter_mut().flatten().for_each(Ramp::reset);
        self.curve.reset();
        self.restart(self.latency);
    }

    /// The clips play on.
    fn restart(&mut self, latency: Latency) {
        let latency_samples = self.latency_samples(latency);
        self.analysers.iter_mut().for_each(Analyser::reset);
        self.morpher.reset();
        self.studio.reset();
        self.live.reset();
        self.mixers.iter_mut().for_each(|mixer| mixer.reset(latency_samples));
        (self.latency, self.samples_into_hop, self.has_a_frame) = (latency, 0, false);
    }

    /// Audio thread. The curve glides in, unless nothing has been played since the last reset.
    pub fn set_curve(&mut self, curve: &Curve) {
        self.curve.set(curve);
    }

    /// Audio thread. Where clips are to be at the start of the next block. Without this, they run freely.
    pub fn locate(&mut self, playhead: Playhead) {
        self.player.locate(playhead);
    }

    /// Audio thread. `a` is replaced by the output; its channels have one length. Whatever `b` lacks, in
    /// channels or in length, is silence.
    pub fn process(
        &mut self,
        a: &mut [impl AsMut<[f32]>],
        b: &[impl AsRef<[f32]>],
        settings: &Settings,
        material: &Material,
    ) {
        self.process_and_tap(a, b, settings, material, |_, _| ());
    }

    /// Audio thread. How far each clip is through its loop, from 0 to 1.
    pub fn clip_places(&self, settings: &Settings, material: &Material) -> [f32; 2] {
        self.player.clip_places(settings, material)
    }

    /// Audio thread. As [`Self::process`], and shows `tap` each side's left and right channel as the engine gets them.
    pub fn process_and_tap(
        &mut self,
        a: &mut [impl AsMut<[f32]>],
        b: &[impl AsRef<[f32]>],
        settings: &Settings,
        material: &Material,
        mut tap: impl FnMut(usize, [&[f32]; 2]),
    ) {
        let length = a.first_mut().map_or(0, |channel| channel.as_mut().len());
        let (mut done, loudest) = (0, self.loudest_sample);
        if self.latency != settings.controls.latency {
            self.restart(settings.controls.latency);
        }
        let step_samples = self.framing.hop_samples / STEPS_PER_HOP;
        while done < length {
            let ready = self.player.prepare(settings, material);
            let step = self.samples_into_hop / step_samples;
            let next_step =
                if self.latency == Latency::Studio && step >= LAST_STUDIO_STEP { STEPS_PER_HOP } else { step + 1 };
            let count = (length - done).min(next_step * step_samples - self.samples_into_hop).min(ready);
            let in_hop = self.samples_into_hop..self.samples_into_hop + count;
            for (channel, (samples, mixer)) in a.iter_mut().zip(&mut self.mixers).enumerate() {
                let samples = &mut samples.as_mut()[done..done + count];
                vectorised!(samples.iter_mut().for_each(|sample| *sample = limited(*sample, loudest)));
                self.analysers[0].incoming(channel)[in_hop.clone()].copy_from_slice(samples);

                let of_b = b.get(channel).and_then(|samples| samples.as_ref().get(done..)).unwrap_or_default();
                let (given, lacking) =
                    self.analysers[1].incoming(channel)[in_hop.clone()].split_at_mut(count.min(of_b.len()));
                vectorised!(given.iter_mut().zip(of_b).for_each(|(sample, sent)| *sample = limited(*sent, loudest)));
                lacking.fill(0.0);
                for (side, analyser) in self.analysers.iter_mut().enumerate() {
                    let samples = &mut analyser.incoming(channel)[in_hop.clone()];
                    self.player.play(side, channel, samples);
                    self.gains[channel][side].apply(db_to_gain(settings.controls.gains_db[side]), samples);
                }
                let (finished, since) = match self.latency {
                    Latency::Studio => (
                        self.studio.finished(channel),
                        in_hop.start + (STEPS_PER_HOP - LAST_STUDIO_STEP) * step_samples,
                    ),
                    Latency::Live => (self.live.finished(channel), in_hop.start),
                };
                let first = since % finished.len();
                mixer.mix(settings.levels, samples, &mut finished[first..first + count]);
            }
            for (side, analyser) in self.analysers.iter().enumerate() {
                tap(side, [0, self.mixers.len() - 1].map(|channel| &analyser.arrived(channel)[in_hop.clone()]));
            }
            self.player.advance(count);
            done += count;
            self.samples_into_hop = in_hop.end % self.framing.hop_samples;
            if self.latency == Latency::Live && in_hop.end.is_multiple_of(self.live.hop_samples()) {
                let (hop, factor) = (in_hop.end - self.live.hop_samples()..in_hop.end, self.waypoint(settings).factor);
                self.live.play(
                    |side, channel| &self.analysers[side].arrived(channel)[hop.clone()],
                    factor,
                    &settings.controls,
                );
            }
            if in_hop.end == next_step * step_samples {
                self.work(next_step % STEPS_PER_HOP, settings, material);
            }
        }
    }

    fn waypoint(&self, settings: &Settings) -> Waypoint {
        self.held_waypoint.unwrap_or_else(|| self.curve.at(settings.position))
    }

    /// Overlap-add spreads a change of any control over a whole window, so none needs smoothing here.
    fn work(&mut self, step: usize, settings: &Settings, material: &Material) {
        if step == 0 {
            for (analyser, frame) in self.analysers.iter_mut().zip(&mut self.morpher.sounds.frames) {
                analyser.analyse(&mut frame.channels);
            }
            self.curve.advance(self.framing.hop_seconds());
            let place = self.player.place(self.framing.window_samples() / 2, settings, material);
            self.asked = (self.waypoint(settings), settings.controls, place / f64::from(self.framing.sample_rate_hz));
            self.has_a_frame = true;
        }
        let (waypoint, controls, seconds) = &self.asked;
        let request =
            Request { factor: waypoint.factor, on_curve: waypoint.factor, controls, material, seconds: *seconds };
        match (step, self.latency) {
            _ if !self.has_a_frame => {}
            (1, _) => self.morpher.listen(waypoint, request),
            (2, _) => self.morpher.bring_to_one_pitch(waypoint.factor, controls.pitch),
            (FIRST_ENGINE_STEP..LAST_ENGINE_STEP, _) => self.morpher.prepare(step - FIRST_ENGINE_STEP, request),
            (LAST_ENGINE_STEP, _) => self.morpher.morph(waypoint, request, &mut self.hybrid),
            (LAST_STUDIO_STEP, Latency::Studio) => {
                // A sound's own phases need no search, which would only draw them toward those of the hybrid before.
                let is_a_source = waypoint.factor.end().is_some() && controls.keep_the_ends();
                let iterations = if is_a_source { 0 } else { controls.iterations };
                self.studio.add_frame(&mut self.hybrid, iterations, &self.analysers, self.morpher.loudness);
            }
            (STEERING_STEP, Latency::Live) => {
                let mode = if controls.pitch == PitchMode::Both && self.morpher.joins_pitches() {
                    PitchMode::Glide
                } else {
                    controls.pitch
                };
                self.live.steer(&self.hybrid, &self.morpher, waypoint.factor, mode);
            }
            _ => {}
        }
    }
}

/// Audio thread. A sample that the chain can work with, whatever the host sent.
#[inline(always)]
pub fn playable(sample: f32) -> f32 {
    limited(sample, LOUDEST_SAMPLE)
}

#[inline(always)]
fn limited(sample: f32, loudest: f32) -> f32 {
    if sample.is_finite() { smaller(larger(sample, -loudest), loudest) } else { 0.0 }
}
