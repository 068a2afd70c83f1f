//! What can be undone and redone.

use crate::project::edit::Edit;

const MOST_EDITS: usize = 200;
/// Each of these may keep long clips alive.
const MOST_STATES: usize = 12;

/// Which of an edit's pairs is put back.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    Undo,
    Redo,
}

#[derive(Default)]
pub struct History {
    edits: Vec<Edit>,
    /// How many of them are in force.
    done: usize,
}

impl History {
    pub fn add(&mut self, mut edit: Edit) {
        edit.values.retain(|_, [before, after]| before != after);
        if edit.values.is_empty() && edit.states.is_none() {
            return;
        }
        self.edits.truncate(self.done);
        self.edits.push(edit);
        while self.edits.len() > MOST_EDITS
            || self.edits.iter().filter(|edit| edit.states.is_some()).count() > MOST_STATES
        {
            self.edits.remove(0);
        }
        self.done = self.edits.len();
    }

    pub fn can_go(&self, direction: Direction) -> bool {
        self.done != if direction == Direction::Undo { 0 } else { self.edits.len() }
    }

    pub fn go(&mut self, direction: Direction) -> Option<Edit> {
        let index = if direction == Direction::Undo { self.done.checked_sub(1)? } else { self.done };
        let edit = self.edits.get(index)?.clone();
        self.done = index + direction as usize;
        Some(edit)
    }
}

#[cfg(test)]
mod tests {
    use super::Direction::{Redo, Undo};
    use super::*;

    fn edit(values: [f32; 2]) -> Edit {
        Edit { values: [("morph".into(), values)].into(), states: None }
    }

    #[test]
    fn a_new_edit_takes_the_place_of_what_was_undone_and_one_that_changes_nothing_is_left_out() {
        let mut history = History::default();
        let go = |history: &mut History, direction| Some(history.go(direction)?.values["morph"][direction as usize]);
        [[0.5, 0.6], [0.6, 0.7]].into_iter().for_each(|values| history.add(edit(values)));
        assert_eq!(go(&mut history, Undo), Some(0.6));
        history.add(edit([0.6, 0.6]));
        assert!(history.can_go(Redo));
        history.add(edit([0.6, 0.1]));
        let heard = [Redo, Undo, Undo, Undo, Redo, Redo, Redo].map(|direction| go(&mut history, direction));
        assert_eq!(heard, [None, Some(0.6), Some(0.5), None, Some(0.6), Some(0.1), None]);
    }
}
