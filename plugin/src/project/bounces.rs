//! Whether any instance holds up a bounce. Instances share the diffusion model, so then all put off what is not played.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

static WAITING: AtomicUsize = AtomicUsize::new(0);

/// It counts for as long as it lives.
pub struct WaitingBounce(());

impl WaitingBounce {
    pub fn begin() -> Self {
        WAITING.fetch_add(1, Relaxed);
        Self(())
    }

    pub fn exists() -> bool {
        WAITING.load(Relaxed) > 0
    }
}

impl Drop for WaitingBounce {
    fn drop(&mut self) {
        WAITING.fetch_sub(1, Relaxed);
    }
}
