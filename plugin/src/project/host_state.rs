//! Saves the project for the host, and takes a host's state whole or not at all.
//!
//! nice-plug sets the parameters first, then hands over the stored fields. Its one hook comes before that, and has no
//! instance. So the state is read there, and waits here for the same thread.

use std::cell::RefCell;
use std::convert::Infallible;
use std::sync::Arc;

use nice_plug::params::persist::PersistentField;
use nice_plug::prelude::{Params, PluginState};
use serde_json::value::{RawValue, to_raw_value};

use super::Project;
use super::params::Parameters;
use super::state::State;
use super::values::{self, Value, Values};

const FIELD: &str = "memory";

thread_local! {
    static PENDING: RefCell<Option<Result<State, Refusal>>> = const { RefCell::new(None) };
}

/// The project as nice-plug wants it.
#[derive(Params)]
pub struct HostParams {
    #[nested]
    params: Arc<Parameters>,
    #[persist = "memory"]
    project: ProjectField,
}

struct ProjectField(Arc<Project>);

struct Refusal {
    /// Worded to follow "it".
    cause: String,
    state: Arc<PluginState>,
}

impl HostParams {
    pub fn new(project: Arc<Project>) -> Self {
        Self { params: project.params.clone(), project: ProjectField(project) }
    }
}

/// Leaves in `given` only the parameters that are to be set.
pub fn check(given: &mut PluginState) {
    // What an older Betwixt refused and saved along is the real project.
    let outcome = read(given).map(|own| own.1.refused.as_deref().and_then(|kept| read(kept).ok()).unwrap_or(own));
    let pending = match outcome {
        Ok((values, state)) => {
            given.params = values.into_iter().map(|(id, value)| (id, value.into())).collect();
            Ok(state)
        }
        Err(cause) => {
            let refusal = Refusal { cause, state: Arc::new(given.clone()) };
            given.params.clear();
            Err(refusal)
        }
    };
    given.fields = [(FIELD.into(), "null".into())].into();
    betwixt_wrappers::set_state_refused(pending.is_err());
    PENDING.set(Some(pending));
}

/// With a value for every parameter.
fn read(given: &PluginState) -> Result<(Values, State), String> {
    let state = State::parse(given.fields.get(FIELD).ok_or("is not Betwixt's")?)?;
    let values = given.params.iter().map(|(id, value)| (id.clone(), Value::from(value))).collect();
    Ok((values::completed(&values::migrated(values))?, state))
}

fn load(project: &Project, state: State) {
    project.params.midi.restore(&state.midi);
    let Ok(()) = project.replace::<Infallible>(|contents| {
        contents.has_own_sounds |= state.preset.is_none() || contents.set_aside.is_none();
        Ok(state)
    });
}

fn refuse(project: &Project, refusal: Refusal) {
    let mut contents = project.lock();
    // A new instance is being given its project, which would be lost at the next save.
    if contents.state.sides_without_a_sound() == [true; 2] {
        contents.state.refused = Some(refusal.state);
        project.request_missing_sounds(&contents.state);
    }
    contents.load_error = Some(refusal.cause);
}

impl PersistentField<'_, Box<RawValue>> for ProjectField {
    fn set(&self, _: Box<RawValue>) {
        match PENDING.take() {
            Some(Ok(state)) => load(&self.0, state),
            Some(Err(refusal)) => refuse(&self.0, refusal),
            None => {}
        }
    }

    fn map<F: Fn(&Box<RawValue>) -> R, R>(&self, use_json: F) -> R {
        use_json(&to_raw_value(&self.0.state_to_save()).unwrap_or_default())
    }
}
