//! Plays clips in place of the live sounds, in time with the host, and aligned with each other if asked.

mod aligned;
mod deck;
mod timeline;
mod track;

pub use self::aligned::Aligned;
use self::deck::Deck;
use self::timeline::Timeline;
pub use self::track::Track;
use crate::{Material, Settings};

/// Hosts round their position, so one that is this near to ours has not jumped.
const TOLERANCE_SAMPLES: u64 = 2;
/// No project is this many samples long, and sums of such positions cannot overflow.
const FURTHEST: i64 = 1 << 52;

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
    tracks: [Option<Track>; 2],
    /// The host's sample at which the clips start.
    origin_samples: i64,
    timeline: Option<Timeline>,
}

impl Clips {
    pub fn new(tracks: [Option<Track>; 2], origin_samples: i64) -> Self {
        let both = tracks[0].as_ref().zip(tracks[1].as_ref());
        Self {
            timeline: both.map(|(a, b)| Timeline::new([a, b])),
            tracks,
            origin_samples: origin_samples.clamp(-FURTHEST, FURTHEST),
        }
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
            self.start_grain(settings, &material.clips);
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

    fn start_grain(&mut self, settings: &Settings, clips: &Clips) {
        let (played, time) = (std::mem::take(&mut self.samples_into_grain), self.position - clips.origin_samples);
        let aligned = settings.controls.align && settings.sources == [Source::Clip; 2];
        let timeline = clips.timeline.as_ref().zip(clips.tracks[0].as_ref()).filter(|_| aligned);
        for (side, deck) in self.decks.iter_mut().enumerate() {
            let clip_share = f32::from(settings.sources[side] == Source::Clip);
            let track = clips.tracks[side].as_ref().filter(|_| self.running && clip_share > 0.0);
            let voice = track.map(|track| match timeline {
                // A loop cannot change its length with Morph and stay in time, so it keeps A's.
                Some((timeline, a)) => {
                    let (length, grain) = (a.len() as i64, deck.grain_samples() as i64);
                    let grain_end = (time + grain).rem_euclid(length) as f64;
                    deck.follow(track, timeline.aim(side, grain_end, settings.position.0, length as f64))
                }
                None => deck::Voice::plain(track, time),
            });
            deck.start_grain(played, voice, clip_share);
        }
    }
}
