//! Lists the factory presets for a host's browser. Each is loaded by its name.
//!
//! Fault: nice-plug has no preset discovery.

use std::ffi::{CString, c_char};
use std::ptr::null;
use std::sync::OnceLock;

use clap_sys::factory::preset_discovery::*;
use clap_sys::universal_plugin_id::clap_universal_plugin_id;
use nice_plug::prelude::ClapPlugin;
use nice_plug::wrapper::clap::CLAP_VERSION;

use super::strings::equals;
use crate::hosted::FactoryPresets;

struct Description {
    descriptor: clap_preset_discovery_provider_descriptor,
    /// What the descriptor points to.
    id: CString,
    _name: CString,
    vendor: CString,
}

pub const fn factory<P: ClapPlugin + FactoryPresets>() -> clap_preset_discovery_factory {
    clap_preset_discovery_factory { count: Some(count), get_descriptor: Some(describe::<P>), create: Some(create::<P>) }
}

fn c_string(text: &str) -> CString {
    CString::new(text).unwrap_or_default()
}

fn description<P: ClapPlugin>() -> &'static Description {
    static DESCRIPTION: OnceLock<Description> = OnceLock::new();
    DESCRIPTION.get_or_init(|| {
        let id = c_string(&format!("{}.presets", P::CLAP_ID));
        let name = c_string(&format!("{} presets", P::NAME));
        let vendor = c_string(P::VENDOR);
        let descriptor = clap_preset_discovery_provider_descriptor {
            clap_version: CLAP_VERSION,
            id: id.as_ptr(),
            name: name.as_ptr(),
            vendor: vendor.as_ptr(),
        };
        Description { descriptor, id, _name: name, vendor }
    })
}

extern "C" fn count(_: *const clap_preset_discovery_factory) -> u32 {
    1
}

extern "C" fn describe<P: ClapPlugin>(
    _: *const clap_preset_discovery_factory,
    index: u32,
) -> *const clap_preset_discovery_provider_descriptor {
    if index == 0 { &description::<P>().descriptor } else { null() }
}

unsafe extern "C" fn create<P: ClapPlugin + FactoryPresets>(
    _: *const clap_preset_discovery_factory,
    indexer: *const clap_preset_discovery_indexer,
    id: *const c_char,
) -> *const clap_preset_discovery_provider {
    // SAFETY: CLAP has the host pass a string.
    if indexer.is_null() || !unsafe { equals(id, &description::<P>().id) } {
        return null();
    }
    Box::into_raw(Box::new(clap_preset_discovery_provider {
        desc: &description::<P>().descriptor,
        provider_data: indexer.cast_mut().cast(),
        init: Some(declare_location),
        destroy: Some(destroy),
        get_metadata: Some(list::<P>),
        get_extension: Some(no_extension),
    }))
}

unsafe extern "C" fn declare_location(provider: *const clap_preset_discovery_provider) -> bool {
    let location = clap_preset_discovery_location {
        flags: CLAP_PRESET_DISCOVERY_IS_FACTORY_CONTENT,
        name: c"Factory presets".as_ptr(),
        kind: CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN,
        location: null(),
    };
    // SAFETY: `create` made the provider, and its indexer outlives it.
    unsafe {
        let indexer = (*provider).provider_data.cast::<clap_preset_discovery_indexer>();
        (*indexer).declare_location.is_some_and(|declare| declare(indexer, &location))
    }
}

unsafe extern "C" fn destroy(provider: *const clap_preset_discovery_provider) {
    // SAFETY: the host's last use of what `create` boxed.
    drop(unsafe { Box::from_raw(provider.cast_mut()) });
}

extern "C" fn no_extension(_: *const clap_preset_discovery_provider, _: *const c_char) -> *const std::ffi::c_void {
    null()
}

unsafe extern "C" fn list<P: ClapPlugin + FactoryPresets>(
    _: *const clap_preset_discovery_provider,
    kind: clap_preset_discovery_location_kind,
    _location: *const c_char,
    receiver: *const clap_preset_discovery_metadata_receiver,
) -> bool {
    let id = c_string(P::CLAP_ID);
    let plugin = clap_universal_plugin_id { abi: c"clap".as_ptr(), id: id.as_ptr() };
    // SAFETY: the host's own receiver, which copies the strings that it is given.
    let add = |preset: [&str; 2]| unsafe {
        let [name, about] = preset.map(c_string);
        let table = receiver.as_ref()?;
        table.begin_preset?(receiver, name.as_ptr(), name.as_ptr()).then_some(())?;
        table.add_plugin_id?(receiver, &plugin);
        table.set_description?(receiver, about.as_ptr());
        table.add_creator?(receiver, description::<P>().vendor.as_ptr());
        table.set_flags?(receiver, CLAP_PRESET_DISCOVERY_IS_FACTORY_CONTENT);
        Some(())
    };
    let is_ours = kind == CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN;
    if is_ours {
        // A receiver may have heard enough, which is no failure.
        P::factory_presets().into_iter().try_for_each(add);
    }
    is_ours
}
