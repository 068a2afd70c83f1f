use std::panic::{AssertUnwindSafe, catch_unwind};

/// Keeps a panic from the host. The error is its message.
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        text.unwrap_or("an internal error").into()
    })
}
