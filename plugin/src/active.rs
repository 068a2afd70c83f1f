//! The audio thread's side of an instance, which depends on the sample rate and the layout.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use betwixt_engines::{Chain, Playhead, Settings, Source};

use crate::capture::Recorder;
use crate::feed::Feed;
use crate::monitor::{Monitor, OUTPUT};
use crate::params::BetwixtParams;

pub struct Active {
    chain: Chain,
    recorder: Recorder,
    feed: Feed,
    is_offline: bool,
}

impl Active {
    pub fn new(sample_rate_hz: f32, channels: usize, recorder: Recorder, feed: Feed, is_offline: bool) -> Self {
        Self { chain: Chain::new(sample_rate_hz, channels), recorder, feed, is_offline }
    }

    pub fn latency_samples(&self, settings: &Settings) -> u32 {
        self.chain.latency_samples(settings.controls.latency) as u32
    }

    pub fn tail_samples(&self, settings: &Settings) -> u32 {
        self.chain.tail_samples(settings.controls.latency) as u32
    }

    /// Audio thread.
    pub fn reset(&mut self) {
        self.chain.reset();
        self.recorder.restart();
        self.feed.catch_up();
    }

    /// Audio thread. Plays these `samples` of a block. The transport is whether the host plays, and where.
    pub fn play(
        &mut self,
        a: &mut [&mut [f32]],
        b: &[&mut [f32]],
        samples: Range<usize>,
        (is_playing, position): (bool, Option<i64>),
        params: &BetwixtParams,
        monitor: &Monitor,
    ) {
        let (count, mut channels) = (a.len().min(2), a.iter_mut());
        let mut a =
            [(); 2].map(|()| channels.next().and_then(|channel| channel.get_mut(samples.clone())).unwrap_or_default());
        let b =
            [0, 1].map(|channel| b.get(channel).and_then(|channel| channel.get(samples.clone())).unwrap_or_default());
        let (a, settings) = (&mut a[..count], params.settings());
        if a.is_empty() || a.iter().any(|channel| channel.is_empty()) {
            return;
        }
        let playable =
            self.feed.serve(&mut self.chain, settings.controls.engine, params.curve.value(), self.is_offline);
        let plays_own_clip = [0, 1].map(|side| playable.has_own_clip[side] && settings.sources[side] == Source::Clip);
        self.recorder.listen(a, &b, position.filter(|_| is_playing), plays_own_clip);
        let playhead = match position.filter(|_| !params.free_run.value()) {
            Some(position) if is_playing => Playhead::At(position),
            Some(_) => Playhead::Stopped,
            None => Playhead::Free,
        };
        self.chain.locate(playhead);
        if !monitor.is_watched.load(Relaxed) {
            return self.chain.process(a, &b, &settings, &playable.material);
        }
        self.chain.process_and_tap(a, &b, &settings, &playable.material, |side, sound| monitor.taps[side].write(sound));
        monitor.clips_are_stopped.store(playhead == Playhead::Stopped, Relaxed);
        monitor.taps[OUTPUT].write([a[0], a[count - 1]]);
        let places = self.chain.clip_places(&settings, &playable.material);
        monitor.places.iter().zip(places).for_each(|(shown, place)| shown.store(place, Relaxed));
    }
}
