//! Live mode: the two sounds pass through in 4 ms, and are steered toward the engine's hybrid on the way.
//!
//! The engine still works on long frames at its own pace, and so knows the sounds as they were 55 ms ago. That is soon
//! enough for the shape of the spectrum. Loudness and pitch cannot wait, and are followed here, in short hops.

mod buffering;
mod filters;
mod levels;
mod offset;
mod period;
mod shifter;
mod steering;

use betwixt_dsp::{Framing, lerp};

use self::buffering::{BLOCKS_PER_HOP, HOPS_PER_FRAME, RecentSamples};
use self::filters::Filters;
use self::levels::Levels;
use self::offset::Offset;
use self::period::PeriodFollower;
use self::shifter::Shifter;
use self::steering::Steering;
use crate::contour::Contour;
use crate::frames::frame::Frame;
use crate::frames::sounds::Sounds;
use crate::loudness::Loudness;
use crate::mixer::Ramp;
use crate::pitch::melody::PitchTargets;
use crate::{Controls, Factor, PitchMode};

const CONTROL_SECONDS: f32 = 0.01;

/// What the long frames have decided, besides the hybrid's spectrum.
pub struct Target {
    pub meeting: PitchTargets,
    pub mode: PitchMode,
    pub timbre: Factor,
    pub trim_db: f32,
}

pub struct Live {
    hop_samples: usize,
    block_samples: usize,
    /// The share of a control's old value that outlasts a hop.
    memory: f32,
    /// Each from two blocks before the hop: as they came, without their offsets, and at the hybrid's pitch.
    inputs: [RecentSamples; 2],
    sources: [RecentSamples; 2],
    carriers: [RecentSamples; 2],
    /// From one block before the hop.
    hybrid: RecentSamples,
    /// Per side and channel.
    offsets: [[Offset; 2]; 2],
    followers: [PeriodFollower; 2],
    shifters: [Shifter; 2],
    levels: Levels,
    steering: Steering,
    filters: Filters,
    contour: Contour,
    /// Per channel, of A, B and the hybrid. At an end, the output is that sound itself.
    handovers: Vec<[Ramp; 3]>,
    meeting: PitchTargets,
    wanted_trim_db: f32,
    /// The factor, its share of the loudness and the trim, smoothed.
    smoothed: Option<[f32; 3]>,
    hops_into_frame: usize,
}

impl Live {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        let rate = framing.sample_rate_hz;
        let hop_samples = framing.hop_samples / HOPS_PER_FRAME;
        let block_samples = hop_samples / BLOCKS_PER_HOP;
        let recent = |blocks: usize| RecentSamples::new(channels, hop_samples + blocks * block_samples);
        Self {
            hop_samples,
            block_samples,
            memory: (-(hop_samples as f32) / rate / CONTROL_SECONDS).exp(),
            inputs: [recent(2), recent(2)],
            sources: [recent(2), recent(2)],
            carriers: [recent(2), recent(2)],
            hybrid: recent(1),
            offsets: Default::default(),
            followers: [(); 2].map(|()| PeriodFollower::new(rate)),
            shifters: [(); 2].map(|()| Shifter::new(rate, hop_samples)),
            levels: Levels::new(rate, block_samples),
            steering: Steering::new(framing, channels),
            filters: Filters::new(framing, channels),
            contour: Contour::new(rate, channels, [hop_samples, block_samples, block_samples]),
            handovers: vec![[(); 3].map(|()| Ramp::new(rate)); channels],
            meeting: PitchTargets::default(),
            wanted_trim_db: 0.0,
            smoothed: None,
            hops_into_frame: 0,
        }
    }

    pub fn hop_samples(&self) -> usize {
        self.hop_samples
    }

    pub fn latency_samples(&self) -> usize {
        self.hop_samples + 2 * self.block_samples
    }

    pub fn reset(&mut self) {
        let sides = [&mut self.inputs, &mut self.sources, &mut self.carriers];
        sides.into_iter().flatten().chain([&mut self.hybrid]).for_each(RecentSamples::reset);
        self.offsets = Default::default();
        self.followers.iter_mut().for_each(PeriodFollower::reset);
        self.shifters.iter_mut().for_each(Shifter::reset);
        self.levels.reset();
        self.steering.reset();
        self.filters.reset();
        self.contour.reset();
        self.handovers.iter_mut().flatten().for_each(Ramp::reset);
        (self.meeting, self.wanted_trim_db, self.smoothed, self.hops_into_frame) = Default::default();
    }

    pub fn finished(&mut self, channel: usize) -> &mut [f32] {
        self.contour.finished(channel)
    }

    /// Audio thread. Takes in what the engine has made of the last long frame.
    pub fn steer(&mut self, hybrid: &Frame, sounds: &Sounds, Target { meeting, mode, timbre, trim_db }: Target) {
        self.meeting = meeting;
        self.wanted_trim_db = trim_db;
        for (offsets, frame) in self.offsets.iter_mut().zip(&sounds.frames) {
            offsets.iter_mut().zip(frame.offsets).for_each(|(offset, found)| offset.take_in(found));
        }
        let are_in_unison = mode != PitchMode::Both && sounds.frames.iter().all(|frame| frame.pitch_hz.is_some());
        self.filters.aim(&self.steering.gains_db(hybrid, &sounds.grid, timbre, are_in_unison));
    }

    /// Audio thread. `arrived` gives a side's channel over the hop that has just ended. Finishes a hop.
    pub fn play<'a>(&mut self, arrived: impl Fn(usize, usize) -> &'a [f32], factor: Factor, controls: &Controls) {
        let hop = self.hop_samples;
        let block = self.block_samples;
        let channels = self.handovers.len();
        for (side, channel) in (0..2).flat_map(|side| (0..channels).map(move |channel| (side, channel))) {
            self.inputs[side].advance(channel, hop).copy_from_slice(arrived(side, channel));
            self.offsets[side][channel].subtract(arrived(side, channel), self.sources[side].advance(channel, hop));
        }
        self.bring_to_one_pitch();

        let wanted = [factor.0, controls.loudness_share(factor).0, self.wanted_trim_db];
        let last = self.smoothed.unwrap_or(wanted);
        let near = |at: usize| {
            lerp(wanted[at], last[at], if (wanted[at] - last[at]).abs() > 1e-7 { self.memory } else { 0.0 })
        };
        let [smooth_factor, share, trim_db] = *self.smoothed.insert(std::array::from_fn(near));
        let loudness = Loudness::new(Factor(smooth_factor), Factor(share), trim_db);
        let gains = self.levels.gains(&self.sources, Factor(smooth_factor), loudness);
        for channel in 0..channels {
            let fill = |side: usize, input: &mut [f32]| {
                levels::apply(&gains[side], &self.carriers[side].0[channel][block..], input)
            };
            self.filters.run(channel, fill, self.hybrid.advance(channel, hop));
        }
        self.contour.shape(|sound, channel| &self.sources.get(sound).unwrap_or(&self.hybrid).0[channel], &[loudness]);

        let end = factor.end().filter(|_| controls.plays_a_source(factor));
        for (channel, [of_a, of_b, of_hybrid]) in self.handovers.iter_mut().enumerate() {
            let output = self.contour.finished(channel);
            of_hybrid.apply(f32::from(end.is_none()), output);
            for (side, ramp) in [of_a, of_b].into_iter().enumerate() {
                // The oldest hop of an input has no further use.
                let own = &mut self.inputs[side].0[channel][..hop];
                ramp.apply(f32::from(end == Some(side)), own);
                output.iter_mut().zip(own).for_each(|(sample, own)| *sample += *own);
            }
        }
    }

    fn bring_to_one_pitch(&mut self) {
        let hop = self.hop_samples;
        let first = 2 * self.block_samples;
        let mut meeting = self.meeting;
        for (side, follower) in self.followers.iter_mut().enumerate() {
            follower.take_in(self.sources[side].0.iter().map(|channel| &channel[first..]));
            // The two take turns.
            if self.hops_into_frame % 2 == side {
                follower.follow(meeting.is_recent[side].then_some(meeting.octaves[side]));
            }
            meeting.octaves[side] = follower.octaves().unwrap_or(meeting.octaves[side]);
        }
        for (side, ratio) in meeting.ratios().into_iter().enumerate() {
            let count = self.handovers.len();
            let mut carriers = [&mut [][..], &mut []];
            (0..count).for_each(|channel| {
                self.carriers[side].advance(channel, hop).copy_from_slice(&self.sources[side].0[channel][first..])
            });
            carriers
                .iter_mut()
                .zip(&mut self.carriers[side].0)
                .for_each(|(newest, channel)| *newest = &mut channel[first..]);
            self.shifters[side].shift(ratio, self.followers[side].period_samples(), &mut carriers[..count]);
            for (channel, carrier) in carriers[..count].iter().enumerate() {
                self.steering.incoming(side, channel)[self.hops_into_frame * hop..][..hop].copy_from_slice(carrier);
            }
        }
        self.hops_into_frame = (self.hops_into_frame + 1) % HOPS_PER_FRAME;
        if self.hops_into_frame == 0 {
            self.steering.analyse();
        }
    }
}
