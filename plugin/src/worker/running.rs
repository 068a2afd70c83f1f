//! A slow command on its thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU8};
use std::thread::{JoinHandle, ThreadId};

use betwixt_wrappers::catch_panic;
use crossbeam::channel::Sender;

use super::command::{Command, Kind};
use super::execute::Executor;
use super::reply::Outcome;
use super::threads;

pub struct Running {
    pub kind: Kind,
    pub title: Option<String>,
    progress: Arc<Progress>,
    handle: JoinHandle<()>,
}

#[derive(Default)]
struct Progress {
    percent: AtomicU8,
    is_cancelled: AtomicBool,
}

pub struct Ended {
    pub thread: ThreadId,
    /// The outer error is the cause of a panic.
    pub outcome: Result<Outcome, String>,
}

impl Running {
    pub fn start(executor: Arc<Executor>, command: Command, kind: Kind, ended: Sender<Ended>) -> Result<Self, String> {
        let title = command.title();
        let progress = Arc::<Progress>::default();
        let shared = progress.clone();
        let on_progress = move |done: f32| {
            shared.percent.store((100.0 * done) as u8, Relaxed);
            !shared.is_cancelled.load(Relaxed)
        };
        let handle = threads::spawn("Betwixt command", move || {
            let outcome = catch_panic(|| executor.execute(command, &on_progress));
            drop(ended.send(Ended { thread: std::thread::current().id(), outcome }));
        })?;
        Ok(Self { kind, title, progress, handle })
    }

    pub fn thread_id(&self) -> ThreadId {
        self.handle.thread().id()
    }

    pub fn percent(&self) -> u8 {
        self.progress.percent.load(Relaxed)
    }

    pub fn cancel(&self) {
        self.progress.is_cancelled.store(true, Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.progress.is_cancelled.load(Relaxed)
    }

    /// A file that is being saved, such as the best model so far, is waited for however long it takes.
    pub fn wait(self) {
        match self.kind {
            Kind::Saving | Kind::Training => drop(self.handle.join()),
            _ => threads::join_cancelled(self.handle),
        }
    }
}
