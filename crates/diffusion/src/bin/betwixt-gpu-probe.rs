//! Runs a diffusion pack on the GPU, and prints what came of it. If a driver crashes, only this program is lost.
#![forbid(unsafe_code)]

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use betwixt_diffusion::{Device, DeviceChoice, Error, GpuVerdict, Pack, Resources, Runtime};

fn main() -> ExitCode {
    let words: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [runtime, pack, choice] = &words[..] else {
        eprintln!("The Betwixt plugin runs this itself: betwixt-gpu-probe RUNTIME PACK auto|gpu");
        return ExitCode::from(2);
    };
    let choice = if choice == Path::new("gpu") { DeviceChoice::Gpu } else { DeviceChoice::Auto };
    let resources = Resources::in_folder(pack).with_runtime(Some(runtime));
    let loaded = Runtime::load(&resources).and_then(|runtime| Pack::load(&runtime, pack, choice, &|_| true));
    let verdict = match loaded.map(|pack| pack.device()) {
        Ok(Device::Cpu) => GpuVerdict::NotFaster,
        Ok(_) => GpuVerdict::Usable,
        Err(Error::NoGpu(cause)) => GpuVerdict::Failed(cause),
        Err(_) => GpuVerdict::BadPack,
    };
    println!("\n{}", serde_json::json!(verdict));
    ExitCode::SUCCESS
}
