//! A host may unload the plugin at any moment. It is one test, for it needs the process to itself.
#![cfg(any(windows, target_os = "linux"))]

use std::path::Path;
use std::ptr::null_mut;

use betwixt_hosts::{Instance, Setup, bundle, factory_sound, vst3_library};
use vst3::Steinberg::Vst::IComponent;
use vst3::Steinberg::{IPluginFactory, IPluginFactoryTrait};
use vst3::{ComPtr, Interface};

#[cfg(windows)]
fn is_loaded(library: &Path) -> bool {
    libloading::os::windows::Library::open_already_loaded(library.file_name().unwrap()).is_ok()
}

#[cfg(target_os = "linux")]
fn is_loaded(library: &Path) -> bool {
    std::fs::read_to_string("/proc/self/maps").unwrap().contains(library.file_name().unwrap().to_str().unwrap())
}

#[test]
fn the_plugin_and_the_runtime_stay_in_a_host_that_unloads_them_while_they_work() {
    let setup = Setup::stereo(44_100);
    let [a, b] = ["voice", "organ"].map(|name| factory_sound(name, setup.sample_rate_hz, 6.0));
    let mut plugin = Instance::new(&bundle(), setup).unwrap();
    plugin.process(&a, &b, &[]).unwrap();
    let learned = plugin.wait_for_curve("neural", "diffusion").unwrap();
    drop(plugin);
    let runtime = libloading::library_filename("onnxruntime");
    assert!(is_loaded(&bundle()) && is_loaded(runtime.as_ref()));
    let mut reopened = Instance::new(&bundle(), setup).unwrap();
    reopened.load(&learned).unwrap();
    assert!(reopened.bounce(&a, &b, &[]).unwrap().power() > 1e-4);

    // SAFETY: the bundle under test, and the calls with which VST3 makes an instance.
    unsafe {
        let library = libloading::Library::new(vst3_library()).unwrap();
        let factory = library.get::<extern "system" fn() -> *mut IPluginFactory>(b"GetPluginFactory").unwrap()();
        let factory = ComPtr::from_raw(factory).unwrap();
        let mut class = std::mem::zeroed();
        let mut made = null_mut();
        factory.getClassInfo(0, &mut class);
        factory.createInstance(class.cid.as_ptr(), IComponent::IID.as_ptr().cast(), &mut made);
        drop((ComPtr::<IComponent>::from_raw(made.cast()).unwrap(), factory));
        library.close().unwrap();
    }
    assert!(is_loaded(&vst3_library()));
}
