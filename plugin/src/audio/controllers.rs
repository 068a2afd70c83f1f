//! Lets MIDI controllers play the parameters that the host is not automating.

use betwixt_controls::Control;
use betwixt_midi::{MidiChannels, RESET_CONTROLLERS};
use betwixt_wrappers::{Change, resting_controller_value};
use nice_plug::prelude::ParamPtr;

use crate::project::params::Parameters;

/// Values that follow each other within this are a lane's, even with no transport. An edit's echo comes within it too.
const STREAM_SECONDS: f32 = 0.5;

/// For the audio thread. Time is counted in samples.
pub struct Controllers {
    lanes: [Lane; Control::COUNT],
    /// For each parameter, the channel whose controller last stood in for it.
    holding_channels: [Option<u8>; Control::COUNT],
    /// Where each controller of each channel is.
    positions: Box<[[f32; 128]; 16]>,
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
            holding_channels: [None; _],
            positions: Box::new([at_rest(); _]),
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
        let Some(control) = params.control_of(param) else { return };
        params.midi.release(control);
        let lane = &mut self.lanes[control as usize];
        if params.midi.take_edited(control) {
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
    pub fn receive(
        &mut self,
        channel: u8,
        controller: u8,
        value: f32,
        channels: &MidiChannels,
        params: &Parameters,
    ) -> bool {
        if controller == RESET_CONTROLLERS {
            self.let_go(|other| channels.reaches(channel, other), params);
            return false;
        }
        if !(0.0..=1.0).contains(&value) {
            return false;
        }
        let has_moved = self.move_to(channel, controller, value);
        if has_moved && params.midi.offer(controller) {
            params.news.add(Change::Project);
        }
        let Some(control) = params.midi.control_of(controller) else { return false };
        let Some(param) = params.continuous(control) else { return false };
        // A value from before the last activation has no channel, and no position to differ from.
        let is_inherited =
            self.holding_channels[control as usize].is_none() && params.midi.held(control, param).is_some();
        if (has_moved || is_inherited) && self.lanes[control as usize].wins_until <= self.now {
            params.midi.hold(control, value, param);
            self.holding_channels[control as usize] = Some(channel);
        }
        true
    }

    /// Returns whether it was elsewhere. Hosts send resting values at a stop, on every channel, and nobody has played those.
    fn move_to(&mut self, channel: u8, controller: u8, value: f32) -> bool {
        /// Less than one of MIDI's steps, and more than the half step between a host's 0.5 and MIDI's 64.
        const SMALLEST_MOVE: f32 = 0.6 / 127.0;
        let position = &mut self.positions[usize::from(channel % 16)][usize::from(controller % 128)];
        let resting = resting_controller_value(controller);
        let is_still_at_rest = *position == resting && (value - resting).abs() < SMALLEST_MOVE;
        if !is_still_at_rest {
            *position = value;
        }
        !is_still_at_rest
    }

    /// The parameters that these channels hold go back to what the host shows.
    fn let_go(&mut self, is_reset: impl Fn(u8) -> bool, params: &Parameters) {
        for (&control, holder) in Control::ALL.iter().zip(&self.holding_channels) {
            if holder.is_none_or(&is_reset) {
                params.midi.release(control);
            }
        }
        for (channel, positions) in (0..).zip(self.positions.iter_mut()) {
            if is_reset(channel) {
                *positions = at_rest();
            }
        }
    }
}

fn at_rest() -> [f32; 128] {
    std::array::from_fn(|controller| resting_controller_value(controller as u8))
}
