//! A list of things to do, over everything else.

use egui::{Align, Pos2, Rect, Sense, vec2};

use super::action::Action;
use super::canvas::Canvas;
use super::theme::{ACCENT, DIM, HOVERED, RAISED, SIZE, TEXT, plain};
use super::widgets::within;

const ROW: f32 = 25.0;
const COLUMN: f32 = 210.0;
const MOST_ROWS: usize = 22;
const MOST_COLUMNS: usize = 4;
const PADDING: f32 = 6.0;

#[derive(Clone)]
pub struct Menu {
    at: Pos2,
    items: Vec<Item>,
}

#[derive(Clone)]
pub struct Item {
    label: String,
    /// A heading has none.
    action: Option<Action>,
    tip: String,
    is_current: bool,
}

impl Menu {
    pub fn new(at: Pos2, heading: impl Into<String>, items: impl IntoIterator<Item = Item>) -> Self {
        Self { at, items: [Item::heading(heading)].into_iter().chain(items).take(MOST_ROWS * MOST_COLUMNS).collect() }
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

pub fn show(canvas: &mut Canvas, Menu { at, items }: &Menu) {
    let outside = canvas.sense(canvas.ui.max_rect(), "outside the menu", Sense::click_and_drag(), "");
    if outside.clicked() || outside.secondary_clicked() || outside.drag_started() {
        canvas.ask(Action::Close);
    }
    let size = vec2(COLUMN * items.len().div_ceil(MOST_ROWS) as f32, ROW * items.len().min(MOST_ROWS) as f32);
    let rect =
        Rect::from_min_size(at.min((SIZE - size).to_pos2() - vec2(4.0, 4.0) * PADDING) + vec2(PADDING, PADDING), size);
    canvas.paint().add(canvas.ui.visuals().popup_shadow.as_shape(rect.expand(PADDING), 6.0));
    canvas.fill(rect.expand(PADDING), RAISED);
    canvas.outline(rect.expand(PADDING), HOVERED);
    for (index, item) in items.iter().enumerate() {
        let row = within(rect, COLUMN * (index / MOST_ROWS) as f32, ROW * (index % MOST_ROWS) as f32, COLUMN, ROW);
        let (response, label) =
            (canvas.sense(row, ("item", index), Sense::click(), &item.tip), row.shrink2(vec2(10.0, 0.0)));
        let Some(action) = &item.action else {
            canvas.text(label, Align::LEFT, &item.label.to_uppercase(), super::theme::strong(10.5), DIM);
            continue;
        };
        if response.hovered() {
            canvas.fill(row, HOVERED);
        }
        canvas.text(label, Align::LEFT, &item.label, plain(13.0), if item.is_current { ACCENT } else { TEXT });
        if response.clicked() {
            canvas.ask(action.clone());
        }
    }
}
