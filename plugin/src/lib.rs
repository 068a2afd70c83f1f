//! Betwixt as a plugin: parameters, state, the worker and the editor. The DSP is in `betwixt-engines`.

mod capture;
mod editor;
mod feed;
mod job;
mod memory;
mod params;
mod state;
mod status;
mod vst3;
mod worker;

use std::sync::Arc;

use betwixt_autoencoder::Model;
use betwixt_diffusion::Resources;
use betwixt_engines::{Chain, EngineKind, Playhead, Source};
use nice_plug::prelude::*;

use crate::capture::Recorder;
use crate::feed::Feed;
use crate::memory::Memory;
use crate::params::BetwixtParams;
use crate::worker::Worker;

pub struct Betwixt {
    params: Arc<BetwixtParams>,
    active: Option<Active>,
    /// Started by the first activation, so that a scan starts no thread, and kept until the instance goes.
    worker: Option<Worker>,
}

/// What depends on the sample rate and the layout.
struct Active {
    chain: Chain,
    recorder: Recorder,
    feed: Feed,
    offline: bool,
}

impl Default for Betwixt {
    fn default() -> Self {
        Self { params: Arc::new(BetwixtParams::new(Memory::new())), active: None, worker: None }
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

    type Editor = editor::Editor;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Self::Editor> {
        editor::create(self.params.clone())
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
        let chain = Chain::new(config.sample_rate, channels);
        context.set_latency_samples(chain.framing().latency_samples() as u32);
        let (recorder, feed) = self.params.memory.activate(sample_rate_hz, channels, model.clone());
        self.active = Some(Active { chain, recorder, feed, offline: config.process_mode == ProcessMode::Offline });
        self.worker.get_or_insert_with(|| {
            let resources = Resources::of_binary(&process_path::get_dylib_path().unwrap_or_default());
            Worker::start(self.params.clone(), model, resources)
        });
        self.reset();
        true
    }

    fn reset(&mut self) {
        if let Some(active) = &mut self.active {
            active.chain.reset();
            active.recorder.restart();
            active.feed.catch_up();
        }
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let Some(Active { chain, recorder, feed, offline }) = &mut self.active else { return ProcessStatus::Normal };
        let (a, b) = (buffer.as_slice(), aux.inputs.first().map_or(&[][..], Buffer::as_slice_immutable));
        let settings = self.params.settings();
        let (playing, position) = (context.transport().playing, context.transport().pos_samples());
        recorder.listen(a, b, position.filter(|_| playing));
        chain.locate(position.map_or(Playhead::Free, |at| if playing { Playhead::At(at) } else { Playhead::Stopped }));
        let material = feed.serve(chain, settings.controls.engine, self.params.curve.value(), *offline);
        chain.process(a, b, &settings, material);
        // A clip sounds with no input, so the host must not put the plugin to sleep.
        if settings.sources.contains(&Source::Clip) || settings.controls.engine == EngineKind::Diffusion {
            ProcessStatus::KeepAlive
        } else {
            ProcessStatus::Tail(chain.tail_samples() as u32)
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
}

impl Vst3Plugin for Betwixt {
    const VST3_CLASS_ID: [u8; 16] = *b"BetwixtSoundMrph";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = &[Vst3SubCategory::Fx, Vst3SubCategory::Modulation];
}

nice_export_clap!(Betwixt);
