//! The factory presets, as a host's own browser finds and loads them.

use std::ffi::{CStr, CString, c_char};
use std::mem::zeroed;
use std::ptr::null;
use std::sync::atomic::Ordering::SeqCst;

use betwixt_hosts::{Instance, Setup, bundle, silence};
use clap_sys::entry::clap_plugin_entry;
use clap_sys::ext::preset_load::{CLAP_EXT_PRESET_LOAD, clap_plugin_preset_load};
use clap_sys::factory::preset_discovery::*;

use crate::{USUAL, open, residue_db};

/// Returns whether the plugin has it.
fn load_preset(plugin: &mut Instance, key: &CStr) -> bool {
    let handle = plugin.handle();
    let raw = handle.as_raw();
    // SAFETY: the table is that of the extension, and this is the main thread.
    unsafe {
        let table = raw.get_extension.unwrap()(raw, CLAP_EXT_PRESET_LOAD.as_ptr()).cast::<clap_plugin_preset_load>();
        (*table).from_location.unwrap()(raw, CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN, null(), key.as_ptr())
    }
}

/// Each one's name and key.
fn discover() -> Vec<[CString; 2]> {
    type Receiver = *const clap_preset_discovery_metadata_receiver;
    unsafe extern "C" fn begin(receiver: Receiver, name: *const c_char, key: *const c_char) -> bool {
        // SAFETY: the data is the list below, and the plugin passes strings.
        unsafe {
            (*(*receiver).receiver_data.cast::<Vec<_>>()).push([name, key].map(|it| CStr::from_ptr(it).to_owned()))
        };
        true
    }
    extern "C" fn ignore<T>(_: Receiver, _: T) {}
    unsafe extern "C" fn declare(
        _: *const clap_preset_discovery_indexer,
        at: *const clap_preset_discovery_location,
    ) -> bool {
        // SAFETY: the plugin passes a location.
        unsafe { (*at).kind == CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN }
    }
    let mut found = Vec::<[CString; 2]>::new();
    // SAFETY: the calls of CLAP's preset discovery, in its order, on the bundle under test.
    unsafe {
        let library = libloading::Library::new(bundle()).unwrap();
        let entry = &**library.get::<*const clap_plugin_entry>(b"clap_entry").unwrap();
        let factory = &*entry.get_factory.unwrap()(CLAP_PRESET_DISCOVERY_FACTORY_ID.as_ptr())
            .cast::<clap_preset_discovery_factory>();
        let indexer = clap_preset_discovery_indexer { declare_location: Some(declare), ..zeroed() };
        let provider = &*factory.create.unwrap()(factory, &indexer, (*factory.get_descriptor.unwrap()(factory, 0)).id);
        let receiver = clap_preset_discovery_metadata_receiver {
            receiver_data: (&raw mut found).cast(),
            begin_preset: Some(begin),
            add_plugin_id: Some(ignore),
            set_flags: Some(ignore),
            add_creator: Some(ignore),
            set_description: Some(ignore),
            ..zeroed()
        };
        assert!(provider.init.unwrap()(provider));
        assert!(provider.get_metadata.unwrap()(provider, CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN, null(), &receiver));
        provider.destroy.unwrap()(provider);
    }
    found
}

#[test]
fn every_preset_is_discovered_loads_sounds_and_is_announced() {
    let mut plugin = open(USUAL);
    let presets = discover();
    let nothing = silence(48_000, 0.5);
    assert!(presets.len() >= 15 && !load_preset(&mut plugin, c"No Such Preset"));
    for [name, key] in presets {
        assert!(load_preset(&mut plugin, &key));
        assert_eq!(
            [&plugin.requests().rescans, &plugin.requests().dirty_marks].map(|count| count.swap(0, SeqCst) > 0),
            [true; 2]
        );
        assert_eq!(plugin.save().unwrap().memory()["preset"], name.to_str().unwrap());
        assert!(plugin.bounce(&nothing, &nothing, &[]).unwrap().power() > 1e-6, "{name:?}");
    }
}

#[test]
fn a_bounce_straight_after_a_preset_is_what_plays_once_all_is_learned() {
    let nothing = silence(48_000, 1.0);
    for (key, engine) in [(c"Dreamt Trumpet", "diffusion"), (c"Strange Attractor", "attractor")] {
        let [mut plugin, mut unlearned] = [(); 2].map(|()| open(USUAL));
        load_preset(&mut plugin, key);
        // A host need not restart the plugin for it.
        plugin.set_offline(true).unwrap();
        let bounced = plugin.bounce(&nothing, &nothing, &[]).unwrap();
        let learned = plugin.save().unwrap();
        plugin.reactivate(USUAL).unwrap();
        assert!(learned.has_curve(engine, "diffusion") && plugin.bounce(&nothing, &nothing, &[]).unwrap() == bounced);

        let mut memory = learned.memory();
        memory["curves"] = serde_json::json!({});
        unlearned.load(&learned.with_memory(&memory)).unwrap();
        unlearned.reactivate(Setup { offline: true, ..USUAL }).unwrap();
        assert!(
            residue_db(&unlearned.bounce(&nothing, &nothing, &[]).unwrap(), &bounced, 0..48_000) < -80.0,
            "{key:?}"
        );
    }
}
