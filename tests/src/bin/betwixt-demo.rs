//! Plays two factory sounds through the built CLAP, lets it learn them, and records a sweep of Morph.

use std::path::PathBuf;

use anyhow::{Context, Result};
use betwixt_hosts::{Instance, Setup, bundle, factory_sound};

const SAMPLE_RATE_HZ: u32 = 48_000;

fn main() -> Result<()> {
    let path = PathBuf::from(std::env::args_os().nth(1).context("give the WAV file to write")?);
    let [a, b] = ["voice", "organ"].map(|name| factory_sound(name, SAMPLE_RATE_HZ, 18.0));
    let mut plugin = Instance::new(&bundle(), Setup::stereo(SAMPLE_RATE_HZ))?;

    println!("Playing a voice into Betwixt.clap, with an organ on its sidechain.");
    plugin.process(&a, &b, &[])?;
    for curve in ["perceptual", "diffusion"] {
        plugin.wait_for_curve("neural", curve)?;
        println!("It has found the {curve} curve.");
    }

    plugin.reactivate(Setup { offline: true, ..Setup::stereo(SAMPLE_RATE_HZ) })?;
    let sweep: Vec<_> = (0..a.len()).step_by(256).map(|at| (at, "Morph", at as f64 / a.len() as f64)).collect();
    betwixt_clips::write_wav(&path, &plugin.bounce(&a, &b, &sweep)?)?;
    println!("The sweep from voice to organ on the Diffusion curve is in {}", path.display());
    Ok(())
}
