//! The part of a latent that says where things are.
//!
//! An encoder describes what lies at each band of an envelope. The places at which two sounds' descriptions agree answer
//! to each other. Those places and the levels there are interpolated, and decoding lays the levels out on the bands again.

mod bends;
mod encoder;
mod envelope;
mod gradients;
mod matching;
mod meeting;
mod steadiness;
mod train;
mod vowels;

pub(crate) use self::encoder::PARAMETER_COUNT;
pub use self::envelope::{Envelope, EnvelopeMeter};
pub use self::meeting::{Meeting, Places};
pub(crate) use self::train::PlacesTrainer;
