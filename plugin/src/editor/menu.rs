//! A list of things to do, over everything else.

use egui::{Align, Rect, Sense, Vec2, vec2};

use super::action::{Action, Item, Menu};
use super::canvas::Canvas;
use super::layout::within;
use super::theme::{ACCENT, DIM, HOVERED, RAISED, SIZE, TEXT, plain, strong};

const ROW: f32 = 25.0;
const COLUMN: f32 = 210.0;
const MOST_ROWS: usize = 22;
const MOST_COLUMNS: usize = 4;
const PADDING: f32 = 6.0;

pub fn show(canvas: &mut Canvas, Menu { at, items }: &Menu) {
    let places = places(items);
    let outside = canvas.sense(canvas.ui.max_rect(), "outside the menu", Sense::click_and_drag(), "");
    if outside.clicked() || outside.secondary_clicked() || outside.drag_started() {
        canvas.ask(Action::Close);
    }
    let size = places.iter().fold(Vec2::ZERO, |size, &place| size.max(place + vec2(COLUMN, ROW)));
    let rect =
        Rect::from_min_size(at.min((SIZE - size).to_pos2() - vec2(4.0, 4.0) * PADDING) + vec2(PADDING, PADDING), size);
    canvas.paint().add(canvas.ui.visuals().popup_shadow.as_shape(rect.expand(PADDING), 6.0));
    canvas.fill(rect.expand(PADDING), RAISED);
    canvas.outline(rect.expand(PADDING), HOVERED);
    for (index, (item, place)) in items.iter().zip(places).enumerate() {
        let row = within(rect, place.x, place.y, COLUMN, ROW);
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

/// Of as many items as there is room for. A group that fits in one column is not split over two.
fn places(items: &[Item]) -> Vec<Vec2> {
    let mut slots = Vec::new();
    let mut next = 0;
    for group in items.chunk_by(|_, item| item.action.is_some()) {
        if group.len() <= MOST_ROWS && next % MOST_ROWS + group.len() > MOST_ROWS {
            next = next.next_multiple_of(MOST_ROWS);
        }
        slots.extend(next..next + group.len());
        next += group.len();
    }
    slots.retain(|&slot| slot < MOST_ROWS * MOST_COLUMNS);
    slots.into_iter().map(|slot| vec2(COLUMN * (slot / MOST_ROWS) as f32, ROW * (slot % MOST_ROWS) as f32)).collect()
}
