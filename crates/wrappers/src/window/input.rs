//! baseview's events, as egui's.

use baseview::dpi::PhysicalPosition;
use baseview::{DropData, DropEffect, Event, EventStatus, MouseButton, MouseCursor, MouseEvent, ScrollDelta};
use egui::{CursorIcon, MouseWheelUnit, PointerButton, Pos2, pos2, vec2};
use keyboard_types::{Key, KeyState, KeyboardEvent, Modifiers};

use super::app::DraggedFile;
use super::clipboard::Clipboard;

#[derive(Default)]
pub struct Input {
    pub events: Vec<egui::Event>,
    pub dragged: Option<DraggedFile>,
    pub clipboard: Clipboard,
    pointer: Pos2,
    modifiers: egui::Modifiers,
}

impl Input {
    /// Keys are left to the host unless something is being typed.
    pub fn handle(&mut self, event: Event, pixels_per_point: f32, is_typing: bool) -> EventStatus {
        match event {
            Event::Mouse(event) => self.handle_mouse(event, pixels_per_point),
            Event::Keyboard(event) if is_typing => {
                self.handle_key(event);
                EventStatus::Captured
            }
            _ => EventStatus::Ignored,
        }
    }

    fn handle_mouse(&mut self, event: MouseEvent, pixels_per_point: f32) -> EventStatus {
        let point = |position: PhysicalPosition<f64>| pos2(position.x as f32, position.y as f32) / pixels_per_point;
        let pressed = matches!(event, MouseEvent::ButtonPressed { .. });
        let is_dropped = matches!(event, MouseEvent::DragDropped { .. });
        match event {
            MouseEvent::CursorMoved { position, modifiers } => {
                self.update_modifiers(modifiers);
                self.pointer = point(position);
                self.events.push(egui::Event::PointerMoved(self.pointer));
            }
            MouseEvent::ButtonPressed { button, modifiers } | MouseEvent::ButtonReleased { button, modifiers } => {
                let button = match button {
                    MouseButton::Left => PointerButton::Primary,
                    MouseButton::Right => PointerButton::Secondary,
                    _ => return EventStatus::Ignored,
                };
                let modifiers = self.update_modifiers(modifiers);
                self.events.push(egui::Event::PointerButton { pos: self.pointer, button, pressed, modifiers });
            }
            MouseEvent::WheelScrolled { delta, modifiers } => {
                let (unit, delta) = match delta {
                    ScrollDelta::Lines { x, y } => (MouseWheelUnit::Line, vec2(x, y)),
                    ScrollDelta::Pixels { x, y } => (MouseWheelUnit::Point, vec2(x, y)),
                };
                let modifiers = self.update_modifiers(modifiers);
                let phase = egui::TouchPhase::Move;
                let source = egui::MouseWheelSource::Unknown;
                self.events.push(egui::Event::MouseWheel { unit, delta, modifiers, phase, source });
            }
            MouseEvent::DragEntered { position, data: DropData::Files(paths), .. }
            | MouseEvent::DragMoved { position, data: DropData::Files(paths), .. }
            | MouseEvent::DragDropped { position, data: DropData::Files(paths), .. } => {
                self.dragged =
                    paths.into_iter().next().map(|path| DraggedFile { path, at: point(position), is_dropped });
                return EventStatus::AcceptDrop(DropEffect::Copy);
            }
            MouseEvent::DragLeft => drop(self.dragged.take_if(|dragged| !dragged.is_dropped)),
            MouseEvent::CursorLeft => self.events.push(egui::Event::PointerGone),
            _ => return EventStatus::Ignored,
        }
        EventStatus::Captured
    }

    fn handle_key(&mut self, KeyboardEvent { key, state, modifiers, repeat, .. }: KeyboardEvent) {
        let modifiers = self.update_modifiers(modifiers);
        let pressed = state == KeyState::Down;
        // AltGr arrives as Control with Alt on Windows, and types a character.
        let is_shortcut = modifiers.command && !modifiers.alt;
        match egui::Key::from_name(&key.to_string()) {
            Some(egui::Key::X) if pressed && is_shortcut => self.events.push(egui::Event::Cut),
            Some(egui::Key::C) if pressed && is_shortcut => self.events.push(egui::Event::Copy),
            Some(egui::Key::V) if pressed && is_shortcut => {
                self.events.extend(self.clipboard.text().map(egui::Event::Paste));
            }
            Some(key) => self.events.push(egui::Event::Key { key, physical_key: None, pressed, repeat, modifiers }),
            None => {}
        }
        if let (Key::Character(text), true) = (key, pressed && !is_shortcut) {
            self.events.push(egui::Event::Text(text));
        }
    }

    fn update_modifiers(&mut self, held: Modifiers) -> egui::Modifiers {
        let mac_cmd = cfg!(target_os = "macos") && held.meta();
        let command = if cfg!(target_os = "macos") { mac_cmd } else { held.ctrl() };
        let now = egui::Modifiers { alt: held.alt(), ctrl: held.ctrl(), shift: held.shift(), mac_cmd, command };
        if std::mem::replace(&mut self.modifiers, now) != now {
            self.events.push(egui::Event::ModifiersChanged(now));
        }
        now
    }
}

pub fn cursor(icon: CursorIcon) -> MouseCursor {
    match icon {
        CursorIcon::PointingHand => MouseCursor::Hand,
        CursorIcon::Text => MouseCursor::Text,
        CursorIcon::ResizeHorizontal => MouseCursor::EwResize,
        CursorIcon::ResizeVertical => MouseCursor::NsResize,
        CursorIcon::ResizeNwSe => MouseCursor::NwseResize,
        _ => MouseCursor::Default,
    }
}
