//! Lets MIDI controllers play the parameters that the host is not automating.

use betwixt_wrappers::Change;
use nice_plug::prelude::{Param, ParamPtr};

use crate::project::midi::CONTINUOUS_IDS;
use crate::project::params::Parameters;

/// Values that follow each other within this are a lane's, even with no transport. An edit's echo comes within it too.
const STREAM_SECONDS: f32 = 0.5;

/// For the audio thread. Time is counted in samples.
pub struct Controllers {
    lanes: [Lane; CONTINUOUS_IDS.len()],
    stream_samples: u64,
    now: u64,
    is_playing: bool,
}

/// One value from the host may be a knob that was set. More are a lane, which wins until the transport stops.
#[derive(Clone, Copy, Default)]
struct Lane {
    last_point: Option<u64>,
    wins_until: u64,
    /// Until then, what the host sends is what the editor has told it.
    echoes_until: u64,
}

impl Controllers {
    pub fn new(sample_rate_hz: f32) -> Self {
        Self {
            lanes: [Lane::default(); _],
            stream_samples: (STREAM_SECONDS * sample_rate_hz) as u64,
            now: 0,
            is_playing: false,
        }
    }

    pub fn reset(&mut self) {
        self.lanes = [Lane::default(); _];
    }

    pub fn set_playing(&mut self, is_playing: bool) {
        if std::mem::replace(&mut self.is_playing, is_playing) != is_playing {
            self.reset();
        }
    }

    pub fn advance(&mut self, samples: usize) {
        self.now += samples as u64;
    }

    /// The host has sent a value for this parameter.
    pub fn notice_point(&mut self, param: ParamPtr, params: &Parameters) {
        let Some(index) = params.continuous().iter().position(|own| own.as_ptr() == param) else { return };
        params.midi.release(index);
        let lane = &mut self.lanes[index];
        if params.midi.take_edited(index) {
            *lane = Lane { echoes_until: self.now + self.stream_samples, ..Lane::default() };
        }
        if self.now < lane.echoes_until {
            return;
        }
        match lane.last_point.replace(self.now).map(|last| self.now - last) {
            Some(1..) if self.is_playing => lane.wins_until = u64::MAX,
            Some(gap @ 1..) if gap < self.stream_samples => lane.wins_until = self.now + self.stream_samples,
            _ => {}
        }
    }

    /// Any channel counts. Returns whether the controller is a parameter's.
    pub fn receive(&self, controller: u8, value: f32, params: &Parameters) -> bool {
        if !(0.0..=1.0).contains(&value) {
            return false;
        }
        if params.midi.offer(controller) {
            params.news.add(Change::Project);
        }
        for (index, param) in params.continuous().into_iter().enumerate() {
            if params.midi.controller(index) == Some(controller) && self.lanes[index].wins_until <= self.now {
                params.midi.hold(index, value, param);
            }
        }
        (0..CONTINUOUS_IDS.len()).any(|index| params.midi.controller(index) == Some(controller))
    }
}
