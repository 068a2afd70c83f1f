//! The functions of an instance that are replaced.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::null;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use clap_sys::ext::audio_ports::{CLAP_EXT_AUDIO_PORTS, clap_audio_port_info, clap_plugin_audio_ports};
use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_host_gui, clap_plugin_gui};
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_plugin_latency};
use clap_sys::ext::preset_load::{CLAP_EXT_PRESET_LOAD, CLAP_EXT_PRESET_LOAD_COMPAT, clap_plugin_preset_load};
use clap_sys::ext::render::{CLAP_EXT_RENDER, CLAP_RENDER_OFFLINE, clap_plugin_render, clap_plugin_render_mode};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_plugin_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use clap_sys::factory::preset_discovery::CLAP_PRESET_DISCOVERY_LOCATION_FILE;
use clap_sys::host::clap_host;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::{CLAP_PROCESS_ERROR, clap_process, clap_process_status};
use clap_sys::stream::{clap_istream, clap_ostream};
use nice_plug::prelude::ClapPlugin;
use nice_plug::wrapper::clap::Wrapper;

use super::callbacks::{Callbacks, extension_of};
use super::process::{note_points, with_safe_buses};
use super::streams;
use super::strings::equals;
use crate::host::Host;
use crate::news::Change;
use crate::panics::catch_panic;

static LATENCY: clap_plugin_latency = clap_plugin_latency { get: Some(latency) };
static PRESET_LOAD: clap_plugin_preset_load = clap_plugin_preset_load { from_location: Some(load_preset) };
static STATE: clap_plugin_state = clap_plugin_state { save: Some(save), load: Some(load) };
static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };

/// What the host is given. The wrapper finds itself through `plugin_data` alone, so its functions take this too.
#[repr(C)]
struct Repaired {
    plugin: clap_plugin,
    original: clap_plugin,
    /// It outlives the instance.
    host: &'static clap_host,
    /// From `init` on, before which the host may not be called.
    callbacks: OnceLock<Callbacks>,
    channels: AtomicU32,
    shared: Arc<Host>,
    gui: clap_plugin_gui,
    render: clap_plugin_render,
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
                init: Some(init),
                destroy: Some(destroy),
                activate: Some(activate),
                deactivate: Some(deactivate),
                process: Some(process),
                get_extension: Some(extension),
                on_main_thread: Some(on_main_thread),
                ..original
            },
            original,
            host: &*host,
            callbacks: OnceLock::new(),
            channels: AtomicU32::new(2),
            shared: Host::last_made()?,
            gui: clap_plugin_gui { create: Some(create_gui), ..table(&original, CLAP_EXT_GUI)? },
            render: clap_plugin_render { set: Some(set_render_mode), ..table(&original, CLAP_EXT_RENDER)? },
        }
    };
    Some(Box::into_raw(Box::new(repaired)).cast())
}

unsafe extern "C" fn init(plugin: *const clap_plugin) -> bool {
    // SAFETY: the host's own argument.
    unsafe {
        let own = repaired(plugin);
        let host = own.host;
        own.callbacks.get_or_init(|| Callbacks::new(host));
        own.shared.news.set_waker(Some(Box::new(move || Callbacks::request_callback(host))));
        own.original.init.is_some_and(|init| init(plugin))
    }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: the host's last use of what `create` boxed.
    unsafe {
        repaired(plugin).shared.news.set_waker(None);
        repaired(plugin).original.destroy.inspect(|destroy| destroy(plugin));
        drop(Box::from_raw(plugin.cast::<Repaired>().cast_mut()));
    }
}

unsafe extern "C" fn extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    // SAFETY: the host's own arguments.
    unsafe {
        let own = repaired(plugin);
        let tables: [(_, *const c_void); 7] = [
            (CLAP_EXT_LATENCY, (&raw const LATENCY).cast()),
            (CLAP_EXT_GUI, (&raw const own.gui).cast()),
            (CLAP_EXT_STATE, (&raw const STATE).cast()),
            (CLAP_EXT_TAIL, (&raw const TAIL).cast()),
            (CLAP_EXT_RENDER, (&raw const own.render).cast()),
            (CLAP_EXT_PRESET_LOAD, (&raw const PRESET_LOAD).cast()),
            (CLAP_EXT_PRESET_LOAD_COMPAT, (&raw const PRESET_LOAD).cast()),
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
        extension_of::<clap_host_gui>(own.host, CLAP_EXT_GUI)?;
        Some(table::<clap_plugin_gui>(&own.original, CLAP_EXT_GUI)?.create?(plugin, api, is_floating))
    };
    create() == Some(true)
}

unsafe extern "C" fn on_main_thread(plugin: *const clap_plugin) {
    // SAFETY: the host's own argument.
    unsafe {
        let own = repaired(plugin);
        own.original.on_main_thread.inspect(|original| original(plugin));
        own.callbacks.get().inspect(|callbacks| callbacks.tell_news(&own.shared));
    }
}

unsafe extern "C" fn save(plugin: *const clap_plugin, stream: *const clap_ostream) -> bool {
    // SAFETY: the host's own arguments.
    let save = || unsafe { streams::write(&repaired(plugin).shared.plugin.saver(), stream.as_ref()?).ok() };
    catch_panic(save) == Ok(Some(()))
}

unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    // SAFETY: the host's own arguments.
    let load = || unsafe {
        let own = repaired(plugin);
        own.shared.plugin.load(streams::read(stream.as_ref()?)?).then_some(())?;
        own.shared.news.add(Change::Values);
        own.callbacks.get().map(|callbacks| callbacks.tell_news(&own.shared))
    };
    catch_panic(load) == Ok(Some(()))
}

unsafe extern "C" fn load_preset(
    plugin: *const clap_plugin,
    kind: u32,
    location: *const c_char,
    key: *const c_char,
) -> bool {
    // SAFETY: the host's own arguments.
    let load = || unsafe {
        let own = repaired(plugin);
        let outcome = match kind == CLAP_PRESET_DISCOVERY_LOCATION_FILE && !location.is_null() {
            true => own.shared.plugin.load_preset((*CStr::from_ptr(location).to_string_lossy()).as_ref()),
            false => Err("presets are loaded from files".into()),
        };
        if let Some(callbacks) = own.callbacks.get() {
            callbacks.tell_news(&own.shared);
            callbacks.preset_loaded(outcome.as_ref().err(), kind, location, key);
        }
        outcome.is_ok()
    };
    catch_panic(load) == Ok(true)
}

unsafe extern "C" fn latency(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the host's own argument.
    unsafe { repaired(plugin) }.shared.agreed_latency_samples()
}

unsafe extern "C" fn tail(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the host's own argument.
    unsafe { repaired(plugin) }.shared.plugin.tail_samples()
}

/// Fault: the wrapper tells the plugin only at its next activation, which a host need not grant before it bounces.
unsafe extern "C" fn set_render_mode(plugin: *const clap_plugin, mode: clap_plugin_render_mode) -> bool {
    // SAFETY: the host's own argument.
    unsafe { repaired(plugin) }.shared.is_set_up_offline.store(mode == CLAP_RENDER_OFFLINE, Relaxed);
    true
}

unsafe extern "C" fn activate(plugin: *const clap_plugin, rate_hz: f64, least_block: u32, most_block: u32) -> bool {
    // SAFETY: the host's own arguments. Zeros are a valid description of a port.
    let activate = || unsafe {
        let own = repaired(plugin);
        let mut port = std::mem::zeroed::<clap_audio_port_info>();
        table::<clap_plugin_audio_ports>(&own.original, CLAP_EXT_AUDIO_PORTS)?.get?(plugin, 0, false, &mut port);
        own.channels.store(port.channel_count.min(2), Relaxed);
        own.original.activate?(plugin, rate_hz, least_block, most_block).then_some(())?;
        own.callbacks.get().and_then(|callbacks| callbacks.activated(&own.shared));
        Some(())
    };
    activate().is_some()
}

unsafe extern "C" fn deactivate(plugin: *const clap_plugin) {
    // SAFETY: the host's own argument.
    unsafe {
        let own = repaired(plugin);
        own.callbacks.get().into_iter().for_each(Callbacks::deactivated);
        own.original.deactivate.inspect(|deactivate| deactivate(plugin));
    }
}

unsafe extern "C" fn process(plugin: *const clap_plugin, block: *const clap_process) -> clap_process_status {
    // SAFETY: the host's own arguments.
    let process = || unsafe {
        let own = repaired(plugin);
        let original = own.original.process?;
        let block = block.as_ref()?;
        note_points(&own.shared, block);
        let status = with_safe_buses(&own.shared, block, own.channels.load(Relaxed), |block| original(plugin, block));
        own.callbacks.get()?.processed(&own.shared);
        Some(status)
    };
    process().unwrap_or(CLAP_PROCESS_ERROR)
}
