//! A CLAP host on clack-host, for the demo and for tests of the built bundle.

mod callbacks;
mod events;
mod host;
mod process;
mod soak;
mod state;

use std::path::{Path, PathBuf};

use betwixt_clips::Clip;
pub use callbacks::Requests;
pub use events::{Automation, Edit};
pub use host::{Instance, Setup, Sidechain, Song, scan};
pub use process::{allocated_mb, memory_mb, peak_memory_mb, reset_peak_memory, threads};
pub use soak::{Soaked, soak};
pub use state::State;

/// In the order of the Engine parameter's values.
pub const ENGINES: [&str; 5] = ["neural", "transport", "timbral", "attractor", "diffusion"];

/// The bundle that `cargo xtask bundle` made in the target folder that this program was built in, or the one that
/// `BETWIXT_CLAP` names.
pub fn bundle() -> PathBuf {
    if let Some(path) = std::env::var_os("BETWIXT_CLAP") {
        return path.into();
    }
    let program = std::env::current_exe().unwrap_or_default();
    let found = program.ancestors().map(|folder| folder.join("bundled/Betwixt.clap")).find(|path| path.exists());
    found.expect("there is no bundle: run `cargo xtask bundle` first")
}

/// The instrument, which lies beside [`bundle`].
pub fn keys_bundle() -> PathBuf {
    bundle().with_file_name("Betwixt Keys.clap")
}

/// The library inside the VST3 bundle that lies beside the CLAP, on Linux or Windows.
pub fn vst3_library() -> PathBuf {
    vst3_library_of("Betwixt")
}

/// The same for the instrument.
pub fn keys_vst3_library() -> PathBuf {
    vst3_library_of("Betwixt Keys")
}

fn vst3_library_of(name: &str) -> PathBuf {
    let inside = if cfg!(windows) { format!("win/{name}.vst3") } else { format!("linux/{name}.so") };
    bundle().with_file_name(format!("{name}.vst3/Contents/{}-{inside}", std::env::consts::ARCH))
}

/// A factory sound in stereo, looped or cut to `seconds`.
pub fn factory_sound(name: &str, sample_rate_hz: u32, seconds: f32) -> Clip {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../assets/sounds/{name}.flac"));
    let clip = betwixt_clips::read(&path).expect("a factory sound can be read").clip;
    clip.resampled(sample_rate_hz).fitted((seconds * sample_rate_hz as f32) as usize, 2)
}

pub fn silence(sample_rate_hz: u32, seconds: f32) -> Clip {
    Clip { sample_rate_hz, channels: vec![vec![0.0; (seconds * sample_rate_hz as f32) as usize]; 2] }
}
