//! Plays clips in place of the live sounds, in time with the host, and aligned with each other if asked.

mod aligned;
mod deck;
mod rhythm;
mod timeline;
mod track;

use std::sync::Arc;

use betwixt_dsp::smoothstep;

pub use self::aligned::Aligned;
use self::deck::{Deck, Voice};
use self::timeline::Timeline;
pub use self::track::Track;
use crate::{EngineKind, Material, Settings};

/// Hosts round their position, so one that is this near to ours has not jumped.
const TOLERANCE_SAMPLES: u64 = 2;
/// No project is this many samples long, and sums of such positions cannot overflow.
const FURTHEST: i64 = 1 << 52;
/// Within this of an end of Morph, the Diffusion engine hands over from its clips to a live source.
const HANDOVER: f32 = 0.1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Source {
    #[default]
    Live,
    Clip,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Playhead {
    /// The host is playing, at this sample.
    At(i64),
    Stopped,
    /// Clips run on from where they are.
    Free,
}

/// What each side plays when its source is a clip.
#[derive(Default)]
pub struct Clips {
    tracks: [Option<Arc<Track>>; 2],
    /// The host's sample at which each starts. Where the two play in step, A's counts.
    origins: [i64; 2],
    timeline: Option<Timeline>,
    /// How long the two last when they are aligned. A loop cannot change its length with Morph and stay in time.
    aligned_samples: i64,
}

impl Clips {
    pub fn new(tracks: [Option<Arc<Track>>; 2], origins: [i64; 2]) -> Self {
        let both = tracks[0].as_deref().zip(tracks[1].as_deref());
        let timeline = both.map(|(a, b)| Timeline::new([a, b]));
        let aligned_samples = timeline.as_ref().map_or(0, |timeline| timeline.length(0.0).round().max(1.0) as i64);
        Self { tracks, origins: origins.map(|origin| origin.clamp(-FURTHEST, FURTHEST)), timeline, aligned_samples }
    }
}

pub(crate) struct Player {
    decks: [Deck; 2],
    position: i64,
    running: bool,
    samples_into_grain: usize,
    /// A new grain starts at once.
    interrupted: bool,
}

impl Player {
    pub fn new(sample_rate_hz: f32, channels: usize) -> Self {
        let decks = std::array::from_fn(|_| Deck::new(sample_rate_hz, channels));
        Self { decks, position: 0, running: true, samples_into_grain: 0, interrupted: true }
    }

    pub fn reset(&mut self) {
        self.decks.iter_mut().for_each(Deck::reset);
        (self.position, self.running, self.samples_into_grain, self.interrupted) = (0, true, 0, true);
    }

    pub fn locate(&mut self, playhead: Playhead) {
        let running = playhead != Playhead::Stopped;
        self.interrupted |= std::mem::replace(&mut self.running, running) != running;
        if let Playhead::At(position) = playhead
            && position.abs_diff(self.position) > TOLERANCE_SAMPLES
        {
            (self.position, self.interrupted) = (position.clamp(-FURTHEST, FURTHEST), true);
        }
    }

    /// Returns how many samples can be played before the next call.
    pub fn prepare(&mut self, settings: &Settings, material: &Material) -> usize {
        let grain_samples = self.decks[0].grain_samples();
        if std::mem::take(&mut self.interrupted) || self.samples_into_grain == grain_samples {
            self.start_grain(settings, material);
        }
        grain_samples - self.samples_into_grain
    }

    /// `samples` holds the live sound, and gets the source's.
    pub fn play(&self, side: usize, channel: usize, samples: &mut [f32]) {
        self.decks[side].play(channel, self.samples_into_grain, samples);
    }

    pub fn advance(&mut self, samples: usize) {
        self.samples_into_grain += samples;
        self.position += if self.running { samples as i64 } else { 0 };
    }

    /// Where the clips were `samples_ago`, in the pair that is learned from: A with B looped, or the two aligned half-way.
    pub fn place(&self, samples_ago: usize, settings: &Settings, material: &Material) -> f64 {
        let (clips, time) = (&material.clips, self.position - material.clips.origins[0] - samples_ago as i64);
        let in_loop = |length: i64| if clips.tracks[0].is_some() { time.rem_euclid(length) } else { time };
        match (&clips.timeline, &clips.tracks[0]) {
            (Some(timeline), _) if settings.controls.align => timeline.half_way(
                in_loop(clips.aligned_samples) as f64,
                settings.position.0,
                clips.aligned_samples as f64,
            ),
            (_, Some(a)) => in_loop(a.len() as i64) as f64,
            _ => time as f64,
        }
    }

    pub fn clip_places(&self, settings: &Settings, Material { clips, .. }: &Material) -> [f32; 2] {
        let is_aligned = settings.controls.align && clips.timeline.is_some();
        std::array::from_fn(|side| {
            let own = (clips.origins[side], clips.tracks[side].as_ref().map_or(1, |track| track.len() as i64));
            let (origin, length) = if is_aligned { (clips.origins[0], clips.aligned_samples) } else { own };
            (self.position - origin).rem_euclid(length) as f32 / length as f32
        })
    }

    fn start_grain(&mut self, settings: &Settings, material: &Material) {
        let (clips, position) = (&material.clips, settings.position.0);
        let (played, time) = (std::mem::take(&mut self.samples_into_grain), self.position - clips.origins[0]);
        // Hybrids are of the clips, so those have to play with them, and in step.
        let plays_hybrids = material.fits.engine_for(settings.controls.engine) == EngineKind::Diffusion;
        let for_hybrids = clips.tracks[0].as_ref().filter(|_| plays_hybrids);
        let is_aligned = settings.controls.align && (settings.sources == [Source::Clip; 2] || for_hybrids.is_some());
        for (side, deck) in self.decks.iter_mut().enumerate() {
            let clip_share = match settings.sources[side] {
                Source::Clip => 1.0,
                Source::Live => for_hybrids.map_or(0.0, |_| smoothstep(0.0, HANDOVER, position.min(1.0 - position))),
            };
            let grain = deck.grain_samples() as i64;
            let grain_end = |length: i64| (time + grain).rem_euclid(length);
            let track = clips.tracks[side].as_ref().filter(|_| self.running && clip_share > 0.0);
            let voice = track.map(|track| match clips.timeline.as_ref().filter(|_| is_aligned) {
                Some(timeline) => {
                    let length = clips.aligned_samples;
                    deck.follow(track, timeline.aim(side, grain_end(length) as f64, position, length as f64))
                }
                None => Voice::plain(
                    track,
                    // At its own end, a clip is all of itself, however long A is.
                    for_hybrids
                        .filter(|_| settings.sources[side] == Source::Live || position < 1.0 - HANDOVER / 2.0)
                        .map_or(self.position - clips.origins[side], |a| grain_end(a.len() as i64) - grain),
                ),
            });
            deck.start_grain(played, voice, clip_share);
        }
    }
}
