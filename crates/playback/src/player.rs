//! Decides, grain by grain, what each side plays.

use betwixt_dsp::smoothstep;

use crate::clips::{Clips, FURTHEST};
use crate::controls::{PlaybackSettings, Playhead, Source};
use crate::grains::{Grain, GrainPlayer};

/// Hosts round their position, so one that is this near to ours has not jumped.
const TOLERANCE_SAMPLES: u64 = 2;
/// Within this of an end of Morph, the Diffusion engine hands over from its clips to a live source.
const HANDOVER: f32 = 0.1;

/// All but its constructor is for the audio thread.
pub struct Player {
    sides: [GrainPlayer; 2],
    position: i64,
    is_running: bool,
    samples_into_grain: usize,
    /// A new grain starts at once.
    is_interrupted: bool,
}

impl Player {
    pub fn new(sample_rate_hz: f32, channels: usize) -> Self {
        let sides = std::array::from_fn(|_| GrainPlayer::new(sample_rate_hz, channels));
        Self { sides, position: 0, is_running: true, samples_into_grain: 0, is_interrupted: true }
    }

    pub fn reset(&mut self) {
        self.sides.iter_mut().for_each(GrainPlayer::reset);
        self.position = 0;
        self.is_running = true;
        self.samples_into_grain = 0;
        self.is_interrupted = true;
    }

    pub fn locate(&mut self, playhead: Playhead) {
        let is_running = playhead != Playhead::Stopped;
        self.is_interrupted |= self.is_running != is_running;
        self.is_running = is_running;
        if let Playhead::At(position) = playhead
            && position.abs_diff(self.position) > TOLERANCE_SAMPLES
        {
            self.position = position.clamp(-FURTHEST, FURTHEST);
            self.is_interrupted = true;
        }
    }

    /// Returns how many samples can be played before the next call.
    pub fn prepare(&mut self, settings: &PlaybackSettings, clips: &Clips) -> usize {
        let grain_samples = self.sides[0].grain_samples();
        if std::mem::take(&mut self.is_interrupted) || self.samples_into_grain == grain_samples {
            let played = std::mem::take(&mut self.samples_into_grain);
            for side in 0..2 {
                let clip_share = clip_share(side, settings, clips);
                let is_heard = self.is_running && clip_share > 0.0;
                let grain = is_heard.then(|| self.next_grain(side, settings, clips)).flatten();
                self.sides[side].start_grain(played, grain, clip_share);
            }
        }
        grain_samples - self.samples_into_grain
    }

    /// `samples` holds the live sound, and gets the source's.
    pub fn play(&self, side: usize, channel: usize, samples: &mut [f32]) {
        self.sides[side].play(channel, self.samples_into_grain, samples);
    }

    pub fn advance(&mut self, samples: usize) {
        self.samples_into_grain += samples;
        self.position += if self.is_running { samples as i64 } else { 0 };
    }

    /// Where the clips were `samples_ago`, in the pair that is learned from: A with B looped, or the two aligned half-way.
    pub fn place(&self, samples_ago: usize, settings: &PlaybackSettings, clips: &Clips) -> f64 {
        let time = self.position - clips.origins[0] - samples_ago as i64;
        let in_loop = |length: i64| if clips.tracks[0].is_some() { time.rem_euclid(length) } else { time };
        match (&clips.timeline, &clips.tracks[0]) {
            (Some(timeline), _) if settings.align => {
                let length = clips.aligned_samples;
                timeline.half_way(in_loop(length) as f64, settings.position.0, length as f64)
            }
            (_, Some(a)) => in_loop(a.len() as i64) as f64,
            _ => time as f64,
        }
    }

    /// How far each clip is through its loop, from 0 to 1.
    pub fn clip_places(&self, settings: &PlaybackSettings, clips: &Clips) -> [f32; 2] {
        let is_aligned = settings.align && clips.timeline.is_some();
        std::array::from_fn(|side| {
            let own_length = clips.tracks[side].as_ref().map_or(1, |track| track.len() as i64);
            let length = if is_aligned { clips.aligned_samples } else { own_length };
            let origin = clips.origins[if is_aligned { 0 } else { side }];
            (self.position - origin).rem_euclid(length) as f32 / length as f32
        })
    }

    fn next_grain<'a>(&self, side: usize, settings: &PlaybackSettings, clips: &'a Clips) -> Option<Grain<'a>> {
        let track = clips.tracks[side].as_ref()?;
        let morph = settings.position.0;
        let grain_samples = self.sides[side].grain_samples() as i64;
        let grain_end = |length: i64| (self.position - clips.origins[0] + grain_samples).rem_euclid(length);
        let under_hybrids = clips.tracks[0].as_ref().filter(|_| settings.plays_hybrids);
        let is_aligned = settings.align && (settings.sources == [Source::Clip; 2] || under_hybrids.is_some());
        if let Some(timeline) = clips.timeline.as_ref().filter(|_| is_aligned) {
            let length = clips.aligned_samples;
            let target = timeline.read_position(side, grain_end(length) as f64, morph, length as f64);
            return Some(self.sides[side].follow(track, target));
        }
        // At its own end, a clip is all of itself, however long A is.
        let loops_with_a = settings.sources[side] == Source::Live || morph < 1.0 - HANDOVER / 2.0;
        let start = match under_hybrids.filter(|_| loops_with_a) {
            Some(a) => grain_end(a.len() as i64) - grain_samples,
            None => self.position - clips.origins[side],
        };
        Some(Grain::plain(track, start))
    }
}

/// The live sound has the rest.
fn clip_share(side: usize, settings: &PlaybackSettings, clips: &Clips) -> f32 {
    let from_an_end = settings.position.0.min(1.0 - settings.position.0);
    match settings.sources[side] {
        Source::Clip => 1.0,
        Source::Live if settings.plays_hybrids && clips.tracks[0].is_some() => smoothstep(0.0, HANDOVER, from_an_end),
        Source::Live => 0.0,
    }
}
