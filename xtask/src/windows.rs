//! The Windows archive, made on Linux and tried under Wine.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::bundle::{
    LOOSE_RESOURCES, PRESETS, copy, copy_clap_presets, copy_vst3_presets, lay_out_resources, remove, runtime_for,
};
use crate::commands::{PRODUCT, run};
use crate::cross::{Toolchain, WINDOWS};
use crate::package::add_documents;
use crate::plugins::PLUGINS;
use crate::tools::install_system_packages;
use crate::wine::Wine;

/// Of the difference from what the Linux program renders.
const LOUDEST_ERROR_DB: f64 = -60.0;
const RENDERS: [&str; 5] = [
    "--curve diffusion --hybrids 3 --device cpu",
    "--engine transport --sweep",
    "--engine timbral --latency live --sync-b --tempo 97",
    "--engine attractor",
    "--measure spdp --morph 0.3",
];
/// The CLAP's own tests are too many for Wine. These load, play, save and reopen it.
const CLAP_TESTS: [&str; 4] = ["a_state_of_format_1", "every_preset_is_discovered", "a_mono_track", "keys_opens"];

/// The Linux bundle has been made.
pub fn package(target: &Path) -> Result<()> {
    install_system_packages(&["zip", "unzip"])?;
    let toolchain = Toolchain::install_with_linker(WINDOWS, target)?;
    run(toolchain.cargo("build", target).args(PRODUCT))?;
    let name = format!("Betwixt-{}-windows-x86_64", env!("CARGO_PKG_VERSION"));
    let scratch = tempfile::tempdir_in(target)?;
    lay_out(target, &scratch.path().join(&name))?;
    let archive = target.join(format!("{name}.zip"));
    remove(&archive)?;
    run(Command::new("zip").args(["--quiet", "--recurse-paths"]).arg(&archive).arg(&name).current_dir(&scratch))?;

    let elsewhere = tempfile::tempdir()?;
    let unpacked = elsewhere.path().join("Program Fïles");
    run(Command::new("unzip").arg("-q").arg(&archive).arg("-d").arg(&unpacked))?;
    let folder = unpacked.join(name);
    let wine = Wine::start(elsewhere.path())?;
    refuses_an_old_visual_cpp(&wine, &folder)?;
    wine.install_visual_cpp(elsewhere.path())?;
    renders_as_on_linux(&wine, &folder, target)?;
    passes_in_the_hosts(&wine, &toolchain, &folder, target)?;
    println!("The archive is {}", archive.display());
    Ok(())
}

fn lay_out(target: &Path, folder: &Path) -> Result<()> {
    let release = target.join(WINDOWS).join("release");
    let runtime = runtime_for("windows", "x86_64", target)?;
    let probe = release.join("betwixt-gpu-probe.exe");
    for (package, name) in PLUGINS {
        let contents = folder.join(format!("{name}.vst3/Contents"));
        fs::create_dir_all(contents.join("x86_64-win"))?;
        for plugin in [contents.join(format!("x86_64-win/{name}.vst3")), folder.join(format!("{name}.clap"))] {
            copy(&release.join(format!("{}.dll", package.replace('-', "_"))), &plugin)?;
        }
        lay_out_resources(&contents.join("Resources"), Some(&runtime), &probe)?;
    }
    lay_out_resources(&folder.join(LOOSE_RESOURCES), Some(&runtime), &probe)?;
    for program in ["betwixt.exe", "betwixt-standalone.exe"] {
        copy(&release.join(program), &folder.join(program))?;
    }
    copy_vst3_presets(target, &folder.join(PRESETS))?;
    copy_clap_presets(target, &folder.join(LOOSE_RESOURCES))?;
    add_documents(folder, WINDOWS)
}

/// Wine's own is one.
fn refuses_an_old_visual_cpp(wine: &Wine, folder: &Path) -> Result<()> {
    let words = "betwixt.exe render assets/sounds/flute.flac assets/sounds/oboe.flac -o none.wav --curve diffusion";
    let output = wine.command("wine").args(words.split(' ')).current_dir(folder).output()?;
    let said = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success() || said.contains("Visual C++ Redistributable"), "with an old msvcp140.dll: {said}");
    Ok(())
}

fn renders_as_on_linux(wine: &Wine, folder: &Path, target: &Path) -> Result<()> {
    let songs = folder.with_file_name("Mes chansons d’été");
    fs::create_dir(&songs)?;
    let names = ["hautbois à 440.flac", "violon – prise 2.flac"];
    for (name, sound) in names.into_iter().zip(["oboe", "violin"]) {
        copy(&folder.join(format!("assets/sounds/{sound}.flac")), &songs.join(name))?;
    }
    let windows_path = |name: &str| format!("Z:{}", songs.join(name).display()).replace('/', "\\");
    for flags in RENDERS {
        let mut on_linux = Command::new(target.join("release/betwixt"));
        run(on_linux.arg("render").args(names).args(["-o", "linux.wav"]).args(flags.split(' ')).current_dir(&songs))?;
        let mut on_windows = wine.command("wine");
        on_windows.arg(folder.join("betwixt.exe")).arg("render").args(names.map(windows_path));
        run(on_windows.args(["-o", &windows_path("mêlée 1.wav")]).args(flags.split(' ')))?;
        let error_db = error_db(&samples(&songs.join("mêlée 1.wav"))?, &samples(&songs.join("linux.wav"))?);
        println!("betwixt.exe render {flags}: {error_db:.0} dB from the Linux program's");
        ensure!(error_db <= LOUDEST_ERROR_DB, "that is over {LOUDEST_ERROR_DB} dB");
    }
    Ok(())
}

/// Of a float WAV that Betwixt has written.
fn samples(path: &Path) -> Result<Vec<f64>> {
    let file = fs::read(path)?;
    let start = file.windows(4).position(|name| name == b"data").context("a render has no sound")? + 8;
    Ok(file[start..].as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes).into()).collect())
}

fn error_db(heard: &[f64], expected: &[f64]) -> f64 {
    let error: f64 = heard.iter().zip(expected).map(|(heard, expected)| (heard - expected).powi(2)).sum();
    let energy: f64 = expected.iter().map(|sample| sample * sample).sum();
    if heard.len() == expected.len() { 10.0 * (error / energy).log10() } else { 0.0 }
}

fn passes_in_the_hosts(wine: &Wine, toolchain: &Toolchain, folder: &Path, target: &Path) -> Result<()> {
    let screenshots = target.join("windows-screenshots");
    fs::create_dir_all(&screenshots)?;
    let test = |name: &str, filters: &[&str]| {
        let mut test = toolchain.cargo("test", target);
        wine.surround(&mut test);
        test.env("CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER", "wine");
        test.env("BETWIXT_CLAP", folder.join("Betwixt.clap")).env("BETWIXT_SCREENSHOTS", &screenshots);
        run(test.args(PRODUCT).args(["--test", name, "--"]).args(filters))
    };
    test("clap", &CLAP_TESTS)?;
    test("bare_vst3", &[])?;
    test("unloading", &[])?;
    for percent in [100, 150] {
        wine.set_scale(percent)?;
        test("bare_vst3", &["windows_editor"])?;
    }
    println!("The editor's screenshots are in {}", screenshots.display());
    Ok(())
}
