mod play;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use clack_extensions::audio_ports::PluginAudioPorts;
use clack_extensions::audio_ports_config::PluginAudioPortsConfig;
use clack_extensions::latency::PluginLatency;
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::PluginState;
use clack_extensions::tail::{PluginTail, TailLength};
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::prelude::*;

use crate::callbacks::{AudioThread, Handlers, MainThread, Requests};
use crate::{Edit, State};

const LARGEST_BLOCK: u32 = 16_384;

/// What a host does with a sidechain that it has agreed to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sidechain {
    Sent,
    Mono,
    /// Whatever the track is.
    Stereo,
    /// It is in memory after the main bus, and not counted.
    Omitted,
    NullBus,
    NullChannels,
}

#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub sample_rate_hz: u32,
    pub channels: usize,
    pub sidechain: bool,
    pub offline: bool,
}

impl Setup {
    pub const fn stereo(sample_rate_hz: u32) -> Self {
        Self { sample_rate_hz, channels: 2, sidechain: true, offline: false }
    }
}

/// The host's transport.
#[derive(Clone, Copy, Debug)]
pub struct Song {
    pub beats_per_minute: f64,
    pub beat: f64,
    pub seconds: f64,
}

pub struct Instance {
    /// Taken in turn.
    pub block_sizes: Vec<usize>,
    pub sidechain: Sidechain,
    /// How many channels of the output are sent, at most.
    pub most_outputs: usize,
    /// If there is one, it is playing, and moves on with each block.
    pub song: Option<Song>,
    pub edits: Vec<(ClapId, Edit)>,
    /// Called with true just before each `process` call, and with false just after it.
    pub around_process: fn(bool),
    processor: Option<StartedPluginAudioProcessor<Handlers>>,
    plugin: PluginInstance<Handlers>,
    setup: Setup,
    has_inputs: bool,
    parameters: BTreeMap<String, ClapId>,
}

fn instantiate(bundle: &Path) -> Result<PluginInstance<Handlers>> {
    // SAFETY: the bundle is Betwixt's own, and loading it runs nothing but its entry point.
    let entry = unsafe { PluginEntry::load(bundle) }.with_context(|| format!("{} does not load", bundle.display()))?;
    let id = entry.get_plugin_factory().and_then(|factory| factory.plugin_descriptor(0)?.id()).context("no plugin")?;
    let host = HostInfo::new("Betwixt test host", "Betwixt", "", env!("CARGO_PKG_VERSION"))?;
    let plugin = PluginInstance::<Handlers>::new(
        |_| Requests::default(),
        |requests| MainThread(requests, 0.into()),
        &entry,
        id,
        &host,
    )?;
    Ok(plugin)
}

/// What a host does to learn what is in a bundle.
pub fn scan(bundle: &Path) -> Result<()> {
    instantiate(bundle).map(drop)
}

impl Instance {
    /// Loads the bundle and activates its plugin.
    pub fn new(bundle: &Path, setup: Setup) -> Result<Self> {
        let plugin = instantiate(bundle)?;
        let parameters = BTreeMap::new();
        let mut instance = Self {
            block_sizes: vec![512],
            sidechain: Sidechain::Sent,
            most_outputs: 2,
            song: None,
            edits: Vec::new(),
            around_process: |_| (),
            processor: None,
            plugin,
            setup,
            has_inputs: true,
            parameters,
        };
        instance.has_inputs =
            instance.extension::<PluginAudioPorts>()?.count(&instance.plugin.plugin_handle(), true) > 0;
        let params = instance.extension::<PluginParams>()?;
        let handle = instance.plugin.plugin_handle();
        for index in 0..params.count(&handle) {
            let mut buffer = ParamInfoBuffer::new();
            let info = params.get_info(&handle, index, &mut buffer).context("a parameter has no description")?;
            instance.parameters.insert(String::from_utf8_lossy(info.name).into(), info.id);
        }
        instance.reactivate(setup)?;
        Ok(instance)
    }

    pub fn reactivate(&mut self, setup: Setup) -> Result<()> {
        self.deactivate();
        let mono = u32::from(setup.channels == 1);
        let layout = ClapId::new(if self.has_inputs { 2 * mono + u32::from(!setup.sidechain) } else { mono });
        self.extension::<PluginAudioPortsConfig>()?.select(&self.plugin.plugin_handle(), layout)?;
        self.set_offline(setup.offline)?;
        let sample_rate = setup.sample_rate_hz.into();
        let configuration =
            PluginAudioConfiguration { sample_rate, min_frames_count: 1, max_frames_count: LARGEST_BLOCK };
        let Ok(processor) =
            self.plugin.activate(|requests, _| AudioThread(requests), configuration)?.start_processing()
        else {
            bail!("the plugin does not start");
        };
        self.processor = Some(processor);
        self.setup = setup;
        Ok(())
    }

    pub fn set_offline(&mut self, is_offline: bool) -> Result<()> {
        let mode = if is_offline { RenderMode::Offline } else { RenderMode::Realtime };
        Ok(self.extension::<PluginRender>()?.set(&self.plugin.plugin_handle(), mode)?)
    }

    /// Calls the plugin on the main thread, if it has asked for that.
    pub fn answer_callbacks(&mut self) {
        if self.requests().callbacks.swap(0, SeqCst) > 0 {
            self.plugin.call_on_main_thread_callback();
        }
    }

    pub fn parameters(&self) -> &BTreeMap<String, ClapId> {
        &self.parameters
    }

    pub fn requests(&self) -> &Requests {
        self.plugin.access_shared_handler(|requests| requests)
    }

    /// How often the plugin has said that its voices have changed, since the last call.
    pub fn take_voice_changes(&self) -> usize {
        self.plugin.access_handler(|main_thread| main_thread.1.swap(0, SeqCst))
    }

    /// For the extensions that this host has no methods for.
    pub fn handle(&mut self) -> PluginMainThreadHandle<'_> {
        self.plugin.plugin_handle()
    }

    /// As in [`crate::Automation`].
    pub fn value(&mut self, name: &str) -> Result<f64> {
        self.extension::<PluginParams>()?
            .get_value(&self.plugin.plugin_handle(), self.parameters[name])
            .context("no value")
    }

    pub fn latency_samples(&mut self) -> Result<usize> {
        Ok(self.extension::<PluginLatency>()?.get(&self.plugin.plugin_handle()) as usize)
    }

    pub fn tail(&mut self) -> Result<TailLength> {
        Ok(self.extension::<PluginTail>()?.get(&self.processor.as_mut().context("inactive")?.plugin_handle()))
    }

    pub fn save(&mut self) -> Result<State> {
        let mut bytes = Vec::new();
        self.extension::<PluginState>()?.save(&self.plugin.plugin_handle(), &mut bytes)?;
        Ok(State(bytes))
    }

    pub fn load(&mut self, state: &State) -> Result<()> {
        Ok(self.extension::<PluginState>()?.load(&self.plugin.plugin_handle(), &mut &state.0[..])?)
    }

    pub fn wait_for_curve(&mut self, engine: &str, curve: &str) -> Result<State> {
        self.wait_for(|state| state.has_curve(engine, curve)).with_context(|| format!("no {curve} curve for {engine}"))
    }

    /// The state, once it is as wanted. The limit is only there so that a fault does not hang the caller.
    pub fn wait_for(&mut self, is_wanted: impl Fn(&State) -> bool) -> Result<State> {
        for _ in 0..2400 {
            let state = self.save()?;
            if is_wanted(&state) {
                return Ok(state);
            }
            std::thread::sleep(Duration::from_millis(250));
        }
        bail!("the plugin has not got there in ten minutes")
    }

    pub fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(&self) -> Result<E> {
        self.plugin.plugin_shared_handle().get_extension().context("the plugin lacks a CLAP extension")
    }

    fn deactivate(&mut self) {
        if let Some(processor) = self.processor.take() {
            self.plugin.deactivate(processor.stop_processing());
        }
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        self.deactivate();
    }
}
