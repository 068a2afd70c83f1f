//! The functions of an instance that are replaced.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::null;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use atomic_refcell::AtomicRefCell;
use clap_sys::events::{clap_input_events, clap_output_events};
use clap_sys::ext::audio_ports::{CLAP_EXT_AUDIO_PORTS, clap_audio_port_info, clap_plugin_audio_ports};
use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_host_gui, clap_plugin_gui};
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_plugin_latency};
use clap_sys::ext::note_ports::{
    CLAP_EXT_NOTE_PORTS, CLAP_NOTE_DIALECT_MIDI_MPE, clap_note_port_info, clap_plugin_note_ports,
};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, clap_plugin_params};
use clap_sys::ext::preset_load::{CLAP_EXT_PRESET_LOAD, CLAP_EXT_PRESET_LOAD_COMPAT, clap_plugin_preset_load};
use clap_sys::ext::render::{CLAP_EXT_RENDER, CLAP_RENDER_OFFLINE, clap_plugin_render, clap_plugin_render_mode};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_plugin_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use clap_sys::ext::voice_info::{CLAP_EXT_VOICE_INFO, clap_plugin_voice_info, clap_voice_info};
use clap_sys::factory::preset_discovery::CLAP_PRESET_DISCOVERY_LOCATION_FILE;
use clap_sys::host::clap_host;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::{CLAP_PROCESS_ERROR, clap_process, clap_process_status};
use clap_sys::stream::{clap_istream, clap_ostream};
use nice_plug::prelude::ClapPlugin;
use nice_plug::wrapper::clap::Wrapper;

use super::callbacks::{Callbacks, extension_of};
use super::playing::{Format, Playing};
use super::streams;
use super::strings::equals;
use crate::host::Host;
use crate::news::Change;
use crate::panics::catch_panic;

static LATENCY: clap_plugin_latency = clap_plugin_latency { get: Some(latency) };
static PRESET_LOAD: clap_plugin_preset_load = clap_plugin_preset_load { from_location: Some(load_preset) };
static STATE: clap_plugin_state = clap_plugin_state { save: Some(save), load: Some(load) };
static VOICE_INFO: clap_plugin_voice_info = clap_plugin_voice_info { get: Some(voice_info) };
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
    playing: AtomicRefCell<Playing>,
    shared: Arc<Host>,
    gui: clap_plugin_gui,
    /// A plugin that takes no notes has none.
    note_ports: Option<clap_plugin_note_ports>,
    params: clap_plugin_params,
    /// The wrapper's, which the audio thread must not have to look up.
    original_params: clap_plugin_params,
    render: clap_plugin_render,
}

impl Repaired {
    fn forget_waiting_notes(&self) {
        if let Ok(mut playing) = self.playing.try_borrow_mut() {
            playing.forget_waiting();
        }
    }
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
        let original_params = table(&original, CLAP_EXT_PARAMS)?;
        Repaired {
            plugin: clap_plugin {
                init: Some(init),
                destroy: Some(destroy),
                activate: Some(activate),
                deactivate: Some(deactivate),
                reset: Some(reset),
                process: Some(process),
                get_extension: Some(extension),
                on_main_thread: Some(on_main_thread),
                ..original
            },
            original,
            host: &*host,
            callbacks: OnceLock::new(),
            playing: AtomicRefCell::new(Playing::new()),
            shared: Host::last_made()?,
            gui: clap_plugin_gui { create: Some(create_gui), ..table(&original, CLAP_EXT_GUI)? },
            note_ports: table(&original, CLAP_EXT_NOTE_PORTS)
                .map(|ports| clap_plugin_note_ports { get: Some(describe_note_port), ..ports }),
            params: clap_plugin_params { flush: Some(flush), ..original_params },
            original_params,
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
        own.callbacks.get_or_init(|| Callbacks::new(host, &own.shared));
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
        if let Some(note_ports) = &own.note_ports
            && equals(id, CLAP_EXT_NOTE_PORTS)
        {
            return std::ptr::from_ref(note_ports).cast();
        }
        if equals(id, CLAP_EXT_VOICE_INFO)
            && table::<clap_plugin_voice_info>(&own.original, CLAP_EXT_VOICE_INFO).is_some()
        {
            return (&raw const VOICE_INFO).cast();
        }
        let tables: [(_, *const c_void); 8] = [
            (CLAP_EXT_PARAMS, (&raw const own.params).cast()),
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

/// Fault: the wrapper cannot declare MPE, so a host would not send each note's bend and slide as MIDI.
unsafe extern "C" fn describe_note_port(
    plugin: *const clap_plugin,
    index: u32,
    is_input: bool,
    info: *mut clap_note_port_info,
) -> bool {
    // SAFETY: the host's own arguments.
    unsafe {
        let original = table::<clap_plugin_note_ports>(&repaired(plugin).original, CLAP_EXT_NOTE_PORTS);
        let Some(describe) = original.and_then(|table| table.get) else { return false };
        if info.is_null() || !describe(plugin, index, is_input, info) {
            return false;
        }
        (*info).supported_dialects |= CLAP_NOTE_DIALECT_MIDI_MPE;
        true
    }
}

unsafe extern "C" fn voice_info(plugin: *const clap_plugin, info: *mut clap_voice_info) -> bool {
    // SAFETY: the host's own arguments. The wrapper checks the pointer.
    unsafe {
        let own = repaired(plugin);
        let original = table::<clap_plugin_voice_info>(&own.original, CLAP_EXT_VOICE_INFO);
        let Some(describe) = original.and_then(|table| table.get) else { return false };
        if !describe(plugin, info) {
            return false;
        }
        if let Some(count) = own.shared.plugin.voice_count() {
            (*info).voice_count = count;
        }
        true
    }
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
        own.original.activate?(plugin, rate_hz, least_block, most_block).then_some(())?;
        let format = Format { channels: port.channel_count.min(2), sample_rate_hz: rate_hz };
        own.playing.try_borrow_mut().ok()?.format = Some(format);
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
        own.forget_waiting_notes();
        own.original.deactivate.inspect(|deactivate| deactivate(plugin));
    }
}

unsafe extern "C" fn reset(plugin: *const clap_plugin) {
    // SAFETY: the host's own argument.
    unsafe {
        let own = repaired(plugin);
        own.forget_waiting_notes();
        if let Some(reset) = own.original.reset {
            reset(plugin);
        }
    }
}

unsafe extern "C" fn flush(
    plugin: *const clap_plugin,
    events: *const clap_input_events,
    answers: *const clap_output_events,
) {
    // SAFETY: the host's own arguments. The wrapper passes over a list that is null.
    unsafe {
        let own = repaired(plugin);
        let Some(original) = own.original_params.flush else { return };
        if let Ok(mut playing) = own.playing.try_borrow_mut() {
            playing.flush(events, |change| original(plugin, change, null()));
        }
        original(plugin, null(), answers);
        if let Some(callbacks) = own.callbacks.get() {
            callbacks.notice_voices(&own.shared);
        }
    }
}

unsafe extern "C" fn process(plugin: *const clap_plugin, block: *const clap_process) -> clap_process_status {
    // SAFETY: the host's own arguments.
    let process = || unsafe {
        let own = repaired(plugin);
        let original = own.original.process?;
        let block = block.as_ref()?;
        let status = own.playing.try_borrow_mut().ok()?.process(&own.shared, block, |block| original(plugin, block));
        own.callbacks.get()?.processed(&own.shared);
        Some(status)
    };
    process().unwrap_or(CLAP_PROCESS_ERROR)
}
