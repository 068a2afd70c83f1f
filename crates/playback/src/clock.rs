//! The host's time, in samples and in beats.

use crate::clips::FURTHEST;
use crate::controls::{Playhead, Tempo};

pub const USUAL_BEATS_PER_MINUTE: f64 = 120.0;
/// Hosts round their position, so one that is this near to ours has not jumped.
const TOLERANCE_SAMPLES: u64 = 2;
/// Ardour counts beats in these, and rounds its position to one. A tick is 25 samples at 60 beats a minute and 48 kHz.
const TICKS_PER_BEAT: f64 = 1920.0;

/// For the audio thread.
pub struct Clock {
    pub position: i64,
    pub is_running: bool,
    pub beat_samples: f64,
    /// A position and its beat. Beats are worked out from here, and not summed, which would depend on the block size.
    anchor: (i64, f64),
    sample_rate_hz: f64,
}

impl Clock {
    pub fn new(sample_rate_hz: f64) -> Self {
        let beat_samples = 60.0 * sample_rate_hz / USUAL_BEATS_PER_MINUTE;
        Self { position: 0, is_running: true, beat_samples, anchor: (0, 0.0), sample_rate_hz }
    }

    pub fn reset(&mut self) {
        *self = Self::new(self.sample_rate_hz);
    }

    pub fn beat(&self) -> f64 {
        self.anchor.1 + (self.position - self.anchor.0) as f64 / self.beat_samples
    }

    /// Returns whether it has started, stopped or jumped.
    pub fn locate(&mut self, playhead: Playhead) -> bool {
        let is_running = playhead != Playhead::Stopped;
        let has_switched = std::mem::replace(&mut self.is_running, is_running) != is_running;
        match playhead {
            Playhead::At(position) if position.abs_diff(self.position) > TOLERANCE_SAMPLES => {
                self.position = position.clamp(-FURTHEST, FURTHEST);
                true
            }
            _ => has_switched,
        }
    }

    /// What no host could mean is passed over.
    pub fn set_tempo(&mut self, Tempo { beats_per_minute, beat }: Tempo) {
        let beat_samples = 60.0 * self.sample_rate_hz / beats_per_minute;
        if (1.0..10_000.0).contains(&beats_per_minute) && beat_samples != self.beat_samples {
            self.anchor = (self.position, self.beat());
            self.beat_samples = beat_samples;
        }
        if let Some(beat) = beat
            && beat.abs() < 1e9
        {
            self.follow(beat);
        }
    }

    /// The host's beat is taken only where it differs from ours by more than its rounding, for a correction in the
    /// middle of a hit would splice the attack.
    fn follow(&mut self, host_beat: f64) {
        let ticks = host_beat * TICKS_PER_BEAT;
        let is_on_a_tick = (ticks - ticks.round()).abs() < 1e-3;
        let rounding = if is_on_a_tick { 1.0 / TICKS_PER_BEAT } else { 0.0 };
        let tolerance = rounding + TOLERANCE_SAMPLES as f64 / self.beat_samples;
        let error = host_beat - self.beat();
        if error.abs() <= tolerance {
            return;
        }
        // Ours drifts while the tempo glides. It then moves no further than it must, which is too little to splice.
        let has_drifted = error.abs() < tolerance + rounding;
        let beat = if has_drifted { host_beat - rounding.copysign(error) } else { host_beat };
        self.anchor = (self.position, beat);
    }
}
