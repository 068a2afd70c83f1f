//! Starts the plugin without a host, with a preset or clips from the command line.

use std::path::PathBuf;
use std::process::ExitCode;

use nice_plug::prelude::*;
use parking_lot::Mutex;

use crate::params::BetwixtParams;
use crate::tasks::Task;
use crate::{Betwixt, factory};

const USAGE: &str = "\
Betwixt without a host.

  betwixt-standalone [A [B]] [--preset NAME_OR_FILE] [OPTIONS]

A and B are audio files to loop, and come first. Without them, A is the audio input, and on JACK B is the sidechain.
";

/// nice-plug makes the plugin itself, and takes no arguments for it.
static PREPARED: Mutex<Option<BetwixtParams>> = Mutex::new(None);

pub fn take_prepared() -> Option<BetwixtParams> {
    PREPARED.lock().take()
}

pub fn run_standalone() -> ExitCode {
    let mut words: Vec<_> = std::env::args_os().collect();
    let count = words.iter().skip(1).take(2).take_while(|word| !word.as_encoded_bytes().starts_with(b"-")).count();
    let mut tasks: Vec<_> =
        words.drain(1..=count).enumerate().map(|(side, path)| Task::LoadClip(side, path.into())).collect();
    if let Some(at) = words.iter().position(|word| word == "--preset").filter(|at| at + 1 < words.len()) {
        let name = words.drain(at..at + 2).next_back().unwrap_or_default();
        let index = factory::PRESETS.iter().position(|preset| name.eq_ignore_ascii_case(&preset.name));
        tasks.insert(
            0,
            if index.is_some() { Task::LoadFactoryPreset(index) } else { Task::LoadPreset(PathBuf::from(name)) },
        );
    }
    if words.iter().any(|word| word == "--help" || word == "-h") {
        println!("{USAGE}");
    }
    if let Err(error) = prepare(tasks) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    let words = words.iter().map(|word| word.to_string_lossy().into_owned());
    if nice_export_standalone_with_args::<Betwixt, _>(words) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn prepare(tasks: Vec<Task>) -> Result<(), String> {
    let params = BetwixtParams::default();
    for task in tasks {
        let done = task.run(&params, &|_| true)?;
        done.message.iter().for_each(|message| eprintln!("warning: {message}"));
    }
    *PREPARED.lock() = Some(params);
    Ok(())
}

/// nice-plug catches these signals, and heeds them only while it has no window.
pub fn let_signals_end_the_program() {
    #[cfg(unix)]
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        // SAFETY: the default action runs none of the program's code.
        unsafe { libc::signal(signal, libc::SIG_DFL) };
    }
}
