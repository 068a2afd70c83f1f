//! The GPU is tried in another process first.

use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use crate::{LEARNED, USUAL, open};

#[test]
fn a_driver_that_crashes_is_tried_once_and_the_cpu_finds_the_curve() {
    if let Some(state) = std::env::var_os("BETWIXT_TEST_STATE") {
        let mut plugin = open(USUAL);
        plugin.load(&betwixt_hosts::State(std::fs::read(state).unwrap())).unwrap();
        plugin.wait_for_curve("neural", "diffusion").unwrap();
        let libraries = std::fs::read_to_string("/proc/self/maps").unwrap_or_default();
        return assert!(!libraries.contains("libvulkan"));
    }
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    for entry in betwixt_hosts::bundle().with_file_name("Betwixt.resources").read_dir().unwrap().flatten() {
        symlink(entry.path(), folder.path().join(entry.file_name())).unwrap();
    }
    std::fs::remove_file(path("betwixt-gpu-probe")).unwrap();
    std::fs::write(path("betwixt-gpu-probe"), "#!/bin/sh\necho tried >> \"$0.log\"\nkill -KILL $$\n").unwrap();
    std::fs::set_permissions(path("betwixt-gpu-probe"), PermissionsExt::from_mode(0o755)).unwrap();
    let mut memory = LEARNED.memory();
    memory["curves"]["neural"]["diffusion"].take();
    std::fs::write(path("state"), LEARNED.with_memory(&memory).0).unwrap();
    // The answer is remembered from one process to the next.
    for _ in 0..2 {
        let mut host = Command::new(std::env::current_exe().unwrap());
        host.args(["--exact", std::thread::current().name().unwrap()]).env("BETWIXT_TEST_STATE", path("state"));
        host.envs(["BETWIXT_RESOURCES", "HOME", "XDG_CACHE_HOME"].map(|name| (name, folder.path())));
        assert!(String::from_utf8_lossy(&host.output().unwrap().stdout).contains("1 passed"));
    }
    assert_eq!(std::fs::read_to_string(path("betwixt-gpu-probe.log")).unwrap(), "tried\n");
}
