//! Starts and ends threads, and has them take turns with what needs much memory.

use std::thread::{JoinHandle, ThreadId};
use std::time::{Duration, Instant};

use betwixt_learning::OnProgress;
use parking_lot::{Mutex, MutexGuard};
use thread_priority::{ThreadPriority, set_current_thread_priority};

const LONGEST_JOIN: Duration = Duration::from_millis(800);
/// How often a thread that waits for its turn asks whether it is still wanted.
const TURN_POLL: Duration = Duration::from_millis(50);

static TURN: Mutex<()> = Mutex::new(());
static TURN_TO_TRAIN: Mutex<()> = Mutex::new(());
static LAST_TO_HAVE_THE_TURN: Mutex<Option<ThreadId>> = Mutex::new(None);

pub fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>, String> {
    let handle = std::thread::Builder::new().name(name.into()).spawn(work);
    handle.map_err(|error| format!("no thread could be started ({error})"))
}

/// Waits for a thread that has been told to stop.
///
/// Packing or resampling a long clip cannot be stopped part-way. The library is never unloaded, so such a
/// thread is left to end by itself; but not one that may be inside ONNX Runtime, which must not outlive the host.
pub fn join_cancelled(thread: JoinHandle<()>) {
    let mut since = Instant::now();
    while !thread.is_finished() {
        if TURN.is_locked() && *LAST_TO_HAVE_THE_TURN.lock() == Some(thread.thread().id()) {
            since = Instant::now();
        } else if since.elapsed() > LONGEST_JOIN {
            return;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    drop(thread.join());
}

/// Instances queue for the diffusion model and for fitting, which need the memory. `None` if `on_progress` gives up.
pub fn wait_for_turn(on_progress: OnProgress) -> Option<MutexGuard<'static, ()>> {
    let turn = wait_for(&TURN, on_progress)?;
    *LAST_TO_HAVE_THE_TURN.lock() = Some(std::thread::current().id());
    Some(turn)
}

/// Training has a queue of its own. It takes minutes, and a bounce may be waiting for a search in the other.
pub fn wait_for_turn_to_train(on_progress: OnProgress) -> Option<MutexGuard<'static, ()>> {
    wait_for(&TURN_TO_TRAIN, on_progress)
}

fn wait_for(turn: &'static Mutex<()>, on_progress: OnProgress) -> Option<MutexGuard<'static, ()>> {
    while on_progress(0.0) {
        if let Some(guard) = turn.try_lock_for(TURN_POLL) {
            return Some(guard);
        }
    }
    None
}

/// Where the system refuses, the work is still done, at the usual priority.
pub fn lower_priority() {
    // Nice 10 on Linux, and below normal on Windows. At the very lowest, a busy machine would starve the thread, and
    // the host would wait seconds for it to stop.
    const LOW: u8 = 22;
    let _ = set_current_thread_priority(LOW.try_into().map_or(ThreadPriority::Min, ThreadPriority::Crossplatform));
}
