//! The earlier names of what has been renamed or moved.

#[deprecated(note = "use `PackedClip`")]
pub type StoredClip = crate::PackedClip;
