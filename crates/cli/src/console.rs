//! Messages, a progress bar on a terminal, and Ctrl-C.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::mute::unmuted;
use crate::pipes::{Pipes, renamed};

const TICKS: f32 = 10_000.0;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub struct Console {
    bar: ProgressBar,
    /// Set for one of several jobs at once, which leaves the bar alone and puts this before what it says.
    job: Option<String>,
    pipe_names: Vec<(String, String)>,
}

impl Console {
    /// From here on, a first Ctrl-C asks the work to stop and tidy up, and a second ends the program.
    pub fn new(pipes: &Pipes) -> Result<Self> {
        ctrlc::set_handler(|| {
            if INTERRUPTED.swap(true, Ordering::Relaxed) {
                std::process::exit(1);
            }
        })?;
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3} %, {eta} left")?;
        Ok(Self {
            bar: ProgressBar::new(TICKS as u64).with_style(style).with_finish(ProgressFinish::AndClear),
            job: None,
            pipe_names: pipes.names(),
        })
    }

    pub fn for_job(&self, name: impl Display) -> Self {
        Self { bar: self.bar.clone(), job: Some(format!("{name}: ")), pipe_names: self.pipe_names.clone() }
    }

    pub fn shows_a_bar(&self) -> bool {
        !self.bar.is_hidden()
    }

    pub fn say(&self, message: impl Display) {
        let message = renamed(message.to_string(), &self.pipe_names);
        let _unmuted = unmuted();
        self.bar.suspend(|| eprintln!("{}{message}", self.job.as_deref().unwrap_or_default()));
    }

    pub fn warn(&self, message: impl Display) {
        self.say(format_args!("warning: {message}"));
    }

    /// Starts the bar again.
    pub fn begin(&self, stage: &str) {
        if self.job.is_none() {
            self.bar.reset();
            self.label(stage);
        }
    }

    pub fn label(&self, text: &str) {
        self.bar.set_message(text.to_owned());
    }

    /// Returns whether to go on.
    pub fn show(&self, done: f32) -> bool {
        if self.job.is_none() {
            self.bar.set_position((done * TICKS) as u64);
        }
        !INTERRUPTED.load(Ordering::Relaxed)
    }
}

/// To standard output. A reader that has had enough, as `head` has, is no failure.
pub fn print(bytes: &[u8]) -> Result<()> {
    match std::io::stdout().write_all(bytes) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context("the output cannot be written"),
    }
}
