//! Buttons, choices, knobs, sliders and meters.

use std::f32::consts::PI;

use betwixt_controls::Control;
use betwixt_wrappers::Parameter;
use egui::{Align, Color32, CursorIcon, Pos2, Rect, Response, Sense, Shape, Stroke, Vec2, vec2};

use super::action::{Action, Item, Menu};
use super::canvas::Canvas;
use super::layout::column;
use super::theme::{ACCENT, BACKGROUND, DIM, FAULT, HOVERED, RAISED, TEXT, WELL, plain, strong};

/// For the whole of a knob's range.
const DRAG_POINTS: f32 = 200.0;
const KNOB_RADIUS: f32 = 21.0;
const KNOB_SWEEP: f32 = 1.5 * PI;

impl Canvas<'_> {
    pub fn caption(&self, rect: Rect, text: &str) {
        self.text(rect, Align::LEFT, &text.to_uppercase(), strong(10.5), DIM);
    }

    /// A button's face, in `lit` if it is on.
    pub fn key(&mut self, rect: Rect, label: &str, lit: Option<Color32>, tip: &str) -> Response {
        let response = self.sense(rect, ("key", rect.min.x as i32, rect.min.y as i32), Sense::click(), tip);
        self.fill(rect, lit.unwrap_or(if response.hovered() { HOVERED } else { RAISED }));
        let (font, colour) = if lit.is_some() { (strong(12.5), BACKGROUND) } else { (plain(12.5), TEXT) };
        self.text(rect.shrink2(vec2(4.0, 0.0)), Align::Center, label, font, colour);
        response.on_hover_cursor(CursorIcon::PointingHand)
    }

    pub fn button(&mut self, rect: Rect, label: &str, tip: &str, action: impl FnOnce() -> Action) {
        if self.key(rect, label, None, tip).clicked() {
            self.ask(action());
        }
    }

    /// A button that opens a menu.
    pub fn chooser(&mut self, rect: Rect, label: &str, tip: &str, action: impl FnOnce() -> Action) {
        self.button(rect, "", tip, action);
        self.text(
            rect.with_min_x(rect.left() + 10.0).with_max_x(rect.right() - 24.0),
            Align::LEFT,
            label,
            plain(12.5),
            TEXT,
        );
        self.chevron(rect.right_center() - vec2(13.0, 0.0), Vec2::DOWN);
    }

    pub fn chevron(&self, centre: Pos2, direction: Vec2) {
        let tip = direction * 2.0;
        let across = direction.rot90() * 4.0;
        self.paint()
            .add(Shape::line(vec![centre - tip - across, centre + tip, centre - tip + across], Stroke::new(1.5, DIM)));
    }

    pub fn switch(&mut self, rect: Rect, control: Control, colour: Color32) {
        self.labelled_switch(rect, control.row().name, control, colour, control.row().help);
    }

    pub fn labelled_switch(&mut self, rect: Rect, label: &str, control: Control, colour: Color32, tip: &str) {
        let is_on = self.params.is_on(control);
        if self.key(rect, label, is_on.then_some(colour), tip).clicked() {
            self.set(control, f32::from(!is_on));
        }
    }

    /// Labels and their tips side by side. Returns the one that was clicked.
    pub fn segments(&mut self, rect: Rect, options: &[(&str, &str)], chosen: usize, colour: Color32) -> Option<usize> {
        self.fill(rect, WELL);
        let mut clicked = None;
        for (index, (label, tip)) in options.iter().enumerate() {
            let rect = column(rect.shrink(2.0), index, options.len());
            let response = self.sense(rect, ("segment", rect.min.x as i32, rect.min.y as i32), Sense::click(), tip);
            let (fill, font, ink) = match (index == chosen, response.hovered()) {
                (true, _) => (colour, strong(12.5), BACKGROUND),
                (false, true) => (RAISED, plain(12.5), TEXT),
                (false, false) => (WELL, plain(12.5), DIM),
            };
            self.paint().rect_filled(rect, 4.0, fill);
            self.text(rect, Align::Center, label, font, ink);
            clicked = clicked.or(response.on_hover_cursor(CursorIcon::PointingHand).clicked().then_some(index));
        }
        clicked
    }

    pub fn choice(&mut self, rect: Rect, control: Control, colour: Color32) {
        let options: Vec<_> = control.row().options().iter().map(|option| (option.name, option.help)).collect();
        if let Some(index) = self.segments(rect, &options, self.params.playing(control) as usize, colour) {
            self.set(control, index as f32 / (options.len() - 1) as f32);
        }
    }

    /// A choice with too many values to stand side by side.
    pub fn list(&mut self, rect: Rect, control: Control) {
        let options = control.row().options();
        let chosen = self.params.playing(control) as usize;
        self.chooser(rect, options[chosen].name, control.row().help, || {
            let item = |index: usize| {
                let value = index as f32 / (options.len() - 1) as f32;
                Item::new(options[index].name, Action::Set(control, value)).current(index == chosen)
            };
            Menu::below(rect, control.row().name, (0..options.len()).map(item))
        });
    }

    /// With its name above and its value below.
    pub fn knob(&mut self, rect: Rect, control: Control) {
        self.named_knob(rect, control.row().name, control);
    }

    pub fn named_knob(&mut self, rect: Rect, name: &str, control: Control) {
        let centre = rect.center() + vec2(0.0, 3.0);
        let response = self.handle(
            Rect::from_center_size(centre, Vec2::splat(2.0 * KNOB_RADIUS + 8.0)),
            control,
            vec2(1.0, -1.0) / DRAG_POINTS,
            control.row().help,
        );
        let point = |value: f32, radius: f32| centre + radius * Vec2::angled(KNOB_SWEEP * (value - 0.5) - PI / 2.0);
        let arc = |from: f32, to: f32, colour: Color32| {
            let points = (0..=32).map(|step| point(egui::lerp(from..=to, step as f32 / 32.0), KNOB_RADIUS)).collect();
            self.paint().add(Shape::line(points, Stroke::new(3.0, colour)));
        };
        let value = self.value(control);
        arc(0.0, 1.0, WELL);
        let origin = origin(self.params.get(control));
        if value != origin {
            arc(origin, value, ACCENT);
        }
        self.paint().circle_filled(
            centre,
            KNOB_RADIUS - 6.0,
            if response.hovered() || response.dragged() { HOVERED } else { RAISED },
        );
        self.paint().line_segment([point(value, 5.0), point(value, KNOB_RADIUS - 7.0)], Stroke::new(2.0, TEXT));
        self.modulation_dot(control, |value| point(value, KNOB_RADIUS));
        self.text(rect.with_max_y(rect.top() + 18.0), Align::Center, name, plain(12.0), DIM);
        self.reading(
            rect.with_min_y(rect.bottom() - 20.0).shrink2(vec2(3.0, 0.0)),
            Align::Center,
            control,
            plain(12.5),
        );
    }

    /// Upright if it is taller than it is wide.
    pub fn slider(&mut self, rect: Rect, control: Control, colour: Color32, tip: &str) {
        let inner = rect.shrink(6.0);
        let [start, end] = if rect.height() > rect.width() {
            [inner.center_bottom(), inner.center_top()]
        } else {
            [inner.left_center(), inner.right_center()]
        };
        let response = self.handle(rect, control, (end - start) / (end - start).length_sq(), tip);
        let point = |value: f32| start.lerp(end, value);
        let value = self.value(control);
        self.paint().rect_filled(Rect::from_two_pos(start, end).expand(2.0), 2.0, WELL);
        self.paint().rect_filled(
            Rect::from_two_pos(point(self.params.get(control).default_value()), point(value)).expand(2.0),
            2.0,
            colour,
        );
        self.paint().circle_filled(
            point(value),
            if response.hovered() || response.dragged() { 6.5 } else { 5.5 },
            TEXT,
        );
        self.modulation_dot(control, point);
    }

    /// `level` is 1 at full scale.
    pub fn meter(&self, rect: Rect, level: f32, colour: Color32) {
        self.paint().rect_filled(rect, 3.0, WELL);
        if level > 0.0 {
            let lit = rect.with_min_y(rect.bottom() - rect.height() * level.min(1.0));
            self.paint().rect_filled(lit, 3.0, if level > 1.0 { FAULT } else { colour });
        }
    }

    /// A dot where modulation has taken a control.
    fn modulation_dot(&self, control: Control, point: impl Fn(f32) -> Pos2) {
        if self.modulation(control) != 0.0 {
            self.paint().circle_filled(
                point((self.value(control) + self.modulation(control)).clamp(0.0, 1.0)),
                3.0,
                TEXT,
            );
        }
    }

    fn handle(&mut self, rect: Rect, control: Control, per_point: Vec2, tip: &str) -> Response {
        let response = self.sense(rect, control, Sense::click_and_drag(), tip);
        if let Some(sum) = self.drag(&response, vec2(self.value(control), 0.0), per_point) {
            self.interaction.dragged = Some(vec2((sum.x + sum.y).clamp(0.0, 1.0), 0.0));
            self.hold(control, sum.x + sum.y);
        }
        self.reset_or_offer_menu(&response, control);
        response
    }
}

/// Where a knob's arc starts: at its default if it goes both ways from zero.
fn origin(parameter: Parameter) -> f32 {
    if parameter.text(0.0).starts_with('-') { parameter.default_value() } else { 0.0 }
}
