//! Betwixt as a plugin. This file only wires the floors below, and each of those imports only from lower ones:
//! `editor`, then `audio` and `worker`, then `project`. The DSP is in `betwixt-engines`.
#![forbid(unsafe_code)]

mod audio;
mod editor;
mod project;
mod standalone;
#[cfg(test)]
mod tests;
mod worker;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use betwixt_wrappers::{Host, PresetFiles};
use nice_plug::prelude::*;

use crate::audio::meters::Meters;
use crate::audio::processor::Processor;
use crate::project::{Project, factory, preset};
use crate::worker::Worker;

betwixt_wrappers::export_clap!(Betwixt);
betwixt_wrappers::export_vst3!(Betwixt);

pub fn run_standalone() -> ExitCode {
    standalone::run::<Betwixt>()
}

pub struct Betwixt {
    project: Arc<Project>,
    host: Arc<Host>,
    meters: Arc<Meters>,
    processor: Option<Processor>,
    worker: Arc<Worker>,
}

impl Default for Betwixt {
    fn default() -> Self {
        let project = standalone::take_prepared().unwrap_or_default();
        Self {
            host: Host::new(project.params.clone(), project.clone(), project.params.news.clone()),
            meters: Arc::default(),
            processor: None,
            worker: Arc::new(Worker::new(project.clone(), worker::resources())),
            project,
        }
    }
}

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
        layout("Mono with stereo sidechain", 1, &[new_nonzero_u32(2)]),
    ];
    /// Otherwise automation would move to the start of each block, and block size would change the sound.
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;
    const MIDI_INPUT: MidiConfig = MidiConfig::MidiCCs;

    type Editor = editor::Editor;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.project.params.clone()
    }

    fn editor(&mut self, executor: AsyncExecutor<Self>) -> Option<Self::Editor> {
        self.host.set_vst3_waker(move || executor.execute_gui(()));
        Some(editor::new(self.project.params.clone(), self.worker.clone(), self.meters.clone()))
    }

    fn task_executor(&mut self) -> TaskExecutor<Self> {
        let host = self.host.clone();
        Box::new(move |()| host.tell_news())
    }

    /// At a rate that cannot be played, the track passes through, and the editor says so.
    fn activate(&mut self, layout: &AudioIOLayout, config: &BufferConfig, _: &mut impl ActivateContext<Self>) -> bool {
        let channels = layout.main_output_channels.map_or(1, NonZeroU32::get) as usize;
        self.processor = Processor::new(&self.project, self.meters.clone(), config.sample_rate, channels);
        self.host.activate(config);
        self.worker.start();
        true
    }

    fn reset(&mut self) {
        self.processor.iter_mut().for_each(Processor::reset);
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let Some(processor) = &mut self.processor else { return ProcessStatus::Normal };
        let sidechain = aux.inputs.first().map_or(&[][..], Buffer::as_slice_immutable);
        processor.process(buffer, sidechain, &self.host, context);
        // The host asks the project for the tail.
        ProcessStatus::KeepAlive
    }
}

impl PresetFiles for Betwixt {
    const EXTENSION: &'static str = preset::EXTENSION;

    fn folders() -> [PathBuf; 2] {
        [worker::resources().pack.with_file_name("presets"), preset::users_folder("presets")]
    }

    fn describe(file: &Path) -> [String; 2] {
        let name = preset::stem(file);
        let of_factory =
            factory::PRESETS.iter().find(|preset| preset.name == name && file.starts_with(&Self::folders()[0]));
        [name, of_factory.map(|preset| preset.about.clone()).unwrap_or_default()]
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
        project::remote_controls::add_pages(&self.project.params, context);
    }
}

impl Vst3Plugin for Betwixt {
    const VST3_CLASS_ID: [u8; 16] = *b"BetwixtSoundMrph";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = &[Vst3SubCategory::Fx, Vst3SubCategory::Modulation];
}
