//! Two streams in, their morph out. The steps are in the order of the signal: [`analyse`], [`pitch`], [`engine`],
//! [`articulate`] and [`synthesise`].

pub mod analyse;
mod articulate;
mod band_targets;
mod bands;
mod engine;
mod idle;
pub mod input;
pub mod morpher;
mod pitch;
pub mod steps;
mod synthesise;
#[cfg(test)]
mod tests;
mod transients;

use std::ops::Range;

use betwixt_dsp::simd::peak;
use betwixt_dsp::{Framing, db_to_gain, vectorised};
use betwixt_playback::{ClipMode, Player, Playhead, Tempo};

use self::idle::Idle;
use self::input::{LOUDEST_SAMPLE, cut_spikes, within_reason};
use self::morpher::{Hop, LAST_ENGINE_STEP, STEPS_PER_HOP};
use self::steps::{STEPS_PER_SHORT_HOP, Steps, measures_periods, morpher_step, next_step};
use crate::curve::GlidingCurve;
use crate::midi::event::NoteEvent;
use crate::midi::message::Message;
use crate::mixer::{Levels, Mixer, Ramp};
use crate::movement::follower::Follower;
use crate::movement::lfo::Lfo;
use crate::movement::{PerTarget, moved};
use crate::notes::delayed::DelayedNotes;
use crate::performance::Performance;
use crate::settings::Settings;
use crate::{Curve, EngineData, Latency, Waypoint};

/// Two streams in, their morph out. The output does not depend on how the streams are cut into blocks.
pub struct Chain {
    framing: Framing,
    player: Player,
    clip_modes: [ClipMode; 2],
    /// Per channel, of A and B.
    gains: Vec<[Ramp; 2]>,
    steps: Steps,
    idle: Idle,
    performance: Performance,
    notes: DelayedNotes,
    lfo: Lfo,
    follower: Follower,
    offsets: PerTarget,
    latency: Latency,
    mixers: Vec<Mixer>,
    curve: GlidingCurve,
    /// Played in place of the curve while a search probes the engine.
    pub(crate) held_waypoint: Option<Waypoint>,
    pub(crate) loudest_sample: f32,
    /// Those that have been worked on.
    hops: usize,
    samples_into_hop: usize,
}

impl Chain {
    pub fn new(sample_rate_hz: f32, channels: usize) -> Self {
        let framing = Framing::studio(sample_rate_hz);
        Self {
            player: Player::new(sample_rate_hz, channels),
            clip_modes: Default::default(),
            gains: vec![[(); 2].map(|()| Ramp::new(sample_rate_hz)); channels],
            steps: Steps::new(&framing, channels),
            idle: Idle::new(&framing),
            performance: Performance::default(),
            notes: DelayedNotes::new(&framing, channels),
            lfo: Lfo::new(sample_rate_hz),
            follower: Follower::default(),
            offsets: [0.0; _],
            latency: Latency::Studio,
            mixers: (0..channels).map(|_| Mixer::new(framing.window_samples(), sample_rate_hz)).collect(),
            curve: GlidingCurve::new(),
            held_waypoint: None,
            loudest_sample: LOUDEST_SAMPLE,
            hops: 0,
            samples_into_hop: 0,
            framing,
        }
    }

    pub fn latency_samples(&self, latency: Latency) -> usize {
        match latency {
            Latency::Studio => self.framing.window_samples(),
            Latency::Live => self.steps.live.latency_samples(),
        }
    }

    /// How often the controls are read.
    pub fn hop_samples(&self, latency: Latency) -> usize {
        match latency {
            Latency::Studio => self.framing.hop_samples,
            Latency::Live => self.steps.live.block_samples(),
        }
    }

    /// How long the output can go on after both inputs have ended.
    pub fn tail_samples(&self, latency: Latency) -> usize {
        let lag_samples = match latency {
            // The last short frame spreads what it holds over its own length.
            Latency::Studio => self.framing.hop_samples,
            // A DC offset is let go only when the long frames have lost it.
            Latency::Live => self.framing.window_samples(),
        };
        self.latency_samples(latency) + self.framing.window_samples() + lag_samples
    }

    /// Audio thread. Forgets the sound so far.
    pub fn reset(&mut self) {
        self.player.reset();
        self.gains.iter_mut().flatten().for_each(Ramp::reset);
        self.curve.reset();
        self.notes.reset();
        self.lfo.reset();
        self.follower = Follower::default();
        self.offsets = [0.0; _];
        self.restart(self.latency);
    }

    /// The clips play on.
    fn restart(&mut self, latency: Latency) {
        let latency_samples = self.latency_samples(latency);
        self.steps.reset();
        self.idle.reset();
        self.mixers.iter_mut().for_each(|mixer| mixer.reset(latency_samples));
        self.latency = latency;
        self.hops = 0;
        self.samples_into_hop = 0;
    }

    /// Audio thread. The curve glides in, unless nothing has been played since the last reset.
    pub fn set_curve(&mut self, curve: &Curve) {
        self.curve.set(curve);
    }

    /// Audio thread. Where clips are to be at the start of the next block. Without this, they run freely.
    pub fn locate(&mut self, playhead: Playhead) {
        self.player.locate(playhead);
    }

    /// Audio thread. After [`Self::locate`], and for the same moment.
    pub fn set_tempo(&mut self, tempo: Tempo) {
        self.player.set_tempo(tempo);
    }

    /// Audio thread.
    pub fn set_clip_modes(&mut self, modes: [ClipMode; 2]) {
        self.clip_modes = modes;
    }

    /// Audio thread.
    pub fn set_performance(&mut self, performance: &Performance) {
        self.performance = *performance;
        self.notes.voices.set_controls(performance.notes);
    }

    /// Audio thread. For the LFO: the host's sample at the start of the next block, if it is playing, and any new tempo.
    pub fn locate_song(&mut self, position: Option<i64>, tempo: Option<Tempo>) {
        self.lfo.locate(position, tempo);
    }

    /// Audio thread. It is heard with the sound that comes in next, as late as that is in this mode.
    pub fn play_note(&mut self, event: NoteEvent, latency: Latency) {
        self.play_message(event.into(), latency);
    }

    /// Audio thread. As [`Self::play_note`].
    pub fn play_message(&mut self, message: Message, latency: Latency) {
        self.notes.send(message, self.latency_samples(latency));
    }

    /// For the start of a render, which no MIDI of an earlier one may change.
    pub(crate) fn forget_the_channels(&mut self) {
        self.notes.voices.forget_the_channels();
    }

    /// Audio thread. A bit for each MIDI key that is sounding.
    pub fn held_keys(&self) -> u128 {
        self.notes.voices.held_keys()
    }

    /// Audio thread. How far the LFO and the follower have moved each control, as a share of its range.
    pub fn offsets(&self) -> PerTarget {
        self.offsets
    }

    /// Audio thread. `a` is replaced by the output; its channels have one length. Whatever `b` lacks, in
    /// channels or in length, is silence.
    pub fn process(
        &mut self,
        a: &mut [impl AsMut<[f32]>],
        b: &[impl AsRef<[f32]>],
        settings: &Settings,
        data: &EngineData,
    ) {
        self.process_and_tap(a, b, settings, data, |_, _| ());
    }

    /// Audio thread. How far each clip is through its loop, from 0 to 1.
    pub fn clip_places(&self, settings: &Settings, data: &EngineData) -> [f32; 2] {
        self.player.clip_places(&settings.playback(self.clip_modes, data), &data.clips)
    }

    /// Audio thread. As [`Self::process`], and shows `tap` each side's left and right channel as the engine gets them.
    pub fn process_and_tap(
        &mut self,
        a: &mut [impl AsMut<[f32]>],
        b: &[impl AsRef<[f32]>],
        settings: &Settings,
        data: &EngineData,
        mut tap: impl FnMut(usize, [&[f32]; 2]),
    ) {
        let length = a.first_mut().map_or(0, |channel| channel.as_mut().len());
        let mut done = 0;
        if self.latency != settings.controls.latency {
            self.restart(settings.controls.latency);
        }
        let step_samples = self.framing.hop_samples / STEPS_PER_HOP;
        while done < length {
            let ready =
                self.player.prepare(&moved(settings, self.offsets).playback(self.clip_modes, data), &data.clips);
            let next_step = next_step(self.samples_into_hop / step_samples, self.latency);
            let count = (length - done).min(next_step * step_samples - self.samples_into_hop).min(ready);
            let in_hop = self.samples_into_hop..self.samples_into_hop + count;
            self.notes.advance(count);
            for (channel, samples) in a.iter_mut().enumerate().take(self.mixers.len()) {
                let samples = &mut samples.as_mut()[done..done + count];
                let of_b = b.get(channel).and_then(|samples| samples.as_ref().get(done..)).unwrap_or_default();
                self.take_in(channel, samples, of_b, settings);
                self.give_out(channel, samples, settings.levels);
            }
            for (side, analyser) in self.steps.morpher.analysis.analysers.iter().enumerate() {
                tap(side, [0, self.mixers.len() - 1].map(|channel| &analyser.arrived(channel)[in_hop.clone()]));
            }
            self.player.advance(count);
            self.lfo.advance(count);
            self.idle.advance(count, settings.levels.bypass);
            done += count;
            self.samples_into_hop = in_hop.end % self.framing.hop_samples;
            let hop_samples = self.hop_samples(self.latency);
            if in_hop.end.is_multiple_of(hop_samples) {
                self.follow_movement(in_hop.end);
                self.end_hop(in_hop.end - hop_samples..in_hop.end, &moved(settings, self.offsets));
            }
            if in_hop.end == next_step * step_samples {
                if next_step.is_multiple_of(STEPS_PER_SHORT_HOP) && !self.idle.is_idle {
                    self.listen_for_notes(in_hop.end);
                }
                self.work(next_step % STEPS_PER_HOP, &moved(settings, self.offsets), data);
            }
        }
    }

    /// Puts a channel of each side, from its input or its clip, in the hop that is being filled.
    fn take_in(&mut self, channel: usize, a: &mut [f32], b: &[f32], settings: &Settings) {
        let loudest = self.loudest_sample;
        let [for_a, for_b] = self
            .steps
            .morpher
            .analysis
            .analysers
            .each_mut()
            .map(|analyser| &mut analyser.incoming(channel)[self.samples_into_hop..][..a.len()]);
        vectorised!(a.iter_mut().for_each(|sample| *sample = within_reason(*sample, loudest)));
        for_a.copy_from_slice(a);
        let (given, lacking) = for_b.split_at_mut(a.len().min(b.len()));
        vectorised!(given.iter_mut().zip(b).for_each(|(sample, sent)| *sample = within_reason(*sent, loudest)));
        lacking.fill(0.0);
        for (side, samples) in [for_a, for_b].into_iter().enumerate() {
            self.player.play(side, channel, samples);
            self.gains[channel][side].apply(db_to_gain(settings.controls.gains_db[side]), samples);
        }
    }

    /// `samples` hold a channel of the track, and get the output.
    fn give_out(&mut self, channel: usize, samples: &mut [f32], levels: Levels) {
        let finished = match self.latency {
            Latency::Studio => self.steps.synthesiser.finished(channel),
            Latency::Live => self.steps.live.finished(channel),
        };
        let first = self.samples_into_hop % finished.len();
        let hybrid = &mut finished[first..first + samples.len()];
        if self.idle.is_idle {
            hybrid.fill(0.0);
        }
        self.notes.replace(channel, hybrid);
        let bypass = levels.bypass || self.idle.holds_the_bypass();
        self.mixers[channel].mix(Levels { bypass, ..levels }, samples, hybrid);
    }

    fn waypoint(&self, settings: &Settings) -> Waypoint {
        self.held_waypoint.unwrap_or_else(|| self.curve.at(settings.position))
    }

    /// At the end of a hop, which is this far into a long one. Studio's controls are for the centre of its frame.
    fn follow_movement(&mut self, samples_into_hop: usize) {
        let movement = &self.performance.movement;
        let window = self.framing.window_samples();
        let hop = self.hop_samples(self.latency);
        let samples_ago = if self.latency == Latency::Studio { window / 2 } else { hop / 2 };
        let start = window + samples_into_hop - samples_ago - hop / 2;
        let sounds = &self.steps.morpher.analysis.analysers;
        let seconds = hop as f32 / self.framing.sample_rate_hz;
        let follow = || self.follower.follow(&movement.follower, sounds, start..start + hop, seconds);
        let level = movement.has_a_follower().then(follow).unwrap_or(0.0);
        self.offsets = movement.offsets(self.lfo.read(&movement.lfo, hop, samples_ago as f64), level);
    }

    /// Studio's notes aim at the moment that will be played a short hop from now, and Live's at the newest there is.
    fn listen_for_notes(&mut self, samples_into_hop: usize) {
        let short_hop = self.framing.hop_samples * STEPS_PER_SHORT_HOP / STEPS_PER_HOP;
        let is_late = self.latency == Latency::Studio;
        let offset = if is_late { short_hop } else { self.framing.window_samples() - 2 * short_hop };
        self.notes.listen(&self.steps.morpher.analysis.analysers, samples_into_hop + offset, is_late);
    }

    /// `samples` are those of the long hop that have just been completed: all of it, or one of Live's blocks.
    fn end_hop(&mut self, samples: Range<usize>, settings: &Settings) {
        let factor = self.waypoint(settings).factor;
        let latency_samples = self.latency_samples(self.latency);
        let analysers = &mut self.steps.morpher.analysis.analysers;
        let arrived =
            analysers.iter().flat_map(|it| (0..it.channels()).map(|channel| &it.arrived(channel)[samples.clone()]));
        self.idle.end_hop(samples.len(), arrived.map(peak).fold(0.0, f32::max), latency_samples);
        if self.idle.is_idle {
            return;
        }
        if !settings.controls.plays_a_source(factor) {
            for analyser in &mut *analysers {
                (0..self.mixers.len()).for_each(|channel| cut_spikes(&mut analyser.incoming(channel)[samples.clone()]));
            }
        }
        if self.latency == Latency::Live {
            let arrived = |side: usize, channel| &analysers[side].arrived(channel)[samples.clone()];
            self.steps.live.play(arrived, measures_periods(samples.end / samples.len()), factor, &settings.controls);
        }
    }

    /// Overlap-add spreads a change of any control over a whole window, so none needs smoothing here.
    fn work(&mut self, step: usize, settings: &Settings, data: &EngineData) {
        if step == 0 {
            self.curve.advance(self.framing.hop_seconds());
            if self.idle.is_idle {
                return self.steps.skip();
            }
            let place = self.player.place(
                self.framing.window_samples() / 2,
                &settings.playback(self.clip_modes, data),
                &data.clips,
            );
            let seconds = place / f64::from(self.framing.sample_rate_hz);
            self.steps.hop = Some(Hop {
                waypoint: self.waypoint(settings),
                controls: settings.controls,
                seconds,
                in_key: self.performance.in_key,
                has_notes: self.notes.voices.is_on(),
                colour_index: (self.latency == Latency::Live).then_some(self.hops),
            });
            self.hops += 1;
        }
        self.steps.run(step, data);
        if morpher_step(step, self.latency) == Some(LAST_ENGINE_STEP) && self.steps.hop.is_some_and(|hop| hop.has_notes)
        {
            self.notes.take_colour(&self.steps.morpher.colour_meter.colour);
        }
    }
}
