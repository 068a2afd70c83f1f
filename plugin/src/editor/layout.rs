//! Rectangles, in points.

use egui::{Rect, pos2, vec2};

pub fn area(x: f32, y: f32, width: f32, height: f32) -> Rect {
    Rect::from_min_size(pos2(x, y), vec2(width, height))
}

/// Placed from the top left of `outer`.
pub fn within(outer: Rect, x: f32, y: f32, width: f32, height: f32) -> Rect {
    area(outer.left() + x, outer.top() + y, width, height)
}

pub fn column(outer: Rect, index: usize, count: usize) -> Rect {
    let width = outer.width() / count as f32;
    within(outer, width * index as f32, 0.0, width, outer.height())
}
