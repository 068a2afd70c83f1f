//! Brings the two sounds to the hybrid's pitch as they pass.

use betwixt_dsp::{PeriodFollower, Shifter};

use super::buffering::RecentSamples;
use crate::pitch::melody::PitchTargets;

/// All but its constructor is for the audio thread.
pub struct LivePitch {
    pub meeting: PitchTargets,
    followers: [PeriodFollower; 2],
    shifters: [Shifter; 2],
    channels: usize,
}

impl LivePitch {
    pub fn new(sample_rate_hz: f32, channels: usize, block_samples: usize) -> Self {
        Self {
            meeting: PitchTargets::default(),
            followers: [(); 2].map(|()| PeriodFollower::new(sample_rate_hz)),
            shifters: [(); 2].map(|()| Shifter::new(sample_rate_hz, block_samples)),
            channels,
        }
    }

    pub fn reset(&mut self) {
        self.meeting = PitchTargets::default();
        self.followers.iter_mut().for_each(PeriodFollower::reset);
        self.shifters.iter_mut().for_each(Shifter::reset);
    }

    pub fn is_shifting(&self) -> bool {
        self.shifters.iter().any(Shifter::is_shifting)
    }

    /// Adds the newest block of the `sources` to the `carriers`.
    pub fn bring_together(
        &mut self,
        sources: &[RecentSamples; 2],
        measures_periods: bool,
        carriers: &mut [RecentSamples; 2],
    ) {
        let mut meeting = self.meeting;
        let is_moving = meeting.shares != [0.0; 2] || meeting.corrections_octaves != [0.0; 2];
        for (side, follower) in self.followers.iter_mut().enumerate() {
            follower.take_in((0..self.channels).map(|channel| sources[side].newest(channel)));
            // Both at one moment, or a glide would set a sound apart from itself.
            if measures_periods {
                follower.follow((is_moving && meeting.is_recent[side]).then_some(meeting.octaves[side]));
            }
            meeting.octaves[side] = follower.octaves().unwrap_or(meeting.octaves[side]);
        }
        for (side, ratio) in meeting.ratios().into_iter().enumerate() {
            let mut blocks = [&mut [][..], &mut []];
            for (channel, (block, room)) in blocks.iter_mut().zip(carriers[side].advance()).enumerate() {
                room.copy_from_slice(sources[side].newest(channel));
                *block = room;
            }
            self.shifters[side].shift(ratio, self.followers[side].period_samples(), &mut blocks[..self.channels]);
        }
    }
}
