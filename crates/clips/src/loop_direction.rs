use std::ops::Range;

use serde::{Deserialize, Serialize};

/// How a loop goes on once it has been played to its end. The first pass is always forward.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LoopDirection {
    #[default]
    Forward,
    /// Backward and forward in turn.
    PingPong,
    Backward,
}

impl LoopDirection {
    pub fn is_forward(&self) -> bool {
        *self == Self::Forward
    }

    /// Rewrites `samples` as a sound that ends in a forward loop and plays the same, and returns that loop.
    ///
    /// # Panics
    /// If `looped` does not lie in `samples`.
    pub fn unroll(self, samples: &mut Vec<f32>, looped: Range<usize>) -> Range<usize> {
        samples.truncate(looped.end);
        let start = match self {
            Self::Forward => return looped,
            Self::PingPong => looped.start,
            Self::Backward => looped.end,
        };
        samples.reserve_exact(looped.len());
        samples.extend_from_within(looped.clone());
        samples[looped.end..].reverse();
        start..samples.len()
    }
}
