//! What a click asks for, and menus of such things. The panels collect these, and the app carries them out.

use betwixt_controls::Control;
use egui::{Pos2, Rect, vec2};

use super::purpose::Purpose;
use crate::worker::command::Command;

#[derive(Clone)]
pub enum Action {
    Send(Command),
    Browse(Purpose),
    Open(Menu),
    /// The menu or the browser.
    Close,
    Reset(Control),
    Type(Control),
    Learn,
    /// From 0 to 1.
    Set(Control, f32),
    Dismiss,
    Zoom(f32),
}

#[derive(Clone)]
pub struct Menu {
    pub at: Pos2,
    pub items: Vec<Item>,
}

#[derive(Clone)]
pub struct Item {
    pub label: String,
    /// A heading has none.
    pub action: Option<Action>,
    pub tip: String,
    pub is_current: bool,
}

impl Menu {
    pub fn new(at: Pos2, heading: impl Into<String>, items: impl IntoIterator<Item = Item>) -> Self {
        Self { at, items: [Item::heading(heading)].into_iter().chain(items).collect() }
    }

    pub fn below(rect: Rect, heading: &str, items: impl IntoIterator<Item = Item>) -> Action {
        Action::Open(Self::new(rect.left_bottom() + vec2(0.0, 4.0), heading, items))
    }
}

impl Item {
    pub fn new(label: impl Into<String>, action: Action) -> Self {
        Self { action: Some(action), ..Self::heading(label) }
    }

    pub fn heading(label: impl Into<String>) -> Self {
        Self { label: label.into(), action: None, tip: String::new(), is_current: false }
    }

    pub fn with_tip(self, tip: &str) -> Self {
        Self { tip: tip.into(), ..self }
    }

    pub fn current(self, is_current: bool) -> Self {
        Self { is_current, ..self }
    }
}
