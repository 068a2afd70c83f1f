//! `cargo xtask`: builds, tests and installs Betwixt.

mod bundle;
mod install;
mod licences;
mod package;
mod tools;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};

const USAGE: &str = "\
Usage: cargo xtask <task>

  demo      play two factory sounds through the built CLAP, and record a sweep
  bundle    build the plugin bundles, the standalone program and the command line
  install   bundle, and put the bundles in your plugin folders
  test      bundle, and run the tests; with --models, those that need PyTorch
  lint      rustfmt, clippy, ruff and mypy
  bench     speed and memory of the engines and of learning
  soak      an hour of audio with random automation and state loads
  package   an archive of everything, tried out in another folder

Each installs what it needs.";

/// Every task builds the same set of packages, so that their features, and the build, are shared.
const PRODUCT: [&str; 5] = ["--release", "--locked", "--workspace", "--exclude", "xtask"];

fn main() -> Result<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().context("xtask lies in the workspace")?;
    let target = std::path::absolute(std::env::var_os("CARGO_TARGET_DIR").map_or(root.join("target"), PathBuf::from))?;
    std::env::set_current_dir(root)?;
    let program = |name: &str| Command::new(target.join("release").join(name));
    match std::env::args().nth(1).as_deref() {
        Some("bundle") => bundle::bundle(&target),
        Some("demo") => {
            bundle::bundle(&target).and_then(|()| run(program("betwixt-demo").arg(target.join("demo.wav"))))
        }
        Some("bench") => {
            bundle::bundle(&target).and_then(|()| run(program("betwixt-bench").args(std::env::args_os().skip(2))))
        }
        Some("soak") => {
            bundle::bundle(&target).and_then(|()| run(program("betwixt-soak").args(std::env::args_os().skip(2))))
        }
        Some("package") => bundle::bundle(&target).and_then(|()| package::package(&target)),
        Some("install") => bundle::bundle(&target).and_then(|()| install::install(&target.join("bundled"))),
        Some("test") if std::env::args().any(|word| word == "--models") => test_models(&target),
        Some("test") => test(&target),
        Some("lint") => lint(&target),
        Some("help" | "--help" | "-h") => {
            println!("{USAGE}");
            Ok(())
        }
        _ => bail!("no such task\n\n{USAGE}"),
    }
}

fn test(target: &Path) -> Result<()> {
    tools::install_system_packages(tools::TO_TEST)?;
    bundle::bundle(target)?;
    let python = tools::python_with_test_tools(target)?;
    run(cargo().args(["test", "--no-fail-fast"]).args(PRODUCT))?;
    run(Command::new(python).args(["-m", "pytest", "tests/vst3"]).env("BETWIXT_BUNDLES", target.join("bundled")))
}

/// Exports packs afresh, and has the Rust side check them against PyTorch's outputs.
fn test_models(target: &Path) -> Result<()> {
    bundle::bundle(target)?;
    let packs = [("BETWIXT_FRESH_PACKS", target.join("fresh-packs"))];
    let mut pytest = Command::new(tools::python_with_training_tools(target)?);
    run(pytest.args(["-B", "-m", "pytest", "tests/models"]).env("PYTHONPATH", "training").envs(packs.clone()))?;
    run(cargo().arg("test").args(PRODUCT).args(["--test", "pack", "--", "--ignored"]).envs(packs))
}

fn lint(target: &Path) -> Result<()> {
    tools::install_what_builds_need()?;
    let python = tools::python_with_test_tools(target)?;
    run(cargo().args(["fmt", "--all", "--check"]))?;
    for tool in [&["ruff", "check"][..], &["ruff", "format", "--check"], &["mypy"]] {
        run(Command::new(&python).arg("-m").args(tool))?;
    }
    run(cargo().args(["clippy", "--locked", "--workspace", "--all-targets", "--", "--deny", "warnings"]))
}

fn cargo() -> Command {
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

fn run(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("{} does not start", command.get_program().display()))?;
    let words: Vec<_> =
        [command.get_program()].into_iter().chain(command.get_args()).map(|word| word.to_string_lossy()).collect();
    ensure!(status.success(), "`{}` failed ({status})", words.join(" "));
    Ok(())
}
