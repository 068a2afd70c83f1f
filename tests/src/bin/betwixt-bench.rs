//! Speed and memory of the built CLAP, stereo at 48 kHz. Times are processor time on one core.
//!
//! Any arguments are a command that prints its own speed in times real time, to compare with in the same run.

use std::process::Command;

use anyhow::{Context, Result};
use betwixt_hosts::{ENGINES, Instance, Setup, bundle, factory_sound};
use cpu_time::{ProcessTime, ThreadTime};

const SETUP: Setup = Setup::stereo(48_000);
const SECONDS: f32 = 20.0;

fn main() -> Result<()> {
    let [a, b] = ["voice", "organ"].map(|name| factory_sound(name, SETUP.sample_rate_hz, 6.0));
    let mut plugin = Instance::new(&bundle(), SETUP)?;
    let (all_threads, this_thread) = (ProcessTime::now(), ThreadTime::now());
    plugin.process(&a, &b, &[])?;
    for curve in ["perceptual", "diffusion"] {
        plugin.wait_for_curve(ENGINES[0], curve)?;
        println!("{curve} curve: ready after {:.1} s", (all_threads.elapsed() - this_thread.elapsed()).as_secs_f32());
    }
    for engine in ENGINES {
        plugin.wait_for_curve(engine, "diffusion")?;
    }
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    if let Some(kilobytes) = status.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
        println!(
            "peak memory while learning, host included: {} MB",
            kilobytes.trim_end_matches("kB").trim().parse::<u32>()? / 1024
        );
    }

    let started = ThreadTime::now();
    betwixt_engines::Orbits::fit([&a.channels, &b.channels], SETUP.sample_rate_hz)?;
    println!("attractor fit: {:.2} s", started.elapsed().as_secs_f32());

    let baseline = baseline_speed()?;
    let [a, b] = [a, b].map(|sound| sound.fitted((SECONDS * SETUP.sample_rate_hz as f32) as usize, 2));
    for (index, engine) in ENGINES.into_iter().enumerate() {
        let mut speed = 0.0_f32;
        for _ in 0..3 {
            let started = ThreadTime::now();
            plugin.process(&a, &b, &[(0, "Engine", index as f64)])?;
            speed = speed.max(SECONDS / started.elapsed().as_secs_f32());
        }
        let ratio = baseline.map(|baseline| format!(", {:.2} times the baseline's {baseline}", speed / baseline));
        println!("{engine}: {speed:.0} times real time{}", ratio.unwrap_or_default());
    }
    Ok(())
}

fn baseline_speed() -> Result<Option<f32>> {
    let mut words = std::env::args_os().skip(1);
    let Some(program) = words.next() else { return Ok(None) };
    let output = Command::new(program).args(words).output().context("the baseline does not start")?;
    Ok(Some(String::from_utf8_lossy(&output.stdout).trim().parse().context("the baseline printed no speed")?))
}
