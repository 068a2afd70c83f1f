//! Stands between a host and nice-plug 0.4.2, and puts right what that gets wrong. It knows nothing of Betwixt.
//!
//! Each repair names its fault in a comment that starts with "Fault:". When a release of nice-plug or baseview has
//! mended that, the repair can go.

mod buses;
pub mod clap;
mod context;
mod host;
mod hosted;
mod news;
mod panics;
mod parameter;
mod parameter_list;
mod pin;
mod points;
mod resting;
mod room;
mod sysex;
pub mod vst3;
pub mod window;

pub use host::Host;
pub use hosted::{Hosted, LARGEST_STATE_BYTES, PresetFiles, Saver};
pub use news::{Change, News};
pub use panics::catch_panic;
pub use parameter::Parameter;
pub use parameter_list::{AnyParam, ParameterList};
pub use resting::resting_controller_value;
pub use room::MOST_EVENTS;
