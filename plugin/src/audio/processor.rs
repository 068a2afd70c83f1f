//! Plays a host's blocks through the chain. It is made anew at each activation.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use betwixt_autoencoder::Model;
use betwixt_engines::{Chain, EngineKind, Settings};
use betwixt_playback::{Playhead, Source};
use betwixt_wrappers::Host;
use nice_plug::prelude::{Buffer, NoteEvent, Plugin, PluginApi, ProcessContext, ProcessStatus};

use super::meters::{Meters, OUTPUT, Tap};
use super::recorder::Recorder;
use crate::project::Project;
use crate::project::audio_snapshot::SnapshotReceiver;
use crate::project::choices::CurveChoice;
use crate::project::params::Parameters;

#[derive(Clone, Copy)]
pub struct AudioConfig {
    pub sample_rate_hz: f32,
    pub channels: usize,
    pub is_offline: bool,
}

#[derive(Clone, Copy)]
pub struct Transport {
    pub is_playing: bool,
    /// The host's sample, if it has a timeline.
    pub position: Option<i64>,
}

struct ControlChange {
    sample: usize,
    controller: u8,
    value: f32,
}

pub struct Processor {
    params: Arc<Parameters>,
    meters: Arc<Meters>,
    chain: Chain,
    recorder: Recorder,
    snapshots: SnapshotReceiver,
    /// Whose curve the chain has.
    curve_of: Option<(EngineKind, CurveChoice)>,
    taps: [Tap; 3],
    is_offline: bool,
}

impl Processor {
    /// `None` if the rate is not one that can be played.
    pub fn new(project: &Project, meters: Arc<Meters>, config: AudioConfig) -> Option<Self> {
        let sample_rate_hz = config.sample_rate_hz.round() as u32;
        betwixt_clips::SAMPLE_RATES_HZ.contains(&sample_rate_hz).then_some(())?;
        let (capture_buffer, snapshots) = project.activate(sample_rate_hz, config.channels, Model::bundled().ok()?);
        meters.sample_rate_hz.store(sample_rate_hz, Relaxed);
        let mut processor = Self {
            params: project.params.clone(),
            meters,
            chain: Chain::new(config.sample_rate_hz, config.channels),
            recorder: Recorder::new(capture_buffer),
            snapshots,
            curve_of: None,
            taps: [Tap::EMPTY; 3],
            is_offline: config.is_offline,
        };
        processor.reset();
        Some(processor)
    }

    pub fn latency_samples(&self) -> u32 {
        self.chain.latency_samples(self.params.settings().controls.latency) as u32
    }

    /// It also takes up whatever was held back during a bounce.
    pub fn reset(&mut self) {
        self.chain.reset();
        self.recorder.restart();
        self.snapshots.update(false);
        self.curve_of = None;
    }

    /// The block is cut at each event, or block size would change the sound.
    pub fn process<P: Plugin>(
        &mut self,
        a: &mut Buffer,
        b: &[&mut [f32]],
        host: &Host,
        context: &mut impl ProcessContext<P>,
    ) -> ProcessStatus {
        let length = a.samples();
        let is_playing = context.transport().playing;
        // JACK's transport is stopped unless another program rolls it, so there clips do not wait for it.
        let has_timeline = is_playing || context.plugin_api() != PluginApi::Standalone;
        let start = context.transport().pos_samples().filter(|_| has_timeline);
        let mut change = next_control_change(context);
        let mut done = 0;
        loop {
            let next_point = host.advance_automation(done);
            while let Some(due) = change.take_if(|change| change.sample.min(length) <= done) {
                self.params.midi.receive(due.controller, due.value, &self.params.continuous());
                change = next_control_change(context);
            }
            if done == length {
                break;
            }
            let next_change = change.as_ref().map(|change| change.sample);
            let end = next_point.into_iter().chain(next_change).fold(length, usize::min);
            let position = start.map(|start| start.saturating_add(done as i64));
            self.play(a.as_slice(), b, done..end, Transport { is_playing, position });
            done = end;
        }
        host.set_latency(self.latency_samples(), context.plugin_api(), |samples| context.set_latency_samples(samples));
        self.status()
    }

    /// Plays these `samples` of a block.
    pub fn play(&mut self, a: &mut [&mut [f32]], b: &[&mut [f32]], samples: Range<usize>, transport: Transport) {
        let channel_count = a.len().min(2);
        let mut parts = a.iter_mut().map(|channel| channel.get_mut(samples.clone()));
        let mut a = [(); 2].map(|()| parts.next().flatten().unwrap_or_default());
        let a = &mut a[..channel_count];
        let b = [0, 1].map(|at| b.get(at).and_then(|channel| channel.get(samples.clone())).unwrap_or_default());
        if a.is_empty() || a.iter().any(|channel| channel.is_empty()) {
            return;
        }
        let settings = self.params.settings();
        self.update_snapshot(settings.controls.engine);
        let has_own_clip = self.snapshots.current.has_own_clip;
        let plays_own_clip = [0, 1].map(|side| has_own_clip[side] && settings.sources[side] == Source::Clip);
        self.recorder.listen(a, &b, transport.position.filter(|_| transport.is_playing), plays_own_clip);
        let playhead = match transport.position.filter(|_| !self.params.free_run.value()) {
            Some(position) if transport.is_playing => Playhead::At(position),
            Some(_) => Playhead::Stopped,
            None => Playhead::Free,
        };
        self.chain.locate(playhead);
        if self.meters.is_watched.load(Relaxed) {
            self.meters.clips_are_stopped.store(playhead == Playhead::Stopped, Relaxed);
            self.process_with_meters(a, &b, &settings);
        } else {
            self.chain.process(a, &b, &settings, &self.snapshots.current.data);
        }
    }

    /// During a bounce, what is newly learned is held back, for the moment at which it came would be left to chance.
    fn update_snapshot(&mut self, engine: EngineKind) {
        let is_new = self.snapshots.update(self.is_offline);
        let choice = self.params.curve.value();
        if is_new || self.curve_of != Some((engine, choice)) {
            self.chain.set_curve(self.snapshots.current.curve(engine, choice));
            self.curve_of = Some((engine, choice));
        }
    }

    fn process_with_meters(&mut self, a: &mut [&mut [f32]], b: &[&[f32]], settings: &Settings) {
        let data = &self.snapshots.current.data;
        let mut tap = |index: usize, sound: [&[f32]; 2]| self.taps[index].write(sound, &self.meters.chunks[index]);
        self.chain.process_and_tap(a, b, settings, data, &mut tap);
        tap(OUTPUT, [a[0], a[a.len() - 1]]);
        for (shown, place) in self.meters.places.iter().zip(self.chain.clip_places(settings, data)) {
            shown.store(place, Relaxed);
        }
    }

    fn status(&self) -> ProcessStatus {
        let settings = self.params.settings();
        // A clip sounds with no input, so the host must not put the plugin to sleep.
        if settings.sources.contains(&Source::Clip) || settings.controls.engine == EngineKind::Diffusion {
            ProcessStatus::KeepAlive
        } else {
            ProcessStatus::Tail(self.chain.tail_samples(settings.controls.latency) as u32)
        }
    }
}

fn next_control_change<P: Plugin>(context: &mut impl ProcessContext<P>) -> Option<ControlChange> {
    std::iter::from_fn(|| context.next_event()).find_map(|event| match event {
        NoteEvent::MidiCC { timing, cc, value, .. } => {
            Some(ControlChange { sample: timing as usize, controller: cc, value })
        }
        _ => None,
    })
}
