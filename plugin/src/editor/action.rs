//! What a click asks for. The panels collect these, and the app carries them out.

use betwixt_diffusion::DeviceChoice;

use super::browser::Purpose;
use super::control::Control;
use super::menu::Menu;
use crate::status::Offer;
use crate::tasks::Task;

#[derive(Clone)]
pub enum Action {
    Run(Task),
    Browse(Purpose),
    Open(Menu),
    /// The menu or the browser.
    Close,
    Reset(Control),
    Type(Control),
    MidiLearn(Option<usize>),
    MidiForget(usize),
    Capture(usize),
    Learn,
    Accept(Offer),
    CancelErrand,
    Dismiss,
    Device(DeviceChoice),
    Zoom(f32),
}
