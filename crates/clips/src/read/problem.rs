use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use crate::FileError;

/// Worded to follow a file's name.
pub struct Problem(String);

impl Problem {
    pub fn unknown_codec(cause: impl Display) -> Self {
        Self(format!("uses a codec that Betwixt cannot decode ({cause})"))
    }
}

impl From<String> for Problem {
    fn from(text: String) -> Self {
        Self(text)
    }
}

impl From<&str> for Problem {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl From<std::io::Error> for Problem {
    fn from(error: std::io::Error) -> Self {
        Self(format!("cannot be read: {error}"))
    }
}

/// A decoder that panics on a damaged file must not take the host with it.
pub fn guarded<T>(path: &Path, work: impl FnOnce() -> Result<T, Problem>) -> Result<T, FileError> {
    let outcome = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err("is too damaged to decode".into()));
    outcome.map_err(|Problem(problem)| FileError::new(path, problem))
}
