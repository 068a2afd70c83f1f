//! Builds for other systems, from Linux.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, bail};

use crate::commands::{cargo, run};
use crate::tools::install_system_packages;

pub const WINDOWS: &str = "x86_64-pc-windows-gnu";
pub const ARM_LINUX: &str = "aarch64-unknown-linux-gnu";
pub const MACOS: [&str; 2] = ["aarch64-apple-darwin", "x86_64-apple-darwin"];
/// Set, it has the standard library built even where rustup has one.
const BUILD_STD: &str = "BETWIXT_BUILD_STD";

pub struct Toolchain {
    triple: String,
    /// With Debian's compiler, for only that comes with the library's source.
    builds_std: bool,
}

impl Toolchain {
    pub fn install(triple: &str) -> Result<Self> {
        let rustup =
            || Command::new("rustup").args(["target", "add", triple]).output().is_ok_and(|it| it.status.success());
        let builds_std = std::env::var_os(BUILD_STD).is_some() || !rustup();
        if builds_std {
            eprintln!("The standard library for {triple} is built from its source");
            install_system_packages(&["rustc-web", "cargo-web", "rust-web-src"])?;
        }
        Ok(Self { triple: triple.into(), builds_std })
    }

    /// With what links for it.
    pub fn install_with_linker(triple: &str, target: &Path) -> Result<Self> {
        match triple {
            WINDOWS => install_system_packages(&["gcc-mingw-w64-x86-64"])?,
            ARM_LINUX => install_system_packages(&["gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross"])?,
            _ => bail!("{triple} cannot be linked here"),
        }
        let toolchain = Self::install(triple)?;
        if toolchain.builds_std && triple == WINDOWS {
            build_startup_objects(target)?;
        }
        Ok(toolchain)
    }

    /// Ready for the rest of this subcommand's arguments.
    pub fn cargo(&self, subcommand: &str, target: &Path) -> Command {
        let mut command = if self.builds_std { debians("cargo") } else { cargo() };
        command.args([subcommand, "--target", &self.triple]);
        if self.builds_std {
            command
                .arg("-Zbuild-std=std,panic_unwind")
                .env("RUSTC", "/usr/bin/rustc")
                .env("RUSTDOC", "/usr/bin/rustdoc");
            let flags = format!("target.{WINDOWS}.rustflags=['-L', '{}']", target.join("startup").display());
            command.args(["--config", &flags]);
        }
        command.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER", "aarch64-linux-gnu-gcc");
        command
    }
}

fn debians(program: &str) -> Command {
    let mut command = Command::new(Path::new("/usr/bin").join(program));
    // Otherwise it would load the libraries of the toolchain that runs this task.
    command.env("RUSTC_BOOTSTRAP", "1").env_remove("LD_LIBRARY_PATH");
    command
}

/// Windows programs are linked between two objects that cargo does not build with the rest of the library.
fn build_startup_objects(target: &Path) -> Result<()> {
    let sysroot = String::from_utf8(debians("rustc").args(["--print", "sysroot"]).output()?.stdout)?;
    let sources = Path::new(sysroot.trim()).join("lib/rustlib/src/rust/library/rtstartup");
    std::fs::create_dir_all(target.join("startup"))?;
    for name in ["rsbegin", "rsend"] {
        let object = target.join(format!("startup/{name}.o"));
        run(debians("rustc")
            .args(["--target", WINDOWS, "--emit=obj", "-o"])
            .arg(object)
            .arg(sources.join(format!("{name}.rs"))))?;
    }
    Ok(())
}

pub fn check(triple: &str, target: &Path) -> Result<()> {
    run(Toolchain::install(triple)?.cargo("check", target).args(["--locked", "--workspace", "--exclude", "xtask"]))
}

/// The crates that have NEON loops, or use them.
pub fn test_on_arm(target: &Path) -> Result<()> {
    install_system_packages(&["qemu-user"])?;
    let mut test = Toolchain::install_with_linker(ARM_LINUX, target)?.cargo("test", target);
    test.args(["--release", "--locked", "--no-fail-fast", "--tests"]);
    test.args(["dsp", "autoencoder", "engines"].map(|name| format!("--package=betwixt-{name}")));
    let runner = "qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu";
    run(test.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER", runner))
}
