//! The project before a command or after it.

use std::collections::BTreeMap;
use std::sync::Arc;

use betwixt_wrappers::Parameter;

use crate::project::Project;
use crate::project::edit::Edit;
use crate::project::state::State;

pub struct Checkpoint {
    values: BTreeMap<String, f32>,
    /// It shares its audio with the project.
    state: Arc<State>,
}

impl Checkpoint {
    pub fn of(project: &Project) -> Self {
        let values = Parameter::all(&project.params).map(|(id, parameter)| (id, parameter.value())).collect();
        Self { values, state: Arc::new(project.lock().state.clone()) }
    }

    /// Other values may have been changed meanwhile, by the host.
    pub fn edit_to(self, after: Self, changed_ids: &[String]) -> Edit {
        let values = changed_ids.iter().map(|id| (id.clone(), [self.values[id], after.values[id]])).collect();
        Edit { values, states: Some([self.state, after.state]) }
    }
}
