//! What instances leave in the host's process. It is one test, for it needs the process to itself.
#![cfg(all(target_os = "linux", target_env = "gnu"))]

use std::ffi::{c_char, c_int, c_void};
use std::path::Path;
use std::time::Duration;

use betwixt_hosts::{Instance, Setup, Soaked, State, allocated_mb, bundle, factory_sound, scan, soak, threads};
use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_NOW};
use serde_json::json;

const SETUP: Setup = Setup::stereo(44_100);

fn runtimes_loaded() -> usize {
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    maps.lines().filter(|line| line.contains("libonnxruntime") && line.contains(" r-xp ")).count()
}

/// As a host or another plugin would: with its symbols open to all, and an environment made.
fn start_another_runtime(folder: &Path) {
    let (copy, own) =
        (folder.join("libonnxruntime.so"), bundle().with_file_name("Betwixt.resources/libonnxruntime.so"));
    std::fs::copy(std::env::var_os("BETWIXT_OTHER_RUNTIME").map_or(own, Into::into), &copy).unwrap();
    type CreateEnv = unsafe extern "C" fn(c_int, *const c_char, *mut *mut c_void) -> *mut c_void;
    // SAFETY: ONNX Runtime's C interface: `GetApi` is the first entry of the base, and `CreateEnv` the fourth of the API.
    unsafe {
        let library = Library::open(Some(&copy), RTLD_NOW | RTLD_GLOBAL).unwrap();
        let base = library
            .get::<unsafe extern "C" fn() -> *const unsafe extern "C" fn(u32) -> *const CreateEnv>(b"OrtGetApiBase")
            .unwrap();
        assert!((*(*base())(1).add(3))(4, c"other".as_ptr(), &mut std::ptr::null_mut()).is_null());
        library.into_raw();
    }
}

/// Each round loads the library, starts to learn, and goes at some moment of that.
fn come_and_go(rounds: usize, states: &[State], random: &mut fastrand::Rng) {
    for round in 0..rounds {
        let mut plugin = Instance::new(&bundle(), SETUP).unwrap();
        plugin.load(&states[round % states.len()]).unwrap();
        std::thread::sleep(Duration::from_millis(random.u64(..if round % 10 == 1 { 900 } else { 90 })));
    }
}

#[test]
fn scanning_learning_beside_another_runtime_coming_and_going_and_soaking_leave_nothing_behind() {
    let (at_first, folder) = (threads(), tempfile::tempdir().unwrap());
    scan(&bundle()).unwrap();
    assert_eq!((threads(), runtimes_loaded()), (at_first, 0), "a scan loads no runtime");

    start_another_runtime(folder.path());
    let ([a, b], mut plugin) =
        (["voice", "organ"].map(|name| factory_sound(name, 44_100, 6.0)), Instance::new(&bundle(), SETUP).unwrap());
    plugin.process(&a, &b, &[]).unwrap();
    let learned = plugin.wait_for_curve("neural", "diffusion").unwrap();
    assert_eq!(runtimes_loaded(), 2);
    drop(plugin);

    let states = ["/curves", "/curves/neural/diffusion"].map(|place| {
        let mut memory = learned.memory();
        *memory.pointer_mut(place).unwrap() = if place == "/curves" { json!({}) } else { json!(null) };
        learned.with_memory(&memory)
    });
    let mut random = fastrand::Rng::with_seed(5);
    come_and_go(22, &states, &mut random);
    // A thread's stack or a library that stayed behind would be a mapping, and no allocation.
    let held = || (threads(), allocated_mb(), std::fs::read_to_string("/proc/self/maps").unwrap().lines().count());
    let before = held();
    come_and_go(200, &states, &mut random);
    let after = held();
    assert!(before.1 > 1.0, "the allocator's count is seen");
    assert!(after.0 == before.0 && after.1 < before.1 + 2.0 && after.2 < before.2 + 40, "{before:?}, then {after:?}");

    let Soaked { allocated_mb: [early, late], state_loads } = soak(180, 2).unwrap();
    assert!(state_loads > 3 && late < early + 10.0, "{early} MB, then {late} MB");
}
