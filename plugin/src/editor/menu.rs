//! A list of things to do, over everything else.

use egui::{Align, Rect, Sense, vec2};

use super::action::{Action, Menu};
use super::canvas::Canvas;
use super::layout::within;
use super::theme::{ACCENT, DIM, HOVERED, RAISED, SIZE, TEXT, plain, strong};

const ROW: f32 = 25.0;
const COLUMN: f32 = 210.0;
const MOST_ROWS: usize = 22;
const MOST_COLUMNS: usize = 4;
const PADDING: f32 = 6.0;

pub fn show(canvas: &mut Canvas, Menu { at, items }: &Menu) {
    let items = &items[..items.len().min(MOST_ROWS * MOST_COLUMNS)];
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
        let response = canvas.sense(row, ("item", index), Sense::click(), &item.tip);
        let label = row.shrink2(vec2(10.0, 0.0));
        let Some(action) = &item.action else {
            canvas.text(label, Align::LEFT, &item.label.to_uppercase(), strong(10.5), DIM);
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
