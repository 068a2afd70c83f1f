//! Morph across and Dynamics up, over the three spectra; and below, Articulation and the curve.

use betwixt_controls::Control;
use betwixt_engines::Position;
use betwixt_learning::{MEASURED_STEPS, StepSizes};
use egui::{Align, Color32, Mesh, Pos2, Rect, Response, Sense, Shape, Stroke, Vec2, pos2, vec2};

use crate::audio::meters::OUTPUT;
use crate::editor::canvas::Canvas;
use crate::editor::layout::{column, within};
use crate::editor::scope::{BANDS, Scope};
use crate::editor::theme::{DIM, HOVERED, PANEL, SIDES, TEXT, WELL, between, plain, strong};

const PUCK_RADIUS: f32 = 15.0;
const MARGIN: f32 = 24.0;
/// Dynamics holds its centre over this share of the height, so that a sideways drag leaves it alone.
const DETENT: f32 = 0.16;

pub fn show(canvas: &mut Canvas, rect: Rect, scope: &Scope) {
    canvas.fill(rect, PANEL);
    canvas.caption(within(rect, 12.0, 10.0, 60.0, 32.0), "Morph");
    canvas.reading(within(rect, 212.0, 10.0, 120.0, 32.0), Align::Center, Control::Morph, strong(24.0));
    for (x, label, colour) in [(400.0, "A", SIDES[0]), (434.0, "B", SIDES[1]), (468.0, "Output", TEXT)] {
        canvas.paint().circle_filled(rect.min + vec2(x + 8.0, 26.0), 3.0, colour);
        canvas.text(within(rect, x + 16.0, 10.0, 50.0, 32.0), Align::LEFT, label, plain(11.5), DIM);
    }
    pad(canvas, within(rect, 12.0, 48.0, 520.0, 184.0), scope);
    articulation(canvas, within(rect, 12.0, 238.0, 520.0, 28.0));
    curve(canvas, within(rect, 12.0, 272.0, 520.0, 72.0));
}

fn articulation(canvas: &mut Canvas, rect: Rect) {
    let control = Control::Articulation;
    canvas.text(within(rect, 0.0, 0.0, 90.0, 28.0), Align::LEFT, "Articulation", plain(12.0), DIM);
    for (side, x) in [(0, 92.0), (1, 404.0)] {
        canvas.text(within(rect, x, 0.0, MARGIN, 28.0), Align::Center, ["A", "B"][side], strong(13.0), SIDES[side]);
    }
    let colour = SIDES[usize::from(canvas.value(control) > 0.5)];
    canvas.slider(within(rect, 120.0, 2.0, 280.0, 24.0), control, colour, control.row().help);
    canvas.reading(within(rect, 446.0, 2.0, 74.0, 24.0), Align::RIGHT, control, plain(12.5));
}

fn pad(canvas: &mut Canvas, rect: Rect, scope: &Scope) {
    let [morph, dynamics] = [Control::Morph, Control::Dynamics];
    let field = rect.shrink(MARGIN);
    let height = |value: f32| {
        if value == 0.5 { 0.5 } else { 0.5 - (value - 0.5) * (1.0 - DETENT) - DETENT / 2.0 * (value - 0.5).signum() }
    };
    let place = |[across, up]: [f32; 2]| field.lerp_inside(vec2(across.clamp(0.0, 1.0), height(up.clamp(0.0, 1.0))));
    let response = canvas.sense(rect, "pad", Sense::click_and_drag(), "");
    if let Some(at) = follow(canvas, &response, field, place([morph, dynamics].map(|control| canvas.value(control)))) {
        let lean = 0.5 - at.y;
        let up = (0.5 + lean.signum() * (lean.abs() - DETENT / 2.0).max(0.0) / (1.0 - DETENT)).clamp(0.0, 1.0);
        canvas.hold(morph, at.x);
        if (up - canvas.value(dynamics)).abs() > 1e-4 {
            canvas.hold(dynamics, up);
        }
    }
    if response.double_clicked() {
        canvas.set(dynamics, canvas.params.get(dynamics).default_value());
    }
    canvas.reset_or_offer_menu(&response, morph);

    canvas.fill(rect, WELL);
    (0..2).for_each(|side| spectrum(canvas, rect.shrink(2.0), &scope.traces[side].spectrum, SIDES[side], [0.45, 0.22]));
    spectrum(canvas, rect.shrink(2.0), &scope.traces[OUTPUT].spectrum, TEXT, [0.9, 0.05]);
    canvas.paint().hline(field.x_range(), field.center().y, Stroke::new(1.0, TEXT.gamma_multiply(0.14)));
    for (side, (x, y, label)) in
        [(0.0, rect.height() - 22.0, "A's dynamics"), (rect.width() - MARGIN, 2.0, "B's dynamics")]
            .into_iter()
            .enumerate()
    {
        canvas.text(
            within(rect, x, rect.height() / 2.0 - 10.0, MARGIN, 20.0),
            Align::Center,
            ["A", "B"][side],
            strong(13.0),
            SIDES[side],
        );
        let tag = within(rect, rect.width() / 2.0 - 44.0, y, 88.0, 20.0);
        canvas.fill(tag.shrink(1.0), WELL.gamma_multiply(0.8));
        canvas.text(tag, Align::Center, label, plain(11.0), DIM);
    }

    let values = [morph, dynamics].map(|control| canvas.value(control));
    let puck = place(values);
    let colour = between(values[0]);
    let glow = if response.hovered() || response.dragged() { 0.09 } else { 0.06 };
    canvas.paint().vline(puck.x, rect.shrink(2.0).y_range(), Stroke::new(1.0, colour.gamma_multiply(0.3)));
    (1..=4).for_each(|ring| {
        _ = canvas.paint().circle_filled(puck, PUCK_RADIUS + 2.2 * ring as f32, colour.gamma_multiply(glow))
    });
    canvas.paint().circle(puck, PUCK_RADIUS, colour, Stroke::new(2.0, TEXT));
    let modulated = place([values[0] + canvas.modulation(morph), values[1] + canvas.modulation(dynamics)]);
    if modulated != puck {
        canvas.paint().circle_stroke(modulated, PUCK_RADIUS / 2.0, Stroke::new(2.0, TEXT));
    }
}

/// Where the puck is asked to go, from 0 to 1 over `field`. It jumps to a press, unless that is on it or with Shift.
fn follow(canvas: &mut Canvas, response: &Response, field: Rect, puck: Pos2) -> Option<Vec2> {
    let (origin, is_fine) = canvas.ui.input(|input| (input.pointer.press_origin(), input.modifiers.shift));
    let share = |point: Pos2| (point - field.min) / field.size();
    let jump = |press: Pos2| (!is_fine && press.distance(puck) > PUCK_RADIUS + 4.0).then(|| share(press));
    match origin {
        Some(origin) => canvas.drag(response, jump(origin).unwrap_or(share(puck)), Vec2::splat(1.0) / field.size()),
        None => {
            response.interact_pointer_pos().filter(|_| response.clicked() && !response.double_clicked()).and_then(jump)
        }
    }
}

/// `strengths` are of the line and of what lies under it.
fn spectrum(canvas: &Canvas, rect: Rect, heights: &[f32; BANDS], colour: Color32, strengths: [f32; 2]) {
    if heights.iter().all(|&height| height == 0.0) {
        return;
    }
    let point = |(band, height): (usize, &f32)| rect.lerp_inside(vec2(band as f32 / (BANDS - 1) as f32, 1.0 - height));
    let points = heights.iter().enumerate().map(point).collect::<Vec<_>>();
    let mut mesh = Mesh::default();
    for (index, point) in (0..).step_by(2).zip(&points) {
        mesh.colored_vertex(*point, colour.gamma_multiply(strengths[1]));
        mesh.colored_vertex(pos2(point.x, rect.bottom()), colour.gamma_multiply(strengths[1] / 3.0));
        if index > 0 {
            mesh.add_triangle(index - 2, index - 1, index);
            mesh.add_triangle(index - 1, index, index + 1);
        }
    }
    canvas.paint().add(mesh);
    // One path would grow spikes at its sharp corners.
    let stroke = Stroke::new(1.1, colour.gamma_multiply(strengths[0]));
    canvas.paint().extend(points.array_windows().map(|&pair| Shape::line_segment(pair, stroke)));
}

/// Its height is how far the engine goes. The dots are even moves of Morph.
fn curve(canvas: &mut Canvas, rect: Rect) {
    let morph = Control::Morph;
    let field = rect.shrink2(vec2(MARGIN, 11.0));
    let (choice, curve) = &canvas.view.curve;
    let point = |position: f32| field.lerp_inside(vec2(position, 1.0 - curve.at(Position(position)).factor.0));
    let tip = "The line is how far the engine goes. The bars are how large each step was measured to sound.";
    let response = canvas.sense(rect, "curve", Sense::click_and_drag(), tip);
    if let Some(at) = follow(canvas, &response, field, point(canvas.value(morph))) {
        canvas.hold(morph, at.x);
    }
    canvas.reset_or_offer_menu(&response, morph);

    canvas.fill(rect, WELL);
    let sizes = canvas.view.step_sizes;
    sizes.iter().for_each(|sizes| step_bars(canvas, field.with_max_y(rect.bottom() - 4.0), sizes));
    let evenness = sizes.map_or(String::new(), |sizes| {
        format!(": the largest step is {:.1} times the mean", sizes.into_iter().fold(0.0, f32::max))
    });
    let title = format!("{} curve{evenness}", choice.name());
    canvas.text(within(rect, 10.0, 3.0, 340.0, 20.0), Align::LEFT, &title, plain(11.0), DIM);
    for part in 0..100 {
        let ends = [part, part + 1].map(|at| at as f32 / 100.0);
        canvas.paint().line_segment(ends.map(point), Stroke::new(1.5, between(ends[0])));
    }
    for position in (0..=MEASURED_STEPS).map(|step| step as f32 / MEASURED_STEPS as f32) {
        canvas.paint().circle_filled(point(position), 3.0, between(position));
    }
    let value = canvas.value(morph);
    canvas.paint().circle(point(value), 5.5, between(value), Stroke::new(1.5, TEXT));
}

/// A step of the mean size fills two fifths of the height, up to a faint line.
fn step_bars(canvas: &Canvas, rect: Rect, sizes: &StepSizes) {
    let top = |size: f32| rect.bottom() - rect.height() * (0.4 * size).min(1.0);
    for (step, &size) in sizes.iter().enumerate() {
        let bar = column(rect, step, MEASURED_STEPS).shrink2(vec2(3.0, 0.0)).with_min_y(top(size));
        let colour = between((step as f32 + 0.5) / MEASURED_STEPS as f32);
        canvas.paint().rect_filled(bar, 2.0, colour.gamma_multiply(0.22));
    }
    canvas.paint().hline(rect.x_range(), top(1.0), Stroke::new(1.0, HOVERED));
}
