//! Runs cargo and other programs.

use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

/// Every task builds the same set of packages, so that their features, and the build, are shared.
pub const PRODUCT: [&str; 5] = ["--release", "--locked", "--workspace", "--exclude", "xtask"];

pub fn cargo() -> Command {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    // `cargo run` sets these for xtask itself. Build scripts that watch them would run again, and rebuild all
    // that depends on them, whenever cargo was last started by hand.
    for (name, _) in std::env::vars_os() {
        if name.to_str().is_some_and(|name| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_")) {
            cargo.env_remove(name);
        }
    }
    cargo
}

pub fn run(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("{} does not start", command.get_program().display()))?;
    let words: Vec<_> =
        [command.get_program()].into_iter().chain(command.get_args()).map(|word| word.to_string_lossy()).collect();
    ensure!(status.success(), "`{}` failed ({status})", words.join(" "));
    Ok(())
}

/// Its standard error is shown only if it fails, for a graphics driver prints warnings there when all goes well.
pub fn run_quietly(command: &mut Command) -> Result<()> {
    let output = command.stdout(Stdio::inherit()).output().with_context(|| format!("{command:?} does not start"))?;
    ensure!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
    Ok(())
}
