//! The earlier names of what has been renamed or moved.

#[deprecated(note = "use `PairLearner`")]
pub type Study = crate::PairLearner;
#[deprecated(note = "use `RunDiffusion`")]
pub type Consult<'a> = crate::RunDiffusion<'a>;
#[deprecated(note = "use `OnProgress`")]
pub type Watch<'a> = crate::OnProgress<'a>;
