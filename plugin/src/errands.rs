//! Work that the editor starts and must not wait for, each on a thread of its own.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU8};
use std::thread::JoinHandle;

use betwixt_learning::Watch;

use crate::worker::{see_out, survive};

/// The kind of errand that is waited for however long it takes.
pub const SAVING: &str = "save";

/// Dropping it cancels them all, and sees them out.
pub struct Errands<T> {
    /// The oldest first.
    running: Vec<Errand<T>>,
}

struct Errand<T> {
    /// A new errand of one kind cancels the one before.
    kind: &'static str,
    title: String,
    progress: Arc<Progress>,
    thread: Result<JoinHandle<Result<T, String>>, String>,
}

#[derive(Default)]
struct Progress {
    percent: AtomicU8,
    is_cancelled: AtomicBool,
}

impl<T> Default for Errands<T> {
    fn default() -> Self {
        Self { running: Vec::new() }
    }
}

impl<T: Send + 'static> Errands<T> {
    /// One with no title is not shown.
    pub fn start(
        &mut self,
        kind: &'static str,
        title: String,
        work: impl FnOnce(Watch) -> Result<T, String> + Send + 'static,
    ) {
        self.running.iter().filter(|errand| errand.kind == kind).for_each(Errand::cancel);
        let (progress, builder) =
            (Arc::<Progress>::default(), std::thread::Builder::new().name("Betwixt errand".into()));
        let own = progress.clone();
        let watch = move |done: f32| {
            own.percent.store((100.0 * done) as u8, Relaxed);
            !own.is_cancelled.load(Relaxed)
        };
        let thread =
            builder.spawn(move || survive(|| work(&watch)).map_err(|cause| format!("That has failed: {cause}."))?);
        let thread = thread.map_err(|error| format!("No thread could be started: {error}."));
        self.running.push(Errand { kind, title, progress, thread });
    }

    /// The outcomes of those that have ended. One that fails after it was cancelled has none.
    pub fn finished(&mut self) -> Vec<Result<T, String>> {
        let ended = self.running.extract_if(.., |errand| errand.thread.as_ref().map_or(true, JoinHandle::is_finished));
        let outcome = |Errand { progress, thread, .. }: Errand<T>| {
            let outcome = thread.map_or_else(|cause| Some(Err(cause)), |thread| thread.join().ok())?;
            (outcome.is_ok() || !progress.is_cancelled.load(Relaxed)).then_some(outcome)
        };
        ended.filter_map(outcome).collect()
    }

    /// The newest one's title and percentage.
    pub fn shown(&self) -> Option<(String, u8)> {
        self.newest().map(|errand| (errand.title.clone(), errand.progress.percent.load(Relaxed)))
    }

    pub fn is_empty(&self) -> bool {
        self.running.is_empty()
    }

    pub fn cancel_shown(&self) {
        self.newest().into_iter().for_each(Errand::cancel);
    }

    fn newest(&self) -> Option<&Errand<T>> {
        self.running.iter().rfind(|errand| !errand.title.is_empty() && !errand.progress.is_cancelled.load(Relaxed))
    }
}

impl<T> Errand<T> {
    fn cancel(&self) {
        self.progress.is_cancelled.store(true, Relaxed);
    }
}

impl<T> Drop for Errands<T> {
    fn drop(&mut self) {
        self.running.iter().for_each(Errand::cancel);
        for Errand { kind, thread, .. } in self.running.drain(..) {
            thread.into_iter().for_each(|thread| if kind == SAVING { drop(thread.join()) } else { see_out(thread) });
        }
    }
}
