//! What can be undone and redone. It lasts until the host loads another state, whether or not the editor is open.

use std::collections::VecDeque;

use super::edit::Edit;

const MOST_EDITS: usize = 200;
/// Each of these may keep long clips, a model and hybrids in memory.
const MOST_LARGE_EDITS: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    Undo,
    Redo,
}

#[derive(Default)]
pub struct History {
    /// The newest is last in both.
    to_undo: VecDeque<Edit>,
    to_redo: VecDeque<Edit>,
}

impl History {
    /// An edit that changed nothing is left out, so that it does not cost what could be redone.
    pub fn add(&mut self, edit: Edit) {
        if edit.is_empty() {
            return;
        }
        self.to_redo.clear();
        self.to_undo.push_back(edit);
        while self.to_undo.len() > MOST_EDITS || self.large_edits() > MOST_LARGE_EDITS {
            self.to_undo.pop_front();
        }
    }

    pub fn can_go(&self, direction: Direction) -> bool {
        match direction {
            Direction::Undo => !self.to_undo.is_empty(),
            Direction::Redo => !self.to_redo.is_empty(),
        }
    }

    /// The edit to reverse next. Its reverse is then to be given to [`Self::keep_reverse`].
    pub fn take(&mut self, direction: Direction) -> Option<Edit> {
        match direction {
            Direction::Undo => self.to_undo.pop_back(),
            Direction::Redo => self.to_redo.pop_back(),
        }
    }

    pub fn keep_reverse(&mut self, direction: Direction, reverse: Edit) {
        match direction {
            Direction::Undo => self.to_redo.push_back(reverse),
            Direction::Redo => self.to_undo.push_back(reverse),
        }
    }

    fn large_edits(&self) -> usize {
        self.to_undo.iter().filter(|edit| edit.is_large()).count()
    }
}
