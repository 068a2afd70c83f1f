//! Takes one hop through the steps, and on from the hybrid's frame to its sound.

use betwixt_dsp::{Analyser, Framing, lerp};

use super::band_targets::BandTargets;
use super::bands::SHORT_FRAMES;
use super::morpher::{Hop, LISTENING_STEP, Morpher, PITCH_STEP, STEPS_PER_HOP};
use super::synthesise::Synthesiser;
use crate::controls::Latency;
use crate::engine_data::EngineData;
use crate::engines::engine::Request;
use crate::live::Live;

/// The step at which the hybrid's frame is taken up. In Studio, the synthesis window leaves that much time.
const SYNTHESIS_STEP: usize = 8;
/// From then on, Studio finishes a short hop at each multiple of this.
pub const STEPS_PER_SHORT_HOP: usize = STEPS_PER_HOP / SHORT_FRAMES;
/// Live measures the periods once in so many steps, and gives the long frames no work at those.
const STEPS_PER_PERIOD: usize = 4;
const FIRST_PERIOD_STEP: usize = 2;

pub fn measures_periods(step: usize) -> bool {
    step % STEPS_PER_PERIOD == FIRST_PERIOD_STEP
}

/// Which of the morpher's steps is done at one of a hop's.
pub fn morpher_step(step: usize, latency: Latency) -> Option<usize> {
    match latency {
        Latency::Studio => Some(step),
        Latency::Live if measures_periods(step) => None,
        Latency::Live => Some(step - (0..step).filter(|&earlier| measures_periods(earlier)).count()),
    }
}

/// The next step at which there is work, or the end of the hop.
pub fn next_step(step: usize, latency: Latency) -> usize {
    let is_idle = latency == Latency::Studio && step >= SYNTHESIS_STEP;
    (step + 1).next_multiple_of(if is_idle { STEPS_PER_SHORT_HOP } else { 1 })
}

pub struct Steps {
    pub morpher: Morpher,
    targets: BandTargets,
    pub synthesiser: Synthesiser,
    pub live: Live,
    /// `None` until the first hop has arrived, and while the chain is idle.
    pub hop: Option<Hop>,
}

impl Steps {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        Self {
            morpher: Morpher::new(framing, channels),
            targets: BandTargets::new(framing),
            synthesiser: Synthesiser::new(framing, channels),
            live: Live::new(framing, channels),
            hop: None,
        }
    }

    /// Audio thread.
    pub fn reset(&mut self) {
        self.morpher.reset();
        self.targets.reset();
        self.synthesiser.reset();
        self.live.reset();
        self.hop = None;
    }

    /// Audio thread. In place of a hop's steps.
    pub fn skip(&mut self) {
        self.morpher.analysis.analysers.iter_mut().for_each(Analyser::skip);
        self.hop = None;
    }

    /// Audio thread.
    pub fn run(&mut self, step: usize, data: &EngineData) {
        let Some(hop) = self.hop else { return };
        let Some(step) = morpher_step(step, hop.controls.latency) else { return };
        self.morpher.run(step, &hop, data);
        let request = self.morpher.request(&hop, data);
        match (step, hop.controls.latency) {
            (LISTENING_STEP, Latency::Studio) => self.targets.listen(&self.morpher.sounds.frames),
            (SYNTHESIS_STEP, Latency::Studio) => self.synthesise(request),
            (LISTENING_STEP, Latency::Live) => self.live.listen(&self.morpher, &hop),
            (PITCH_STEP, Latency::Live) => self.live.take_pitches(&self.morpher, &hop),
            (SYNTHESIS_STEP, Latency::Live) => self.live.steer(&self.morpher, &hop),
            _ => {}
        }
        if hop.controls.latency == Latency::Studio && step.is_multiple_of(STEPS_PER_SHORT_HOP) {
            let index = (step + STEPS_PER_HOP - SYNTHESIS_STEP) % STEPS_PER_HOP / STEPS_PER_SHORT_HOP;
            self.synthesiser.finish_short_hop(index, &self.morpher.analysis.analysers, &self.targets);
        }
    }

    fn synthesise(&mut self, Request { on_curve, controls, .. }: Request) {
        let Morpher { sounds, hybrid, balance, engines, .. } = &mut self.morpher;
        let [a, b] = &sounds.frames;
        let share = balance.loudness.share;
        hybrid.put_in_offsets([0, 1].map(|channel| lerp(a.offsets[channel], b.offsets[channel], share)));
        let has_own_envelope = controls.formant_semitones != 0.0 || engines.playing().has_own_envelope(controls);
        self.targets.aim(hybrid, &sounds.frames, *balance, has_own_envelope);
        // A sound's own phases need no search, which would only draw them toward those of the hybrid before.
        let iterations = if controls.plays_a_source(on_curve) { 0 } else { controls.iterations };
        self.synthesiser.add_frame(hybrid, iterations, balance.loudness);
    }
}
