//! A change to the project that can be undone.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::state::State;

/// Each pair is what was there before it, and after.
#[derive(Clone, Default)]
pub struct Edit {
    /// From 0 to 1, by ID.
    pub values: BTreeMap<String, [f32; 2]>,
    pub states: Option<[Arc<State>; 2]>,
}
