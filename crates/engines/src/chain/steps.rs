//! Takes one hop through the steps.

use betwixt_dsp::{Framing, lerp};

use super::analyse::{Analysis, Balance};
use super::articulate::Articulator;
use super::band_targets::BandTargets;
use super::bands::SHORT_FRAMES;
use super::engine::Engines;
use super::pitch::Pitch;
use super::synthesise::Synthesiser;
use crate::controls::{Controls, Latency, PitchMode};
use crate::curve::Waypoint;
use crate::engine_data::EngineData;
use crate::engines::engine::{PREPARING_PARTS, Request};
use crate::frames::frame::{Frame, higher_pitch_hz};
use crate::frames::sounds::Sounds;
use crate::live::{Live, Target};

/// A hop's work is done a part at a time, at fixed samples, so that no short block has to hold all of it.
pub const STEPS_PER_HOP: usize = 16;
const FIRST_ENGINE_STEP: usize = 3;
const LAST_ENGINE_STEP: usize = FIRST_ENGINE_STEP + PREPARING_PARTS;
/// The step at which Studio has its frame finished. The synthesis window leaves that much time.
const SYNTHESIS_STEP: usize = 8;
/// From then on, Studio finishes a short hop at each multiple of this.
const STEPS_PER_SHORT_HOP: usize = STEPS_PER_HOP / SHORT_FRAMES;
/// Live plays a short hop at each even step, so it is steered at an odd one.
const STEERING_STEP: usize = 9;

/// The next step at which there is work, or the end of the hop.
pub fn next_step(step: usize, latency: Latency) -> usize {
    let is_idle = latency == Latency::Studio && step >= SYNTHESIS_STEP;
    (step + 1).next_multiple_of(if is_idle { STEPS_PER_SHORT_HOP } else { 1 })
}

/// What a hop is asked to play.
#[derive(Clone, Copy)]
pub struct Hop {
    pub waypoint: Waypoint,
    pub controls: Controls,
    /// Where the frame's centre lies in the clips.
    pub seconds: f64,
}

pub struct Steps {
    pub analysis: Analysis,
    pitch: Pitch,
    engines: Engines,
    articulator: Articulator,
    targets: BandTargets,
    pub synthesiser: Synthesiser,
    pub live: Live,
    /// `None` until the first hop has arrived.
    hop: Option<Hop>,
    balance: Balance,
    sounds: Sounds,
    pub hybrid: Frame,
}

impl Steps {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        Self {
            analysis: Analysis::new(framing, channels),
            pitch: Pitch::new(framing, channels),
            engines: Engines::new(framing, channels),
            articulator: Articulator::new(framing, channels),
            targets: BandTargets::new(framing),
            synthesiser: Synthesiser::new(framing, channels),
            live: Live::new(framing, channels),
            hop: None,
            balance: Balance::default(),
            sounds: Sounds::new(framing, channels),
            hybrid: Frame::new(framing, channels),
        }
    }

    /// Audio thread.
    pub fn reset(&mut self) {
        self.analysis.reset();
        self.pitch.reset();
        self.engines.reset();
        self.targets.reset();
        self.synthesiser.reset();
        self.live.reset();
        self.hop = None;
    }

    /// Audio thread. Before step 0.
    pub fn begin(&mut self, hop: Hop) {
        self.hop = Some(hop);
    }

    /// Audio thread.
    pub fn run(&mut self, step: usize, data: &EngineData) {
        let Some(hop) = self.hop else { return };
        let Hop { waypoint, ref controls, seconds } = hop;
        let factor = waypoint.factor;
        let request = Request { factor: self.balance.timbre, on_curve: factor, controls, data, seconds };
        match (step, controls.latency) {
            (0, _) => self.analysis.transform(&mut self.sounds.frames),
            (1, _) => self.listen(&waypoint, request),
            (2, _) => self.pitch.bring_together(&mut self.sounds, factor, self.balance.timbre, controls.pitch),
            (FIRST_ENGINE_STEP..LAST_ENGINE_STEP, _) if !self.balance.is_silent() => {
                self.engines.playing().prepare(step - FIRST_ENGINE_STEP, &mut self.sounds, request);
            }
            (LAST_ENGINE_STEP, _) => self.morph(&waypoint, request),
            (SYNTHESIS_STEP, Latency::Studio) => self.synthesise(request),
            (STEERING_STEP, Latency::Live) => self.steer(request),
            _ => {}
        }
        if controls.latency == Latency::Studio && step.is_multiple_of(STEPS_PER_SHORT_HOP) {
            let index = (step + STEPS_PER_HOP - SYNTHESIS_STEP) % STEPS_PER_HOP / STEPS_PER_SHORT_HOP;
            self.synthesiser.finish_short_hop(index, &self.analysis.analysers, &self.targets);
        }
    }

    fn listen(&mut self, waypoint: &Waypoint, request: Request) {
        let controls = request.controls;
        self.engines.choose(request.data.fits.engine_for(controls.engine));
        let own_say = (1.0 - controls.articulation.abs()) * (1.0 - controls.dynamics.abs());
        let trim_db = waypoint.trim_db + own_say * self.engines.playing().lift_db(request);
        self.balance = self.analysis.weigh(&mut self.sounds, waypoint.factor, trim_db, controls);
        self.pitch.melody.follow(&mut self.sounds.frames, &self.balance.presence);
        self.articulator.listen(&self.sounds, controls.articulation);
        if controls.latency == Latency::Studio {
            self.targets.listen(&self.sounds.frames);
        }
    }

    /// The hybrid's pitch is the higher, if there are still two.
    fn morph(&mut self, waypoint: &Waypoint, request: Request) {
        let hybrid = &mut self.hybrid;
        let controls = request.controls;
        let pitch_hz = higher_pitch_hz(&self.sounds.frames);
        if self.balance.is_silent() {
            return hybrid.silence();
        }
        self.engines.playing().morph(&mut self.sounds, request, hybrid);
        hybrid.pitch_hz = pitch_hz;
        self.articulator.articulate(controls.articulation, &self.balance, &self.sounds.grid, hybrid);
        self.articulator.lean(&waypoint.envelope_db, hybrid);
        self.articulator.shift_formants(controls.formant_semitones, &self.sounds.grid, hybrid);
        hybrid.set_level(self.balance.level);
    }

    fn synthesise(&mut self, Request { on_curve, controls, .. }: Request) {
        let [a, b] = &self.sounds.frames;
        let share = self.balance.loudness.share;
        self.hybrid.put_in_offsets([0, 1].map(|channel| lerp(a.offsets[channel], b.offsets[channel], share)));
        let has_own_envelope = controls.formant_semitones != 0.0 || self.engines.playing().has_own_envelope(controls);
        self.targets.aim(&self.hybrid, &self.sounds.frames, self.balance, has_own_envelope);
        // A sound's own phases need no search, which would only draw them toward those of the hybrid before.
        let iterations = if controls.plays_a_source(on_curve) { 0 } else { controls.iterations };
        self.synthesiser.add_frame(&mut self.hybrid, iterations, self.balance.loudness);
    }

    fn steer(&mut self, Request { factor: timbre, on_curve, controls, .. }: Request) {
        let is_joined = controls.pitch == PitchMode::Both && self.engines.joins_pitches();
        let mode = if is_joined { PitchMode::Glide } else { controls.pitch };
        let meeting = self.pitch.melody.meeting(on_curve, mode);
        let target = Target { meeting, mode, timbre, trim_db: self.balance.loudness.trim_db };
        self.live.steer(&self.hybrid, &self.sounds, target);
    }
}
