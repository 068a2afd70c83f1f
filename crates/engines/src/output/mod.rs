//! The three ways of making sound from the morph: [`studio`], [`live`] and [`notes`].

mod contour;
pub mod interface;
pub mod live;
pub mod mixer;
pub mod notes;
pub mod studio;
