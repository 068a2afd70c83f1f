//! One note's own morph of the two clips. It stops at the timbre, for the note's voice makes the sound.

use betwixt_dsp::{Analyser, Framing, db_to_gain};
use betwixt_playback::{ClipMode, PlaybackSettings, Player, Tempo};

use crate::chain::analyse::Balance;
use crate::chain::input::playable;
use crate::chain::morpher::{Hop, LAST_ENGINE_STEP, Morpher, STEPS_PER_HOP};
use crate::chain::steps::STEPS_PER_SHORT_HOP;
use crate::curve::GlidingCurve;
use crate::engine_data::EngineData;
use crate::loudness::Loudness;
use crate::movement::follower::Follower;
use crate::movement::{Movement, PerTarget, moved};
use crate::notes::colour::Colour;
use crate::notes::timbre::{Timbre, TimbreMeter};
use crate::settings::Settings;

/// The clips are read this far ahead, so that a frame's colour is ready when its centre is played.
const HOPS_AHEAD: usize = 3;
/// Notes that start at one sample have their hops this far apart, or their heaviest steps would share a block.
const CHORD_SPREAD_STEPS: usize = 5;

/// What a note takes from the instrument and the player.
pub struct Surroundings<'a> {
    pub settings: &'a Settings,
    pub data: &'a EngineData,
    pub curve: &'a GlidingCurve,
    pub movement: &'a Movement,
    pub clip_modes: [ClipMode; 2],
    pub beats_per_minute: f64,
    pub lfo: f32,
    pub morph_offset: f32,
}

/// All but its constructor is for the audio thread.
pub struct NoteMorph {
    pub is_due_to_start: bool,
    pub offsets: PerTarget,
    framing: Framing,
    player: Player,
    follower: Follower,
    morpher: Morpher,
    meter: TimbreMeter,
    hop: Hop,
    /// Those whose frames have been taken.
    hops: usize,
    samples_into_hop: usize,
    next_step: usize,
}

impl NoteMorph {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        Self {
            is_due_to_start: false,
            offsets: [0.0; _],
            framing: framing.clone(),
            player: Player::of_a_note(framing.sample_rate_hz, channels),
            follower: Follower::default(),
            morpher: Morpher::new(framing, channels),
            meter: TimbreMeter::new(framing, channels),
            hop: Hop::default(),
            hops: 0,
            samples_into_hop: 0,
            next_step: 0,
        }
    }

    /// Returns the first timbre. It has no colour yet, for a chord's frames would be too much for one block.
    pub fn start(&mut self, place_in_chord: usize, around: &Surroundings) -> &Timbre {
        self.is_due_to_start = false;
        self.player.reset();
        self.morpher.reset();
        self.meter.reset();
        self.follower = Follower::default();
        self.player.set_tempo(Tempo { beats_per_minute: around.beats_per_minute, beat: None });
        self.set_offsets(0.0, around);
        let lead_steps = place_in_chord * CHORD_SPREAD_STEPS % STEPS_PER_HOP;
        let lead_samples = lead_steps * self.framing.hop_samples / STEPS_PER_HOP;
        for hop in 0..HOPS_AHEAD {
            if hop > 0 {
                self.skip_a_hop();
            }
            self.samples_into_hop = if hop == 0 { lead_samples } else { 0 };
            self.read_clips(
                self.framing.hop_samples - self.samples_into_hop,
                around.settings,
                around.clip_modes,
                around.data,
            );
        }
        self.hops = 0;
        self.begin_hop(around);
        if lead_steps > 0 {
            self.hops = 0;
            self.skip_a_hop();
            self.read_clips(lead_samples, around.settings, around.clip_modes, around.data);
        }
        let Hop { waypoint, controls, .. } = &self.hop;
        let loudness = Loudness::new(waypoint.factor, controls.loudness_share(waypoint.factor), waypoint.trim_db);
        let shape_on_curve = waypoint.factor.leaned(controls.articulation);
        self.morpher.colour_meter.colour = Colour::plain(Balance { loudness, shape_on_curve, ..Balance::default() });
        self.run(lead_steps, true, around.data);
        &self.meter.timbre
    }

    /// Does the step that is due, if one is. Returns a new timbre once a short hop.
    pub fn work(&mut self, around: &Surroundings) -> Option<&Timbre> {
        if self.samples_to_next_step() > 0 {
            return None;
        }
        let step = self.next_step % STEPS_PER_HOP;
        if step == 0 {
            self.begin_hop(around);
        }
        self.run(step, false, around.data).then_some(&self.meter.timbre)
    }

    pub fn samples_to_next_step(&self) -> usize {
        self.next_step * self.framing.hop_samples / STEPS_PER_HOP - self.samples_into_hop
    }

    pub fn read_clips(&mut self, count: usize, settings: &Settings, modes: [ClipMode; 2], data: &EngineData) {
        let playback = moved(settings, self.offsets).playback(modes, data);
        let end = self.samples_into_hop + count;
        while self.samples_into_hop < end {
            let ready = self.player.prepare(&playback, &data.clips).min(end - self.samples_into_hop);
            for (side, analyser) in self.morpher.analysis.analysers.iter_mut().enumerate() {
                let gain = db_to_gain(settings.controls.gains_db[side]);
                for channel in 0..analyser.channels() {
                    let samples = &mut analyser.incoming(channel)[self.samples_into_hop..][..ready];
                    samples.fill(0.0);
                    self.player.play(side, channel, samples);
                    samples.iter_mut().for_each(|sample| *sample = gain * playable(*sample));
                }
            }
            self.player.advance(ready);
            self.samples_into_hop += ready;
        }
    }

    /// A side's left and right.
    pub fn last_read(&self, side: usize, count: usize) -> [&[f32]; 2] {
        let analyser = &self.morpher.analysis.analysers[side];
        [0, analyser.channels() - 1].map(|channel| &analyser.arrived(channel)[self.samples_into_hop - count..][..count])
    }

    pub fn clip_places(&self, playback: &PlaybackSettings, data: &EngineData) -> [f32; 2] {
        self.player.clip_places(playback, &data.clips)
    }

    fn begin_hop(&mut self, around: &Surroundings) {
        let hop = self.framing.hop_samples;
        let window = self.framing.window_samples();
        let start = window / 2 + hop / 2;
        let sounds = &self.morpher.analysis.analysers;
        let level =
            self.follower.follow(&around.movement.follower, sounds, start..start + hop, self.framing.hop_seconds());
        self.set_offsets(level, around);
        self.player.set_tempo(Tempo { beats_per_minute: around.beats_per_minute, beat: None });
        let settings = moved(around.settings, self.offsets);
        let place =
            self.player.place(window / 2, &settings.playback(around.clip_modes, around.data), &around.data.clips);
        self.hop = Hop {
            waypoint: around.curve.at(settings.position),
            controls: settings.controls,
            seconds: place / f64::from(self.framing.sample_rate_hz),
            has_notes: true,
            colour_index: Some(self.hops),
            ..Hop::default()
        };
        self.hops += 1;
        self.samples_into_hop = 0;
    }

    fn set_offsets(&mut self, level: f32, around: &Surroundings) {
        self.offsets = around.movement.offsets(around.lfo, level);
        self.offsets[0] += around.morph_offset;
    }

    fn skip_a_hop(&mut self) {
        self.morpher.analysis.analysers.iter_mut().for_each(Analyser::skip);
    }

    /// Returns whether there is a new timbre.
    fn run(&mut self, step: usize, is_first: bool, data: &EngineData) -> bool {
        if self.hops > 0 {
            self.morpher.run(step, &self.hop, data);
        }
        let has_a_timbre = is_first || step.is_multiple_of(STEPS_PER_SHORT_HOP);
        if has_a_timbre {
            let hop = self.framing.hop_samples;
            let now = self.framing.window_samples() + self.samples_into_hop - HOPS_AHEAD * hop;
            let centre = now + hop * STEPS_PER_SHORT_HOP / STEPS_PER_HOP;
            self.meter.measure(&self.morpher.analysis.analysers, centre, &self.morpher.colour_meter.colour);
        }
        self.next_step = (step + 1).next_multiple_of(if step < LAST_ENGINE_STEP { 1 } else { STEPS_PER_SHORT_HOP });
        has_a_timbre
    }
}
