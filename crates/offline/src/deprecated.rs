//! The earlier names of what has been renamed or moved. An enum is re-exported, so that its variants can be imported.

#[deprecated(note = "use `MorphMotion`")]
pub use crate::MorphMotion as Course;
