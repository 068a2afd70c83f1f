//! Wine, on a screen and in a prefix of its own.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::commands::run;
use crate::tools::install_system_packages;

/// Microsoft's Visual C++ libraries, which a Windows user installs. They are not shipped.
const VISUAL_CPP: &str = "https://conda.anaconda.org/conda-forge/win-64/vc14_runtime-14.51.36247-habf1de7_41.conda";
const VISUAL_CPP_SHA256: &str = "4e4cb599cdc41bf2109d1464c127b5bcbddf548ce3e322e612afb691338b48f8";
const NATIVE_LIBRARIES: &str = "msvcp140,msvcp140_1,msvcp140_atomic_wait,vcruntime140,vcruntime140_1";

pub struct Wine {
    prefix: PathBuf,
    screen: Child,
    display: String,
}

impl Wine {
    /// `folder` is empty.
    pub fn start(folder: &Path) -> Result<Self> {
        install_system_packages(&["wine", "wine64", "xvfb", "libgl1", "libgl1-mesa-dri", "libglx-mesa0"])?;
        let mut screen = Command::new("Xvfb");
        screen.args(["-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1920x1200x24"]);
        let mut screen = screen.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().context("Xvfb does not start")?;
        let mut number = String::new();
        BufReader::new(screen.stdout.take().context("Xvfb says nothing")?).read_line(&mut number)?;
        let wine = Self { prefix: folder.join("prefix"), screen, display: format!(":{}", number.trim()) };
        run(wine.command("wine").args(["winecfg", "-v", "win10"]))?;
        wine.add_what_rust_needs(folder)?;
        Ok(wine)
    }

    pub fn install_visual_cpp(&self, scratch: &Path) -> Result<()> {
        install_system_packages(&["ca-certificates", "curl", "unzip", "zstd"])?;
        let package = scratch.join("visual-cpp.zip");
        run(Command::new("curl")
            .args(["--fail", "--silent", "--show-error", "--location", VISUAL_CPP, "-o"])
            .arg(&package))?;
        ensure!(betwixt_setup::checksum(&fs::read(&package)?) == VISUAL_CPP_SHA256, "{VISUAL_CPP} has changed");
        let mut unpack = Command::new("sh");
        run(unpack.args(["-c", "unzip -p visual-cpp.zip 'pkg-*' | tar --zstd --extract"]).current_dir(scratch))?;
        for name in NATIVE_LIBRARIES.split(',').map(|name| format!("{name}.dll")) {
            crate::bundle::remove(&self.system_folder().join(&name))?;
            fs::copy(scratch.join(&name), self.system_folder().join(&name))?;
        }
        Ok(())
    }

    /// Programs that start from now on see a display of this scale.
    pub fn set_scale(&self, percent: u32) -> Result<()> {
        let mut reg = self.command("wine");
        reg.args(["reg", "add", r"HKCU\Control Panel\Desktop", "/v", "LogPixels", "/t", "REG_DWORD", "/f", "/d"]);
        run(reg.arg((96 * percent / 100).to_string()).stdout(Stdio::null()))?;
        run(self.command("wineserver").arg("--wait"))
    }

    /// With the environment in which `wine` finds this prefix and this screen.
    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        self.surround(&mut command);
        command
    }

    pub fn surround(&self, command: &mut Command) {
        // Without Mono and Gecko, which Wine would offer to download.
        let overrides = format!("mscoree,mshtml=;{NATIVE_LIBRARIES}=n,b");
        command.env("WINEPREFIX", &self.prefix).env("DISPLAY", &self.display).env("WINEDLLOVERRIDES", overrides);
        command.env("WINEDEBUG", "-all").env("LC_ALL", "C.UTF-8");
    }

    fn system_folder(&self) -> PathBuf {
        self.prefix.join("drive_c/windows/system32")
    }

    /// Wine 8 lacks the library from which every Rust program takes its random numbers.
    fn add_what_rust_needs(&self, scratch: &Path) -> Result<()> {
        let library = self.system_folder().join("bcryptprimitives.dll");
        if library.exists() {
            return Ok(());
        }
        let exports = scratch.join("exports.def");
        fs::write(&exports, "EXPORTS\nProcessPrng = advapi32.SystemFunction036\n")?;
        run(Command::new("x86_64-w64-mingw32-gcc").arg("-shared").arg(exports).arg("-o").arg(library))
    }
}

impl Drop for Wine {
    fn drop(&mut self) {
        drop(self.command("wineserver").arg("--kill").status());
        // Asked to end, and not killed, it removes its socket.
        drop(Command::new("sh").args(["-c", &format!("kill {}", self.screen.id())]).status());
        drop(self.screen.wait());
    }
}
