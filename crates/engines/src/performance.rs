use crate::movement::Movement;
use crate::notes::controls::NoteControls;
use crate::pitch::scale::KeyAndScale;

/// How the hybrid is played. Curves are found without it, and by default all of it is off.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Performance {
    pub in_key: KeyAndScale,
    pub notes: NoteControls,
    pub movement: Movement,
}
