//! Stops the build on any nice-plug but the one that the repairs were written for.
//!
//! They rely on its faults. `src/vst3/frame.rs` takes over a reference that nice-plug leaks, so a release that mended
//! the leak would compile, and then free that object twice. A pin in `Cargo.toml` is too easily raised with the rest.

use std::path::Path;

const REPAIRED_VERSION: &str = "0.4.2";

fn main() {
    let package = std::env::var_os("CARGO_MANIFEST_DIR").expect("Cargo names the package's folder");
    let lock_file = Path::new(&package).join("../../Cargo.lock");
    // A copy of this crate outside the workspace has only the pin.
    let Ok(lock) = std::fs::read_to_string(&lock_file) else { return };
    println!("cargo::rerun-if-changed={}", lock_file.display());
    for entry in lock.split("[[package]]") {
        if field(entry, "name") != Some("nice-plug") {
            continue;
        }
        let version = field(entry, "version").unwrap_or_default();
        if version != REPAIRED_VERSION {
            println!(
                "cargo::error=The repairs in crates/wrappers are for nice-plug {REPAIRED_VERSION}, and are unsound with \
                 {version}. Check each \"Fault:\" against the new source, and then change REPAIRED_VERSION in build.rs."
            );
        }
    }
}

fn field<'a>(entry: &'a str, name: &str) -> Option<&'a str> {
    let value = entry.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(" = "))?;
    Some(value.trim_matches('"'))
}
