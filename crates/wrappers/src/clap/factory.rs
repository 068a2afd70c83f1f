//! Describes and makes the library's one plugin.

use std::ffi::{c_char, c_void};
use std::ptr::null;
use std::sync::OnceLock;

use clap_sys::entry::clap_plugin_entry;
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::factory::preset_discovery::{CLAP_PRESET_DISCOVERY_FACTORY_ID, CLAP_PRESET_DISCOVERY_FACTORY_ID_COMPAT};
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use nice_plug::prelude::ClapPlugin;
use nice_plug::wrapper::clap::{CLAP_VERSION, PluginDescriptor};

use super::strings::equals;
use super::{instance, presets};
use crate::hosted::PresetFiles;
use crate::pin::pin_this_library;

pub const fn entry<P: ClapPlugin + PresetFiles>() -> clap_plugin_entry {
    clap_plugin_entry {
        clap_version: CLAP_VERSION,
        init: Some(init::<P>),
        deinit: Some(deinit),
        get_factory: Some(factory::<P>),
    }
}

fn descriptor<P: ClapPlugin>() -> &'static PluginDescriptor {
    static DESCRIPTOR: OnceLock<PluginDescriptor> = OnceLock::new();
    DESCRIPTOR.get_or_init(PluginDescriptor::for_plugin::<P>)
}

extern "C" fn init<P: ClapPlugin>(_path: *const c_char) -> bool {
    nice_plug::wrapper::setup_logger::<P>();
    true
}

extern "C" fn deinit() {}

unsafe extern "C" fn factory<P: ClapPlugin + PresetFiles>(id: *const c_char) -> *const c_void {
    let factory: &'static _ = &const {
        clap_plugin_factory {
            get_plugin_count: Some(count),
            get_plugin_descriptor: Some(describe::<P>),
            create_plugin: Some(create::<P>),
        }
    };
    let of_presets: &'static _ = &const { presets::factory::<P>() };
    let factories: [(_, *const c_void); 3] = [
        (CLAP_PLUGIN_FACTORY_ID, std::ptr::from_ref(factory).cast()),
        (CLAP_PRESET_DISCOVERY_FACTORY_ID, std::ptr::from_ref(of_presets).cast()),
        (CLAP_PRESET_DISCOVERY_FACTORY_ID_COMPAT, std::ptr::from_ref(of_presets).cast()),
    ];
    // SAFETY: CLAP has the host pass a string.
    factories.into_iter().find(|(name, _)| unsafe { equals(id, name) }).map_or(null(), |(_, factory)| factory)
}

extern "C" fn count(_: *const clap_plugin_factory) -> u32 {
    1
}

extern "C" fn describe<P: ClapPlugin>(_: *const clap_plugin_factory, index: u32) -> *const clap_plugin_descriptor {
    if index == 0 { descriptor::<P>().clap_plugin_descriptor() } else { null() }
}

unsafe extern "C" fn create<P: ClapPlugin>(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: CLAP has the host pass itself and a string.
    unsafe {
        if host.is_null() || !equals(id, descriptor::<P>().clap_id()) || !pin_this_library() {
            return null();
        }
        instance::create::<P>(host).unwrap_or(null())
    }
}
