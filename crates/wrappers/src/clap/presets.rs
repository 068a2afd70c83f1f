//! Lists the preset files for a host's browser.
//!
//! Fault: nice-plug has no preset discovery.

use std::ffi::{CStr, CString, c_char};
use std::ptr::null;
use std::sync::OnceLock;

use clap_sys::factory::preset_discovery::*;
use clap_sys::universal_plugin_id::clap_universal_plugin_id;
use nice_plug::prelude::ClapPlugin;
use nice_plug::wrapper::clap::CLAP_VERSION;

use super::strings::{c_string, equals};
use crate::hosted::PresetFiles;

struct Description {
    descriptor: clap_preset_discovery_provider_descriptor,
    /// What the descriptor points to.
    id: CString,
    _name: CString,
    _vendor: CString,
}

pub const fn factory<P: ClapPlugin + PresetFiles>() -> clap_preset_discovery_factory {
    clap_preset_discovery_factory { count: Some(count), get_descriptor: Some(describe::<P>), create: Some(create::<P>) }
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
        Description { descriptor, id, _name: name, _vendor: vendor }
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

unsafe extern "C" fn create<P: ClapPlugin + PresetFiles>(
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
        init: Some(declare::<P>),
        destroy: Some(destroy),
        get_metadata: Some(list::<P>),
        get_extension: Some(no_extension),
    }))
}

unsafe extern "C" fn declare<P: PresetFiles>(provider: *const clap_preset_discovery_provider) -> bool {
    let extension = c_string(P::EXTENSION);
    let filetype = clap_preset_discovery_filetype {
        name: c"Preset".as_ptr(),
        description: null(),
        file_extension: extension.as_ptr(),
    };
    let kinds = [
        (c"Factory presets", CLAP_PRESET_DISCOVERY_IS_FACTORY_CONTENT),
        (c"Your presets", CLAP_PRESET_DISCOVERY_IS_USER_CONTENT),
    ];
    let [factory_folder, users_folder] = P::folders();
    // A host may remember the places from its first scan, and may pass over one that is missing then. If the folder
    // cannot be made, it is declared all the same.
    let _ = std::fs::create_dir_all(&users_folder);
    let folders = [factory_folder.is_dir().then_some(factory_folder), Some(users_folder)];
    // SAFETY: `create` made the provider, and its indexer outlives it, and copies the strings that it is given.
    let declare = || unsafe {
        let indexer = (*provider).provider_data.cast::<clap_preset_discovery_indexer>();
        (*indexer).declare_filetype?(indexer, &filetype);
        for (folder, (name, flags)) in folders.into_iter().zip(kinds) {
            let Some(folder) = folder else { continue };
            let path = c_string(&folder.to_string_lossy());
            let kind = CLAP_PRESET_DISCOVERY_LOCATION_FILE;
            (*indexer).declare_location?(
                indexer,
                &clap_preset_discovery_location { flags, name: name.as_ptr(), kind, location: path.as_ptr() },
            );
        }
        Some(())
    };
    declare().is_some()
}

unsafe extern "C" fn destroy(provider: *const clap_preset_discovery_provider) {
    // SAFETY: the host's last use of what `create` boxed.
    drop(unsafe { Box::from_raw(provider.cast_mut()) });
}

extern "C" fn no_extension(_: *const clap_preset_discovery_provider, _: *const c_char) -> *const std::ffi::c_void {
    null()
}

unsafe extern "C" fn list<P: ClapPlugin + PresetFiles>(
    _: *const clap_preset_discovery_provider,
    kind: clap_preset_discovery_location_kind,
    location: *const c_char,
    receiver: *const clap_preset_discovery_metadata_receiver,
) -> bool {
    let id = c_string(P::CLAP_ID);
    let plugin = clap_universal_plugin_id { abi: c"clap".as_ptr(), id: id.as_ptr() };
    // SAFETY: the host's own arguments. Its receiver copies the strings that it is given.
    let describe = || unsafe {
        (kind == CLAP_PRESET_DISCOVERY_LOCATION_FILE && !location.is_null()).then_some(())?;
        let [name, about] = P::describe(CStr::from_ptr(location).to_str().ok()?.as_ref()).map(|text| c_string(&text));
        let table = receiver.as_ref()?;
        if table.begin_preset?(receiver, name.as_ptr(), null()) {
            table.add_plugin_id?(receiver, &plugin);
            if !about.is_empty() {
                table.set_description?(receiver, about.as_ptr());
            }
        }
        Some(())
    };
    describe().is_some()
}
