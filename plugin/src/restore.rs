//! Takes a host's state whole, or not at all.
//!
//! nice-plug sets the parameters first, then hands over the stored fields, and always reports success. Its one hook
//! comes before that, and has no instance. So the verdict is reached there, and waits here for the same thread.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use nice_plug::prelude::PluginState;

use crate::state::Stored;
use crate::values::{self, Value};

const FIELD: &str = "memory";

thread_local! {
    static VERDICT: RefCell<Option<Result<Stored, Refusal>>> = const { RefCell::new(None) };
    static WAS_REFUSED: Cell<bool> = const { Cell::new(false) };
}

pub struct Refusal {
    /// Worded to follow "it".
    pub cause: String,
    pub state: Arc<PluginState>,
}

/// Leaves in `state` only the parameters that are to be set.
pub fn judge(state: &mut PluginState) {
    let verdict = read(state).map(|read_now| {
        // What an older Betwixt refused and saved along is the real project.
        read_now.1.refused.as_deref().and_then(|state| read(state).ok()).unwrap_or(read_now)
    });
    let verdict = match verdict {
        Ok((parameters, stored)) => {
            state.params = parameters.params;
            Ok(stored)
        }
        Err(cause) => {
            let refusal = Refusal { cause, state: Arc::new(state.clone()) };
            state.params.clear();
            Err(refusal)
        }
    };
    state.fields = [(FIELD.into(), "null".into())].into();
    WAS_REFUSED.set(verdict.is_err());
    VERDICT.set(Some(verdict));
}

pub fn take_verdict() -> Option<Result<Stored, Refusal>> {
    VERDICT.take()
}

/// Whether the last state that this thread was given was refused, once.
pub fn was_refused() -> bool {
    WAS_REFUSED.take()
}

/// With a value for every parameter.
fn read(state: &PluginState) -> Result<(PluginState, Stored), String> {
    let stored = Stored::parse(state.fields.get(FIELD).ok_or("is not Betwixt's")?)?;
    let given = state.params.iter().map(|(id, value)| (id.clone(), Value::from(value))).collect();
    let checked = values::checked(&values::migrated(given))?;
    let params = values::of(&checked).into_iter().map(|(id, value)| (id, value.into())).collect();
    Ok((PluginState { version: state.version.clone(), params, fields: Default::default() }, stored))
}
