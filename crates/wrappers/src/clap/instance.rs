//! The functions of an instance that are replaced.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::null;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use clap_sys::ext::audio_ports::{CLAP_EXT_AUDIO_PORTS, clap_audio_port_info, clap_plugin_audio_ports};
use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_plugin_gui};
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency, clap_plugin_latency};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_plugin_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use clap_sys::host::clap_host;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::{CLAP_PROCESS_ERROR, clap_process, clap_process_status};
use clap_sys::stream::clap_istream;
use nice_plug::prelude::ClapPlugin;
use nice_plug::wrapper::clap::Wrapper;

use super::process::with_safe_buses;
use super::strings::equals;
use crate::host::Host;
use crate::refusal::was_refused;

/// What the host is given. The wrapper finds itself through `plugin_data` alone, so its functions take this too.
#[repr(C)]
struct Repaired {
    plugin: clap_plugin,
    original: clap_plugin,
    host: *const clap_host,
    channels: AtomicU32,
    shared: Arc<Host>,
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

/// # Safety
/// `host` outlives the instance.
pub unsafe fn create<P: ClapPlugin>(host: *const clap_host) -> Option<*const clap_plugin> {
    // SAFETY: the caller's promise. The wrapper frees itself in its own `destroy`.
    let repaired = unsafe {
        let original = *(*Arc::into_raw(Wrapper::<P>::new(host))).clap_plugin.as_ptr();
        Repaired {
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
            shared: Host::last_made()?,
            latency: clap_plugin_latency { get: Some(latency) },
            gui: clap_plugin_gui { create: Some(create_gui), ..table(&original, CLAP_EXT_GUI)? },
            state: clap_plugin_state { load: Some(load), ..table(&original, CLAP_EXT_STATE)? },
            tail: clap_plugin_tail { get: Some(tail) },
        }
    };
    Some(Box::into_raw(Box::new(repaired)).cast())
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
        let table = tables.into_iter().find(|(name, _)| equals(id, name)).map(|(_, table)| table);
        table.or_else(|| Some(own.original.get_extension?(plugin, id))).unwrap_or(null())
    }
}

/// Fault: the wrapper aborts in a host that has no GUI extension.
unsafe extern "C" fn create_gui(plugin: *const clap_plugin, api: *const c_char, is_floating: bool) -> bool {
    // SAFETY: the host's own arguments.
    let create = || unsafe {
        let own = repaired(plugin);
        (*own.host).get_extension?(own.host, CLAP_EXT_GUI.as_ptr()).cast::<u8>().as_ref()?;
        Some(table::<clap_plugin_gui>(&own.original, CLAP_EXT_GUI)?.create?(plugin, api, is_floating))
    };
    create() == Some(true)
}

unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    // SAFETY: the host's own arguments.
    let load = || unsafe {
        Some(table::<clap_plugin_state>(&repaired(plugin).original, CLAP_EXT_STATE)?.load?(plugin, stream))
    };
    load() == Some(true) && !was_refused()
}

unsafe extern "C" fn latency(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the host's own argument.
    unsafe { repaired(plugin) }.shared.latency.samples()
}

/// Fault: the wrapper knows of no tail until it has processed something, and hosts ask before that.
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
        let own = repaired(plugin);
        let mut port = std::mem::zeroed::<clap_audio_port_info>();
        table::<clap_plugin_audio_ports>(&own.original, CLAP_EXT_AUDIO_PORTS)?.get?(plugin, 0, false, &mut port);
        own.channels.store(port.channel_count.min(2), Relaxed);
        let is_active = own.original.activate?(plugin, rate_hz, least_block, most_block);
        let of_host = (*own.host).get_extension.map_or(null(), |get| get(own.host, CLAP_EXT_LATENCY.as_ptr()));
        let changed = of_host.cast::<clap_host_latency>().as_ref().and_then(|of_host| of_host.changed);
        if is_active && own.shared.latency.is_news() {
            changed.inspect(|changed| changed(own.host));
        }
        Some(is_active)
    };
    activate() == Some(true)
}

unsafe extern "C" fn process(plugin: *const clap_plugin, block: *const clap_process) -> clap_process_status {
    // SAFETY: the host's own arguments.
    let process = || unsafe {
        let own = repaired(plugin);
        let original = own.original.process?;
        let status = with_safe_buses(block.as_ref()?, own.channels.load(Relaxed), |block| original(plugin, block));
        if own.shared.latency.needs_a_restart() {
            (*own.host).request_restart.inspect(|request| request(own.host));
        }
        Some(status)
    };
    process().unwrap_or(CLAP_PROCESS_ERROR)
}
