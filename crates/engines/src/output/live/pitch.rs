//! Brings the two sounds to the hybrid's pitch as they pass.

use betwixt_dsp::{PeriodFollower, Shifter};

use super::buffering::RecentSamples;
use crate::pitch::melody::PitchTargets;

/// Two sounds whose long frames come nearer than the first of these are in unison, until they are further apart than the
/// second. The bands then keep them in phase. Shifting would only add the followers' jitter, and a period's delay.
const UNISON_CENTS: [f32; 2] = [12.0, 30.0];
/// The followers end a unison sooner, when one sound goes to another note.
const LEAP_CENTS: f32 = 70.0;

/// All but its constructor is for the audio thread.
pub struct LivePitch {
    pub meeting: PitchTargets,
    followers: [PeriodFollower; 2],
    shifters: [Shifter; 2],
    channels: usize,
    is_in_unison: bool,
}

impl LivePitch {
    pub fn new(sample_rate_hz: f32, channels: usize, block_samples: usize) -> Self {
        Self {
            meeting: PitchTargets::default(),
            followers: [(); 2].map(|()| PeriodFollower::new(sample_rate_hz)),
            shifters: [(); 2].map(|()| Shifter::new(sample_rate_hz, block_samples)),
            channels,
            is_in_unison: false,
        }
    }

    pub fn reset(&mut self) {
        self.meeting = PitchTargets::default();
        self.is_in_unison = false;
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
        if self.follow_unison() {
            meeting.shares = [0.0; 2];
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

    fn follow_unison(&mut self) -> bool {
        let cents_apart = |[a, b]: [f32; 2]| 1200.0 * (b - a).abs();
        self.is_in_unison = cents_apart(self.meeting.octaves) < UNISON_CENTS[usize::from(self.is_in_unison)];
        let [a, b] = self.followers.each_ref().map(PeriodFollower::octaves);
        let has_leapt = a.zip(b).is_some_and(|now| cents_apart(now.into()) > LEAP_CENTS);
        self.is_in_unison && !has_leapt
    }
}
