//! Betwixt as a plugin: parameters, state, the worker and the editor. The DSP is in `betwixt-engines`.

mod active;
mod capture;
mod editor;
mod errands;
mod factory;
mod feed;
mod formats;
mod job;
mod memory;
mod midi;
mod monitor;
mod params;
mod preset;
mod restore;
mod standalone;
mod state;
mod status;
mod take;
mod tasks;
#[cfg(test)]
mod tests;
mod values;
mod worker;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use betwixt_autoencoder::Model;
use betwixt_engines::{EngineKind, Source};
use nice_plug::prelude::*;

use crate::active::Active;
use crate::formats::{ClapLatency, Vst3Repairs};
use crate::monitor::Monitor;
use crate::params::BetwixtParams;
pub use crate::standalone::run_standalone;
use crate::worker::Worker;

pub struct Betwixt {
    params: Arc<BetwixtParams>,
    monitor: Arc<Monitor>,
    active: Option<Active>,
    clap_latency: Option<Arc<ClapLatency>>,
    vst3: Option<Arc<Vst3Repairs>>,
    /// Started by the first activation, so that a scan starts no thread, and kept until the instance goes.
    worker: Option<Worker>,
}

impl Default for Betwixt {
    fn default() -> Self {
        let vst3 = Vst3Repairs::take();
        let of_vst3 = vst3.as_ref().map(|repairs| repairs.automation.params.clone());
        Self {
            params: of_vst3.unwrap_or_else(|| Arc::new(standalone::take_prepared().unwrap_or_default())),
            vst3,
            monitor: Arc::default(),
            active: None,
            clap_latency: ClapLatency::take(),
            worker: None,
        }
    }
}

/// The sidechain has as many channels as the main bus, for nice-plug's VST3 matching compares the two.
const fn layout(name: &'static str, channels: u32, sidechain: &'static [NonZeroU32]) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(channels),
        main_output_channels: NonZeroU32::new(channels),
        aux_input_ports: sidechain,
        aux_output_ports: &[],
        names: PortNames { layout: Some(name), aux_inputs: &["Sidechain"], ..PortNames::const_default() },
    }
}

impl Plugin for Betwixt {
    const NAME: &'static str = "Betwixt";
    const VENDOR: &'static str = "Betwixt";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[
        layout("Stereo with sidechain", 2, &[new_nonzero_u32(2)]),
        layout("Stereo", 2, &[]),
        layout("Mono with sidechain", 1, &[new_nonzero_u32(1)]),
        layout("Mono", 1, &[]),
    ];
    /// Otherwise automation would move to the start of each block, and block size would change the sound.
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;
    const MIDI_INPUT: MidiConfig = MidiConfig::MidiCCs;

    type Editor = editor::Editor;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Self::Editor> {
        Some(editor::Editor::new(self.params.clone(), self.monitor.clone()))
    }

    fn filter_state(state: &mut PluginState) {
        restore::judge(state);
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        let Ok(model) = Model::bundled() else { return false };
        let sample_rate_hz = config.sample_rate.round() as u32;
        if !betwixt_clips::SAMPLE_RATES_HZ.contains(&sample_rate_hz) {
            return false;
        }
        let channels = layout.main_output_channels.map_or(1, NonZeroU32::get) as usize;
        let (recorder, feed) = self.params.memory.activate(sample_rate_hz, channels, model);
        let active =
            Active::new(config.sample_rate, channels, recorder, feed, config.process_mode == ProcessMode::Offline);
        let samples = self.active.insert(active).latency_samples(&self.params.settings());
        self.clap_latency.as_ref().map_or_else(|| context.set_latency_samples(samples), |latency| latency.set(samples));
        self.monitor.sample_rate_hz.store(sample_rate_hz, Relaxed);
        self.worker.get_or_insert_with(|| Worker::start(self.params.clone(), worker::resources()));
        self.reset();
        true
    }

    fn reset(&mut self) {
        self.active.iter_mut().for_each(Active::reset);
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let Some(active) = &mut self.active else { return ProcessStatus::Normal };
        let (length, b) = (buffer.samples(), aux.inputs.first().map_or(&[][..], Buffer::as_slice_immutable));
        let (is_playing, mut position, mut done) = (context.transport().playing, context.transport().pos_samples(), 0);
        // JACK's transport is stopped unless another program rolls it, so there clips do not wait for it.
        position.take_if(|_| !is_playing && context.plugin_api() == PluginApi::Standalone);
        let mut next_controller = || {
            std::iter::from_fn(|| context.next_event()).find_map(|event| match event {
                NoteEvent::MidiCC { timing, cc, value, .. } => Some((timing as usize, cc, value)),
                _ => None,
            })
        };
        // The block is cut at each event, or block size would change the sound.
        let mut controller = next_controller();
        loop {
            let next_point = self.vst3.as_ref().and_then(|repairs| repairs.automation.advance_to(done));
            while let Some((_, cc, value)) = controller.filter(|&(at, ..)| at.min(length) <= done) {
                self.params.memory.midi.receive(cc, value, &self.params.continuous());
                controller = next_controller();
            }
            if done == length {
                break;
            }
            let end = next_point.into_iter().chain(controller.map(|(at, ..)| at)).fold(length, usize::min);
            let position = position.map(|position| position.saturating_add(done as i64));
            active.play(buffer.as_slice(), b, done..end, (is_playing, position), &self.params, &self.monitor);
            done = end;
        }
        let settings = self.params.settings();
        // The host is told only if this is news.
        let samples = active.latency_samples(&settings);
        self.clap_latency.as_ref().map_or_else(|| context.set_latency_samples(samples), |latency| latency.set(samples));
        // A clip sounds with no input, so the host must not put the plugin to sleep.
        if settings.sources.contains(&Source::Clip) || settings.controls.engine == EngineKind::Diffusion {
            ProcessStatus::KeepAlive
        } else {
            ProcessStatus::Tail(active.tail_samples(&settings))
        }
    }
}

impl ClapPlugin for Betwixt {
    const CLAP_ID: &'static str = "org.betwixt.betwixt";
    const CLAP_DESCRIPTION: Option<&'static str> = Some("Turns one sound into another, in steps that sound equal");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] =
        &[ClapFeature::AudioEffect, ClapFeature::PhaseVocoder, ClapFeature::Stereo, ClapFeature::Mono];

    fn remote_controls(&self, context: &mut impl RemoteControlsContext) {
        let params = &self.params;
        context.add_section("Betwixt", |section| {
            section.add_page("Play", |page| {
                [&params.morph, &params.dynamics, &params.formant].into_iter().for_each(|param| page.add_param(param));
                page.add_param(&params.engine);
                page.add_param(&params.pitch);
                [&params.detail, &params.mix, &params.output].into_iter().for_each(|param| page.add_param(param));
            });
            section.add_page("Sources", |page| {
                page.add_param(&params.source_a);
                page.add_param(&params.gain_a);
                page.add_param(&params.source_b);
                page.add_param(&params.gain_b);
                page.add_param(&params.curve);
                [&params.free_run, &params.learn, &params.bypass].into_iter().for_each(|param| page.add_param(param));
            });
            section.add_page("Warp", |page| params.warp.iter().for_each(|warp| page.add_param(&warp.gain)));
            section.add_page("Shape", |page| {
                let shape = [&params.morph, &params.articulation, &params.dynamics, &params.formant];
                shape.into_iter().for_each(|param| page.add_param(param));
            });
        });
    }
}

impl Vst3Plugin for Betwixt {
    const VST3_CLASS_ID: [u8; 16] = *b"BetwixtSoundMrph";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = &[Vst3SubCategory::Fx, Vst3SubCategory::Modulation];
}
