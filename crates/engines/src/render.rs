//! Plays sounds of a known length through the [`Chain`], and takes its latency out again.

use std::convert::Infallible;

use betwixt_controls::{ControlValues, Latency};
use betwixt_midi::{Message, NoteEvent};
use betwixt_playback::{Position, Tempo, USUAL_BEATS_PER_MINUTE};

use crate::chain::Chain;
use crate::controls::curve::{Curve, Waypoint};
use crate::controls::performance::Performance;
use crate::controls::settings::{Levels, Settings};
use crate::controls::sound::Controls;
use crate::engines::data::EngineData;
use crate::frames::input::LOUDEST_IN_A_FILE;
use crate::output::mixer::Ramp;

type Channels = Vec<Vec<f32>>;

const BLOCK_SAMPLES: usize = 1 << 14;

/// How far a render has come.
#[derive(Clone, Copy)]
pub struct RenderProgress {
    /// From 0 to 1.
    pub passed: f32,
    pub seconds: f64,
}

/// Where the chain's slots lie in a render.
struct Timeline {
    sample_rate_hz: f64,
    /// How far before its end lies the moment that a slot's controls are heard with.
    lag_samples: f64,
    /// Where [`RenderProgress::passed`] leaves 0, and how long it takes to reach 1.
    start_samples: f64,
    travel_samples: f64,
}

impl Timeline {
    /// For the slot that ends at this sample.
    fn progress_before(&self, end: usize) -> RenderProgress {
        let sample = end as f64 - self.lag_samples;
        let passed = (sample - self.start_samples) / self.travel_samples;
        RenderProgress { passed: passed.clamp(0.0, 1.0) as f32, seconds: sample / self.sample_rate_hz }
    }
}

/// What is played along with a render.
#[derive(Clone)]
pub struct Score {
    pub performance: Performance,
    /// In order, each with its time in seconds.
    pub notes: Vec<(f64, NoteEvent)>,
    /// For a synced LFO.
    pub beats_per_minute: f64,
}

impl Default for Score {
    fn default() -> Self {
        Self { performance: Performance::default(), notes: Vec::new(), beats_per_minute: USUAL_BEATS_PER_MINUTE }
    }
}

/// Renders block by block, so that memory does not grow with the length.
pub struct BlockRenderer {
    pub levels: Levels,
    pub score: Score,
    /// Played beside the score's notes. They are in order, each with its time in seconds.
    pub messages: Vec<(f64, Message)>,
    chain: Chain,
    sample_rate_hz: u32,
    channels: usize,
    controls: Controls,
    data: EngineData,
}

impl BlockRenderer {
    pub fn new(sample_rate_hz: u32, channels: usize, controls: Controls, data: EngineData) -> Self {
        let mut chain = Chain::new(sample_rate_hz as f32, channels);
        chain.loudest_sample = LOUDEST_IN_A_FILE;
        Self {
            levels: Levels::default(),
            score: Score::default(),
            messages: Vec::new(),
            chain,
            sample_rate_hz,
            channels,
            controls,
            data,
        }
    }

    /// As [`Chain::set_values`]. It replaces the score's performance.
    pub fn set_values(&mut self, values: &ControlValues) {
        self.chain.set_values(values);
        self.score.performance = Performance::from(values);
    }

    pub fn set_curve(&mut self, curve: &Curve) {
        self.chain.held_waypoint = None;
        self.chain.set_curve(curve);
    }

    /// `fill` is given a side, a first sample and a block to put that side's sound in. `take` gets the output.
    pub fn play<E>(
        &mut self,
        length: usize,
        position_at: impl Fn(RenderProgress) -> Position,
        mut fill: impl FnMut(usize, usize, &mut Channels) -> Result<(), E>,
        mut take: impl FnMut(&[&[f32]]) -> Result<(), E>,
    ) -> Result<(), E> {
        self.chain.reset();
        self.chain.forget_the_channels();
        self.chain.set_performance(&self.score.performance);
        self.chain.locate_song(Some(0), Some(Tempo { beats_per_minute: self.score.beats_per_minute, beat: Some(0.0) }));
        let mode = self.controls.latency;
        let mut notes = self.messages_by_sample().into_iter().peekable();
        let hop = self.chain.hop_samples(mode);
        let slot = self.chain.hop_samples(Latency::Live);
        let latency = self.chain.latency_samples(mode);
        let timeline = self.timeline(length);
        let position_before = |end: usize| position_at(timeline.progress_before(end));
        let block_samples = BLOCK_SAMPLES.next_multiple_of(hop);
        let mut blocks = [(); 2].map(|()| vec![vec![]; self.channels]);
        for first in (0..length + latency).step_by(block_samples) {
            let count = block_samples.min(length + latency - first);
            for (side, block) in blocks.iter_mut().enumerate() {
                block.iter_mut().for_each(|channel| channel.resize(count.min(length.saturating_sub(first)), 0.0));
                fill(side, first.min(length), block)?;
                block.iter_mut().for_each(|channel| channel.resize(count, 0.0));
            }
            let [a, b] = &mut blocks;
            let mut start = 0;
            while start < count {
                while let Some((_, message)) = notes.next_if(|&(sample, _)| sample <= first + start) {
                    self.chain.play_message(message, mode);
                }
                let next_note = notes.peek().map_or(count, |&(sample, _)| sample - first);
                let most = count.min(next_note);
                // The chain reads Morph at the end of each slot. Those in which it stands still are played in one go.
                let mut end = (start + 1).next_multiple_of(slot);
                let position = position_before(first + end);
                while end < most && position_before(first + end + slot) == position {
                    end += slot;
                }
                let end = end.min(most);
                let settings =
                    Settings { position, controls: self.controls, levels: self.levels, ..Settings::default() };
                let mut a: Vec<_> = a.iter_mut().map(|channel| &mut channel[start..end]).collect();
                let b: Vec<_> = b.iter().map(|channel| &channel[start..end]).collect();
                self.chain.process(&mut a, &b, &settings, &self.data);
                start = end;
            }
            take(&a.iter().map(|channel| &channel[latency.saturating_sub(first).min(count)..]).collect::<Vec<_>>())?;
        }
        Ok(())
    }

    fn timeline(&self, length: usize) -> Timeline {
        let mode = self.controls.latency;
        let hop = self.chain.hop_samples(mode);
        let slot = self.chain.hop_samples(Latency::Live);
        let latency = self.chain.latency_samples(mode);
        let (lag_samples, [before, after]) = match mode {
            // The first sample is to be made only of frames at 0, and the last only of frames at 1. A frame takes
            // Morph from the hop around its centre.
            Latency::Studio => (slot / 2, [(latency + hop) / 2; 2]),
            // Live hands over to B when Morph has got there, and needs the time for that.
            Latency::Live => {
                let handover = (Ramp::SECONDS * self.sample_rate_hz as f32) as usize + 2 * hop;
                (latency / 2, [latency / 2, latency / 2 + handover])
            }
        };
        Timeline {
            sample_rate_hz: self.sample_rate_hz.into(),
            lag_samples: lag_samples as f64,
            start_samples: before as f64,
            travel_samples: length.saturating_sub(before + after).max(1) as f64,
        }
    }

    fn messages_by_sample(&self) -> Vec<(usize, Message)> {
        let notes = self.score.notes.iter().map(|&(seconds, event)| (seconds, event.into()));
        let in_samples = |(seconds, message)| (f64::round(seconds * f64::from(self.sample_rate_hz)) as usize, message);
        let mut all: Vec<_> = notes.chain(self.messages.iter().copied()).map(in_samples).collect();
        all.sort_by_key(|&(sample, _)| sample);
        all
    }
}

/// For [`BlockRenderer::play`], from a sound in memory.
pub fn fill_from(sound: &[Vec<f32>], first: usize, block: &mut Channels) {
    for (channel, sound) in block.iter_mut().zip(sound) {
        channel.iter_mut().zip(&sound[first..]).for_each(|(sample, own)| *sample = *own);
    }
}

/// Renders two sounds in memory, as often as it is asked.
pub struct Renderer<'a> {
    renderer: BlockRenderer,
    sounds: [&'a [Vec<f32>]; 2],
}

impl<'a> Renderer<'a> {
    /// `a` and `b` have the same rate, channels and length.
    pub fn new(
        sample_rate_hz: u32,
        a: &'a [Vec<f32>],
        b: &'a [Vec<f32>],
        controls: Controls,
        data: EngineData,
    ) -> Self {
        Self { renderer: BlockRenderer::new(sample_rate_hz, a.len(), controls, data), sounds: [a, b] }
    }

    pub fn with_score(mut self, score: Score) -> Self {
        self.renderer.score = score;
        self
    }

    /// One waypoint throughout.
    pub fn probe(&mut self, waypoint: Waypoint) -> Channels {
        self.renderer.chain.held_waypoint = Some(waypoint);
        self.play(|_| Position::default())
    }

    /// `position_at` is given how much of the sound has passed, from 0 to 1.
    pub fn render(&mut self, curve: &Curve, position_at: impl Fn(f32) -> Position) -> Channels {
        self.renderer.set_curve(curve);
        self.play(|moment| position_at(moment.passed))
    }

    fn play(&mut self, position_at: impl Fn(RenderProgress) -> Position) -> Channels {
        let sounds = self.sounds;
        let length = self.sounds[0][0].len();
        let mut output: Channels = sounds[0].iter().map(|_| Vec::with_capacity(length)).collect();
        let fill = |side: usize, first, block: &mut Channels| {
            fill_from(sounds[side], first, block);
            Ok::<_, Infallible>(())
        };
        let Ok(()) = self.renderer.play(length, position_at, fill, |block| {
            output.iter_mut().zip(block).for_each(|(channel, block)| channel.extend(*block));
            Ok(())
        });
        output
    }
}
