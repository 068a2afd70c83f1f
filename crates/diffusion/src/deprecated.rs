//! The earlier names of what has been renamed or moved.

#[deprecated(note = "use `SampledLatent`")]
pub type Traveller = crate::SampledLatent;
#[deprecated(note = "use `NoisedLatents`")]
pub type Draw<'a> = crate::NoisedLatents<'a>;
#[deprecated(note = "use `OnProgress`")]
pub type Watch<'a> = crate::OnProgress<'a>;
