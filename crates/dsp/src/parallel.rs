//! Spreads work on long sounds over the cores. A pool would leave threads behind in a host. Not for the audio thread.

use std::sync::{Mutex, PoisonError};
use std::thread::Builder;

/// Less work than this is done sooner than a thread is started and paid for.
const FEWEST_SAMPLES: usize = 1 << 19;

/// `work` on each of a few items, in their order. `samples` is about how many they hold together.
pub fn map_in_parallel<T: Send, U: Send>(items: Vec<T>, samples: usize, work: impl Fn(T) -> U + Sync) -> Vec<U> {
    let helpers = if samples < FEWEST_SAMPLES { 0 } else { items.len().saturating_sub(1) };
    let waiting = Mutex::new(items.into_iter().enumerate());
    let next = || waiting.lock().unwrap_or_else(PoisonError::into_inner).next();
    let take_turns = || std::iter::from_fn(next).map(|(index, item)| (index, work(item))).collect::<Vec<_>>();
    let mut done = std::thread::scope(|scope| {
        // If no thread can be had, this one does it all.
        let helpers: Vec<_> = (0..helpers).flat_map(|_| Builder::new().spawn_scoped(scope, take_turns)).collect();
        let mut done = take_turns();
        for helper in helpers {
            done.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        done
    });
    done.sort_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, result)| result).collect()
}
