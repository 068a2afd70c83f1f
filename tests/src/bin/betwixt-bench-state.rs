//! Time, memory and size of saving and opening a project with two clips, in the built CLAP at 48 kHz.
//!
//! An argument is another build of the CLAP, to compare with in the same run.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use betwixt_clips::{Clip, KeptAudio, OpenedFile, PackedClip, write_wav};
use betwixt_hosts::{
    ENGINES, Instance, Setup, State, bundle, factory_sound, memory_mb, peak_memory_mb, reset_peak_memory,
};
use serde_json::json;

const SETUP: Setup = Setup::stereo(48_000);
const RUNS: usize = 3;
/// Each with ffmpeg's codec. All are stereo at 44.1 kHz.
const KINDS: [(&str, &str); 3] = [("MP3", "libmp3lame"), ("16-bit WAV", "pcm_s16le"), ("float WAV", "pcm_f32le")];

fn main() -> Result<()> {
    let bundles: Vec<PathBuf> = [bundle()].into_iter().chain(std::env::args_os().nth(1).map(PathBuf::from)).collect();
    let projects = bundles.iter().map(|bundle| learned_project(bundle)).collect::<Result<Vec<_>>>()?;
    println!("clips                   build    state        save            open");
    for (minutes, (kind, codec)) in [1.0, 10.0].into_iter().flat_map(|minutes| KINDS.map(|kind| (minutes, kind))) {
        let files = [
            clip_file(["piano", "drums"], 30.0 * minutes, codec)?,
            clip_file(["pad", "voice"], 30.0 * minutes, codec)?,
        ];
        for ((bundle, project), build) in bundles.iter().zip(&projects).zip(["this", "other"]) {
            let state = with_clips(project, &files)?;
            print!("{minutes:2} min of {kind:13} {build:6} {:5.1} MB  ", state.0.len() as f32 / 1e6);
            let runs = (0..RUNS).map(|_| save_and_open(bundle, &state)).collect::<Result<Vec<_>>>();
            let best =
                |runs: Vec<[f32; 4]>| [0, 1, 2, 3].map(|at| runs.iter().map(|run| run[at]).fold(f32::MAX, f32::min));
            match runs.map(best) {
                Ok([save_ms, save_mb, open_ms, open_mb]) => {
                    println!("{save_ms:6.1} ms {save_mb:4.0} MB  {open_ms:5.0} ms {open_mb:4.0} MB")
                }
                Err(error) => println!("{error}"),
            }
        }
    }
    println!("Memory is the rise of the process's peak. A save's includes the host's own copy.");
    Ok(())
}

/// With nothing left to learn, so that the worker stays idle.
fn learned_project(bundle: &Path) -> Result<State> {
    let [a, b] = ["voice", "organ"].map(|name| factory_sound(name, SETUP.sample_rate_hz, 6.0));
    let mut plugin = Instance::new(bundle, SETUP)?;
    plugin.process(&a, &b, &[])?;
    ENGINES.iter().try_for_each(|engine| plugin.wait_for_curve(engine, "diffusion").map(drop))?;
    plugin.save()
}

fn clip_file(names: [&str; 2], seconds: f32, codec: &str) -> Result<OpenedFile> {
    let [left, right] = names.map(|name| factory_sound(name, 44_100, seconds).channels.remove(0));
    let mix = |one: &[f32], other: &[f32]| one.iter().zip(other).map(|(one, other)| 0.7 * one + 0.3 * other).collect();
    let folder = tempfile::tempdir()?;
    let source = folder.path().join("source.wav");
    let path = folder.path().join(if codec.starts_with("pcm") { "clip.wav" } else { "clip.mp3" });
    write_wav(&source, &Clip { sample_rate_hz: 44_100, channels: vec![mix(&left, &right), mix(&right, &left)] })?;
    let status =
        Command::new("ffmpeg").args(["-v", "error", "-i"]).arg(source).args(["-c:a", codec]).arg(&path).status();
    ensure!(status.context("ffmpeg is needed")?.success(), "ffmpeg has failed");
    Ok(OpenedFile::read(&path)?)
}

/// As the build that saved `project` would keep these files.
fn with_clips(project: &State, files: &[OpenedFile; 2]) -> Result<State> {
    let mut memory = project.memory();
    for (side, OpenedFile { loaded, bytes, .. }) in files.iter().enumerate() {
        let audio = match memory["format"] == 1 {
            true => json!(PackedClip::new(&loaded.clip)),
            false => json!(KeptAudio::new(&loaded.clip, bytes.as_deref().map(Vec::as_slice))),
        };
        let clip = json!({"name": "clip", "audio": audio, "looped": 0..loaded.clip.len(), "origin_seconds": 0.0});
        memory["sides"][side] = json!({"clip": clip, "capture": null});
    }
    Ok(project.with_memory(&memory))
}

/// Milliseconds and megabytes of each.
fn save_and_open(bundle: &Path, state: &State) -> Result<[f32; 4]> {
    let mut plugin = Instance::new(bundle, SETUP)?;
    let [open_ms, open_mb] = measured(|| plugin.load(state))?;
    let [save_ms, save_mb] = measured(|| plugin.save().map(drop))?;
    Ok([save_ms, save_mb, open_ms, open_mb])
}

fn measured(work: impl FnOnce() -> Result<()>) -> Result<[f32; 2]> {
    let before_mb = memory_mb();
    reset_peak_memory();
    let started = Instant::now();
    work()?;
    Ok([1000.0 * started.elapsed().as_secs_f32(), peak_memory_mb() - before_mb])
}
