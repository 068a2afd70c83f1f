//! Graphics drivers print their warnings straight to the standard error, also when all goes well.

use std::sync::{Mutex, MutexGuard, PoisonError};

static STANDARD_ERROR: Mutex<()> = Mutex::new(());

/// While this is held, the standard error is not muted.
pub fn unmuted() -> MutexGuard<'static, ()> {
    STANDARD_ERROR.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What `work` prints to the standard error is dropped. It must not say anything itself.
pub fn muted<T>(work: impl FnOnce() -> T) -> T {
    let _turn = unmuted();
    #[cfg(unix)]
    let _muted = unix::Muted::new();
    work()
}

#[cfg(unix)]
mod unix {
    use std::fs::File;
    use std::os::fd::{AsFd, OwnedFd};

    use rustix::stdio::dup2_stderr;

    /// With the true standard error.
    pub struct Muted(OwnedFd);

    impl Muted {
        pub fn new() -> std::io::Result<Self> {
            let muted = Self(std::io::stderr().as_fd().try_clone_to_owned()?);
            dup2_stderr(File::options().write(true).open("/dev/null")?)?;
            Ok(muted)
        }
    }

    impl Drop for Muted {
        fn drop(&mut self) {
            // If this fails, there is nowhere to say so.
            let _ = dup2_stderr(&self.0);
        }
    }
}
