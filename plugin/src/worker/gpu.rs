//! Tries the GPU in a process of its own before the plugin does, so that a driver's crash does not take the host along.

use std::collections::BTreeMap;
use std::env::consts::EXE_SUFFIX;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use betwixt_clips::PendingFile;
use betwixt_diffusion::{DeviceChoice, Error, GpuVerdict, Resources};
use betwixt_learning::OnProgress;
use parking_lot::Mutex;

const PROGRAM: &str = "betwixt-gpu-probe";
const LONGEST_TRIAL: Duration = Duration::from_secs(120);
const POLL: Duration = Duration::from_millis(20);

/// By what was tried. They are also kept in a file, where that can be written.
static VERDICTS: Mutex<Option<BTreeMap<String, GpuVerdict>>> = Mutex::new(None);

/// What may be used in this process, and if a GPU had to be given up, why.
pub fn safe_device(
    resources: &Resources,
    pack: &Path,
    choice: DeviceChoice,
    on_progress: OnProgress,
) -> Result<(DeviceChoice, Option<String>), Error> {
    if choice == DeviceChoice::Cpu {
        return Ok((choice, None));
    }
    let key = format!("{} {choice:?} {} {}", env!("CARGO_PKG_VERSION"), resources.runtime.display(), pack.display());
    let remembered = VERDICTS.lock().get_or_insert_with(read_verdicts).get(&key).cloned();
    let verdict = match remembered {
        Some(verdict) => verdict,
        None => probe(resources, pack, choice, on_progress).inspect(|verdict| remember(key, verdict))?,
    };
    match (verdict, choice) {
        (GpuVerdict::Usable, _) => Ok((choice, None)),
        (GpuVerdict::NotFaster | GpuVerdict::BadPack, _) => Ok((DeviceChoice::Cpu, None)),
        (GpuVerdict::Failed(cause) | GpuVerdict::Untried(cause), DeviceChoice::Gpu) => Err(Error::NoGpu(cause)),
        (GpuVerdict::Failed(cause) | GpuVerdict::Untried(cause), _) => Ok((DeviceChoice::Cpu, Some(cause))),
    }
}

/// So that a new driver gets its chance.
pub fn forget() {
    *VERDICTS.lock() = Some(BTreeMap::new());
    drop(file().map(std::fs::remove_file));
}

fn file() -> Option<PathBuf> {
    Some(dirs::cache_dir()?.join("betwixt").join("gpu.json"))
}

fn read_verdicts() -> BTreeMap<String, GpuVerdict> {
    file().and_then(|file| serde_json::from_slice(&std::fs::read(file).ok()?).ok()).unwrap_or_default()
}

fn remember(key: String, verdict: &GpuVerdict) {
    if matches!(verdict, GpuVerdict::BadPack | GpuVerdict::Untried(_)) {
        return;
    }
    let mut verdicts = VERDICTS.lock();
    let verdicts = verdicts.get_or_insert_default();
    verdicts.insert(key, verdict.clone());
    if let (Some(file), Ok(json)) = (file(), serde_json::to_vec_pretty(verdicts)) {
        drop(file.parent().map(std::fs::create_dir_all));
        drop(PendingFile::save(&file, &json));
    }
}

fn probe(
    resources: &Resources,
    pack: &Path,
    choice: DeviceChoice,
    on_progress: OnProgress,
) -> Result<GpuVerdict, Error> {
    let program = resources.pack.with_file_name(format!("{PROGRAM}{EXE_SUFFIX}"));
    let mut command = Command::new(&program);
    command.arg(&resources.runtime).arg(pack).arg(if choice == DeviceChoice::Gpu { "gpu" } else { "auto" });
    #[cfg(windows)]
    {
        const CREATE_NO_WINDOW: u32 = 0x0800_0000;
        std::os::windows::process::CommandExt::creation_flags(&mut command, CREATE_NO_WINDOW);
    }
    match command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn() {
        Ok(child) => verdict_of(child, on_progress),
        Err(error) => Ok(GpuVerdict::Untried(format!("{} does not start ({error})", program.display()))),
    }
}

/// What it prints counts, and not its status, which a host that reaps its children would have taken.
fn verdict_of(mut child: Child, on_progress: OnProgress) -> Result<GpuVerdict, Error> {
    let started = Instant::now();
    while let Ok(None) = child.try_wait() {
        let is_wanted = on_progress(0.0);
        if !is_wanted || started.elapsed() > LONGEST_TRIAL {
            drop(child.kill().and_then(|()| child.wait()));
            let hung = GpuVerdict::Failed("the GPU's driver hung when it was tried".into());
            return if is_wanted { Ok(hung) } else { Err(Error::Cancelled) };
        }
        std::thread::sleep(POLL);
    }
    let mut printed = String::new();
    drop(child.stdout.take().map(|mut output| output.read_to_string(&mut printed)));
    let verdict = printed.lines().find_map(|line| serde_json::from_str(line).ok());
    Ok(verdict.unwrap_or(GpuVerdict::Failed("the GPU's driver crashed when it was tried".into())))
}
