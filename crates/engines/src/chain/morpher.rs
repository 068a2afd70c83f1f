//! Takes one hop through the steps that lead to the hybrid's frame.

use betwixt_dsp::Framing;

use super::analyse::{Analysis, Balance};
use super::articulate::Articulator;
use super::engine::Engines;
use super::pitch::Pitch;
use crate::controls::{Controls, Latency, PitchMode};
use crate::curve::Waypoint;
use crate::engine_data::EngineData;
use crate::engines::engine::{PREPARING_PARTS, Request};
use crate::frames::frame::{Frame, higher_pitch_hz};
use crate::frames::sounds::Sounds;
use crate::notes::colour::ColourMeter;
use crate::pitch::scale::{KeyAndScale, Scale};

/// A hop's work is done a part at a time, at fixed samples, so that no short block has to hold all of it.
pub const STEPS_PER_HOP: usize = 16;
/// After it, the frames have their pitches, and are still as they came.
pub const LISTENING_STEP: usize = 1;
pub const PITCH_STEP: usize = 2;
const FIRST_ENGINE_STEP: usize = 3;
pub const LAST_ENGINE_STEP: usize = FIRST_ENGINE_STEP + PREPARING_PARTS;
/// Where only its colour is heard, which changes slowly, the engine runs once in this many hops.
pub const HOPS_PER_COLOUR: usize = 2;

/// What a hop is asked to play.
#[derive(Clone, Copy, Default)]
pub struct Hop {
    pub waypoint: Waypoint,
    pub controls: Controls,
    /// Where the frame's centre lies in the clips.
    pub seconds: f64,
    pub in_key: KeyAndScale,
    /// Whether notes will be played from its colour.
    pub has_notes: bool,
    /// Where only the hybrid's colour is heard, how many hops have gone before this one.
    pub colour_index: Option<usize>,
}

impl Hop {
    /// Only levels and pitches are followed, and the last colour stands.
    pub fn skips_the_engine(&self) -> bool {
        self.colour_index.is_some_and(|index| !index.is_multiple_of(HOPS_PER_COLOUR))
    }

    /// Live leans and shifts the envelope itself, and sooner.
    fn only_steers(&self) -> bool {
        self.controls.latency == Latency::Live && !self.has_notes
    }
}

pub struct Morpher {
    pub analysis: Analysis,
    pub pitch: Pitch,
    pub engines: Engines,
    articulator: Articulator,
    pub colour_meter: ColourMeter,
    pub balance: Balance,
    pub sounds: Sounds,
    pub hybrid: Frame,
}

impl Morpher {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        Self {
            analysis: Analysis::new(framing, channels),
            pitch: Pitch::new(framing, channels),
            engines: Engines::new(framing, channels),
            articulator: Articulator::new(framing, channels),
            colour_meter: ColourMeter::new(),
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
        self.sounds.blender.reset();
    }

    pub fn request<'a>(&self, hop: &'a Hop, data: &'a EngineData) -> Request<'a> {
        let Hop { waypoint, controls, seconds, .. } = hop;
        let hops = hop.colour_index.map_or(1, |_| HOPS_PER_COLOUR as i32);
        Request { factor: self.balance.timbre, on_curve: waypoint.factor, controls, data, seconds: *seconds, hops }
    }

    /// Audio thread.
    pub fn run(&mut self, step: usize, hop: &Hop, data: &EngineData) {
        let request = self.request(hop, data);
        match step {
            0 => self.analysis.transform(&mut self.sounds.frames),
            LISTENING_STEP => {
                self.listen(hop, request);
                if hop.has_notes && !hop.skips_the_engine() {
                    self.colour_meter.listen(&self.sounds);
                }
            }
            PITCH_STEP => self.bring_to_one_pitch(hop),
            _ if hop.skips_the_engine() => self.colour_meter.colour.balance = self.balance,
            FIRST_ENGINE_STEP..LAST_ENGINE_STEP if !self.balance.is_silent() => {
                self.engines.playing().prepare(step - FIRST_ENGINE_STEP, &mut self.sounds, request);
            }
            LAST_ENGINE_STEP => {
                self.morph(hop, request);
                if hop.has_notes {
                    self.colour_meter.measure(&self.hybrid, &self.sounds.grid, self.balance);
                }
            }
            _ => {}
        }
    }

    /// Glide, where Pitch is Both and the engine brings the two to one pitch all the same.
    pub fn heard_pitch_mode(&self, chosen: PitchMode) -> PitchMode {
        if chosen == PitchMode::Both && self.engines.joins_pitches() { PitchMode::Glide } else { chosen }
    }

    fn bring_to_one_pitch(&mut self, hop: &Hop) {
        let Hop { waypoint, controls, in_key, has_notes, .. } = hop;
        let factor = waypoint.factor;
        let is_free = in_key.scale == Scale::Off || *has_notes || controls.plays_a_source(factor);
        // Left to itself, an engine would join two pitches off the scale.
        let mode = if is_free { controls.pitch } else { self.heard_pitch_mode(controls.pitch) };
        self.pitch.melody.keep_to_scale(factor, mode, if is_free { KeyAndScale::default() } else { *in_key });
        if !hop.skips_the_engine() {
            self.pitch.transpose(&mut self.sounds, factor, mode);
        }
        if hop.colour_index.is_none() {
            self.pitch.bring_into_phase(&mut self.sounds.frames, self.balance.timbre, mode);
        }
    }

    fn listen(&mut self, hop: &Hop, request: Request) {
        let Hop { waypoint, controls, .. } = hop;
        self.engines.choose(request.data.fits.engine_for(controls.engine));
        let own_say = (1.0 - controls.articulation.abs()) * (1.0 - controls.dynamics.abs());
        let trim_db = waypoint.trim_db + own_say * self.engines.playing().lift_db(request);
        self.balance = self.analysis.weigh(&mut self.sounds, waypoint.factor, trim_db, controls);
        self.pitch.melody.follow(&mut self.sounds.frames, &self.balance.presence);
        if !hop.only_steers() && !hop.skips_the_engine() {
            self.articulator.listen(&self.sounds, controls.articulation);
        }
    }

    /// The hybrid's pitch is the higher, if there are still two.
    fn morph(&mut self, hop: &Hop, request: Request) {
        let hybrid = &mut self.hybrid;
        let controls = request.controls;
        let pitch_hz = higher_pitch_hz(&self.sounds.frames);
        if self.balance.is_silent() {
            return hybrid.silence();
        }
        self.engines.playing().morph(&mut self.sounds, request, hybrid);
        hybrid.pitch_hz = pitch_hz;
        if hop.only_steers() {
            return;
        }
        self.articulator.articulate(controls.articulation, &self.balance, &self.sounds.grid, hybrid);
        self.articulator.lean(&hop.waypoint.envelope_db, hybrid);
        self.articulator.shift_formants(controls.formant_semitones, &self.sounds.grid, hybrid);
        hybrid.set_level(self.balance.level);
    }
}
