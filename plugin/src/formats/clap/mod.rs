//! The CLAP entry point, and repairs to nice-plug 0.4.2's wrapper.

mod latency;

use std::ffi::{CStr, c_char, c_void};
use std::ptr::{null, null_mut};
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock};

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::entry::clap_plugin_entry;
use clap_sys::ext::audio_ports::{CLAP_EXT_AUDIO_PORTS, clap_audio_port_info, clap_plugin_audio_ports};
use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_plugin_gui};
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency, clap_plugin_latency};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_plugin_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::process::{CLAP_PROCESS_ERROR, clap_process, clap_process_status};
use clap_sys::stream::clap_istream;
use nice_plug::wrapper::clap::{CLAP_VERSION, PluginDescriptor, Wrapper};

pub use self::latency::ClapLatency;
use super::left_and_right;
use crate::{Betwixt, restore};

static DESCRIPTOR: LazyLock<PluginDescriptor> = LazyLock::new(PluginDescriptor::for_plugin::<Betwixt>);
static FACTORY: clap_plugin_factory = clap_plugin_factory {
    get_plugin_count: Some(count),
    get_plugin_descriptor: Some(describe),
    create_plugin: Some(create),
};

#[unsafe(export_name = "clap_entry")]
static ENTRY: clap_plugin_entry = clap_plugin_entry {
    clap_version: CLAP_VERSION,
    init: Some(enter),
    deinit: Some(leave),
    get_factory: Some(factory),
};

extern "C" fn enter(_path: *const c_char) -> bool {
    nice_plug::wrapper::setup_logger::<Betwixt>();
    true
}

extern "C" fn leave() {}

/// # Safety
/// `text` is null or ends in a zero.
unsafe fn says(text: *const c_char, expected: &CStr) -> bool {
    // SAFETY: the caller's promise.
    !text.is_null() && unsafe { CStr::from_ptr(text) } == expected
}

unsafe extern "C" fn factory(id: *const c_char) -> *const c_void {
    // SAFETY: CLAP has the host pass a string.
    if unsafe { says(id, CLAP_PLUGIN_FACTORY_ID) } { (&raw const FACTORY).cast() } else { null() }
}

extern "C" fn count(_: *const clap_plugin_factory) -> u32 {
    1
}

extern "C" fn describe(_: *const clap_plugin_factory, index: u32) -> *const clap_plugin_descriptor {
    if index == 0 { DESCRIPTOR.clap_plugin_descriptor() } else { null() }
}

/// What the host is given. The wrapper finds itself through `plugin_data` alone, so its functions take this too.
#[repr(C)]
struct Repaired {
    plugin: clap_plugin,
    original: clap_plugin,
    host: *const clap_host,
    channels: AtomicU32,
    report: Arc<ClapLatency>,
    gui: clap_plugin_gui,
    latency: clap_plugin_latency,
    state: clap_plugin_state,
    tail: clap_plugin_tail,
}

/// # Safety
/// `plugin` came from [`create`], and is not destroyed.
unsafe fn repaired<'a>(plugin: *const clap_plugin) -> &'a Repaired {
    // SAFETY: the caller's promise, and `plugin` is the first field.
    unsafe { &*plugin.cast() }
}

/// # Safety
/// `original` is the wrapper's, which has this extension, and `T` is its table.
unsafe fn table<T: Copy>(original: &clap_plugin, id: &CStr) -> Option<T> {
    // SAFETY: the caller's promise.
    unsafe { original.get_extension?(original, id.as_ptr()).cast::<T>().as_ref().copied() }
}

unsafe extern "C" fn create(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: CLAP has the host pass itself and a string. The wrapper frees itself in its own `destroy`.
    let make = || unsafe {
        (!host.is_null() && says(id, DESCRIPTOR.clap_id())).then_some(())?;
        let report = ClapLatency::for_the_next_plugin();
        let original = *(*Arc::into_raw(Wrapper::<Betwixt>::new(host))).clap_plugin.as_ptr();
        Some(Repaired {
            plugin: clap_plugin {
                destroy: Some(destroy),
                activate: Some(activate),
                process: Some(process),
                get_extension: Some(extension),
                ..original
            },
            original,
            host,
            channels: AtomicU32::new(2),
            report,
            latency: clap_plugin_latency { get: Some(latency) },
            gui: clap_plugin_gui { create: Some(create_gui), ..table(&original, CLAP_EXT_GUI)? },
            state: clap_plugin_state { load: Some(load), ..table(&original, CLAP_EXT_STATE)? },
            tail: clap_plugin_tail { get: Some(tail) },
        })
    };
    make().map_or(null(), |repaired| Box::into_raw(Box::new(repaired)).cast())
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: the host's last use of what `create` boxed.
    unsafe {
        repaired(plugin).original.destroy.inspect(|destroy| destroy(plugin));
        drop(Box::from_raw(plugin.cast::<Repaired>().cast_mut()));
    }
}

unsafe extern "C" fn extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    // SAFETY: the host's own arguments.
    unsafe {
        let own = repaired(plugin);
        let tables: [(_, *const c_void); 4] = [
            (CLAP_EXT_LATENCY, (&raw const own.latency).cast()),
            (CLAP_EXT_GUI, (&raw const own.gui).cast()),
            (CLAP_EXT_STATE, (&raw const own.state).cast()),
            (CLAP_EXT_TAIL, (&raw const own.tail).cast()),
        ];
        let table = tables.into_iter().find(|(name, _)| says(id, name)).map(|(_, table)| table);
        table.or_else(|| Some(own.original.get_extension?(plugin, id))).unwrap_or(null())
    }
}

/// The wrapper aborts in a host that has no GUI extension.
unsafe extern "C" fn create_gui(plugin: *const clap_plugin, api: *const c_char, is_floating: bool) -> bool {
    // SAFETY: the host's own arguments.
    let create = || unsafe {
        let own = repaired(plugin);
        (*own.host).get_extension?(own.host, CLAP_EXT_GUI.as_ptr()).cast::<u8>().as_ref()?;
        Some(table::<clap_plugin_gui>(&own.original, CLAP_EXT_GUI)?.create?(plugin, api, is_floating))
    };
    create() == Some(true)
}

/// The wrapper cannot say that a state was refused.
unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    // SAFETY: the host's own arguments.
    let load = || unsafe {
        Some(table::<clap_plugin_state>(&repaired(plugin).original, CLAP_EXT_STATE)?.load?(plugin, stream))
    };
    load() == Some(true) && !restore::was_refused()
}

unsafe extern "C" fn latency(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the host's own argument.
    unsafe { repaired(plugin) }.report.samples()
}

/// The wrapper knows of no tail until it has processed something, and hosts ask before that.
unsafe extern "C" fn tail(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the host's own argument.
    let ask = || unsafe {
        let original = &repaired(plugin).original;
        Some(table::<clap_plugin_tail>(original, CLAP_EXT_TAIL)?.get?(plugin).max(3 * latency(plugin)))
    };
    ask().unwrap_or(0)
}

unsafe extern "C" fn activate(plugin: *const clap_plugin, rate_hz: f64, least_block: u32, most_block: u32) -> bool {
    // SAFETY: the host's own arguments. Zeros are a valid description of a port.
    let activate = || unsafe {
        let (own, mut port) = (repaired(plugin), std::mem::zeroed::<clap_audio_port_info>());
        table::<clap_plugin_audio_ports>(&own.original, CLAP_EXT_AUDIO_PORTS)?.get?(plugin, 0, false, &mut port);
        own.channels.store(port.channel_count.min(2), Relaxed);
        let is_active = own.original.activate?(plugin, rate_hz, least_block, most_block);
        let of_host = (*own.host).get_extension.map_or(null(), |get| get(own.host, CLAP_EXT_LATENCY.as_ptr()));
        let changed = of_host.cast::<clap_host_latency>().as_ref().and_then(|of_host| of_host.changed);
        if is_active && own.report.is_news() {
            changed.inspect(|changed| changed(own.host));
        }
        Some(is_active)
    };
    activate() == Some(true)
}

/// The wrapper reads a sidechain bus whether or not the host sent one, and aborts on more channels than the layout
/// or the output has.
unsafe extern "C" fn process(plugin: *const clap_plugin, block: *const clap_process) -> clap_process_status {
    // SAFETY: CLAP has the host pass as many buses and channels as it counts. What is passed on points to locals
    // that outlive the call.
    let process = || unsafe {
        let (own, mut block) = (repaired(plugin), *block.as_ref()?);
        let channel_count = own.channels.load(Relaxed);
        let mut inputs = [0, 1].map(|at| {
            let bus = (at < block.audio_inputs_count && !block.audio_inputs.is_null())
                .then(|| *block.audio_inputs.add(at as usize))?;
            left_and_right(bus.data32, bus.channel_count as usize)
        });
        let mut inputs = inputs.each_mut().map(|pair| {
            let data32 = pair.as_mut().map_or(null_mut(), |pair| pair.as_mut_ptr());
            clap_audio_buffer { data32, data64: null_mut(), channel_count, latency: 0, constant_mask: 0 }
        });
        let output = block.audio_outputs.as_ref().filter(|bus| {
            block.audio_outputs_count > 0 && left_and_right(bus.data32, bus.channel_count as usize).is_some()
        });
        let mut output =
            output.map(|bus| clap_audio_buffer { channel_count: bus.channel_count.min(channel_count), ..*bus });
        inputs[0].channel_count = output.map_or(channel_count, |bus| bus.channel_count);
        (block.audio_inputs, block.audio_inputs_count) = (inputs.as_ptr(), 2);
        (block.audio_outputs_count, block.audio_outputs) =
            (output.is_some().into(), output.as_mut().map_or(null_mut(), std::ptr::from_mut));
        let status = own.original.process?(plugin, &block);
        if own.report.needs_a_restart() {
            (*own.host).request_restart.inspect(|request| request(own.host));
        }
        Some(status)
    };
    process().unwrap_or(CLAP_PROCESS_ERROR)
}
