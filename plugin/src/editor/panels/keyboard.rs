//! A keyboard, which plays notes and shows those that sound.

use betwixt_controls::Control;
use betwixt_engines::Scale;
use egui::{Align, Color32, Rect, Sense, vec2};

use crate::audio::screen_keys::ScreenKeys;
use crate::editor::canvas::Canvas;
use crate::editor::layout::{column, within};
use crate::editor::theme::{ACCENT, BACKGROUND, GOOD, RAISED, plain};

/// C1 to C7.
const KEYS: std::ops::RangeInclusive<u8> = 24..=96;
const WHITE_KEYS: usize = 43;
const WHITE: Color32 = Color32::from_rgb(186, 190, 205);

pub fn show(canvas: &mut Canvas, rect: Rect, keys: &ScreenKeys) {
    let is_on = canvas.params.is_keys() || canvas.params.is_on(Control::Notes);
    let tip = if is_on { "Shift holds a key." } else { "Choose Mono or Poly to play." };
    let response = canvas.sense(rect, "keyboard", Sense::click_and_drag(), tip);
    let places = places(rect);
    let pointer = response
        .interact_pointer_pos()
        .filter(|_| is_on && (response.is_pointer_button_down_on() || response.clicked()));
    play(canvas, keys, pointer.and_then(|at| Some(places.iter().rfind(|(_, place)| place.contains(at))?.0)));
    if response.clicked() {
        canvas.ui.ctx().request_repaint();
    }

    let in_key = canvas.params.performance().in_key;
    for (key, place) in places {
        let colour = match (canvas.view.lit_keys >> key & 1 == 1, is_black(key)) {
            (true, _) => ACCENT,
            (false, true) => BACKGROUND,
            (false, false) => WHITE.lerp_to_gamma(RAISED, if is_on { 0.0 } else { 0.7 }),
        };
        canvas.paint().rect_filled(place.shrink2(vec2(0.75, 0.0)), 2.0, colour);
        if !is_on && in_key.scale != Scale::Off && in_key.contains(key.into()) {
            canvas.paint().circle_filled(
                place.center_bottom() - vec2(0.0, if is_black(key) { 7.0 } else { 20.0 }),
                2.5,
                GOOD,
            );
        }
        if key % 12 == 0 {
            let label = format!("C{}", key / 12 - 1);
            canvas.text(place.with_min_y(place.bottom() - 16.0), Align::Center, &label, plain(10.0), BACKGROUND);
        }
    }
}

/// With Shift, a key stays down until it is pressed again.
fn play(canvas: &mut Canvas, keys: &ScreenKeys, pressed: Option<u8>) {
    let last = std::mem::replace(&mut canvas.interaction.pressed_key, pressed);
    if last == pressed {
        return;
    }
    last.filter(|_| !canvas.interaction.is_key_latched).into_iter().for_each(|key| keys.lift(key));
    canvas.interaction.is_key_latched = canvas.ui.input(|input| input.modifiers.shift);
    match pressed {
        Some(key) if keys.down.get() >> key & 1 == 1 => keys.lift(key),
        Some(key) => keys.press(key),
        None => {}
    }
}

fn is_black(key: u8) -> bool {
    matches!(key % 12, 1 | 3 | 6 | 8 | 10)
}

/// The white keys, and then the black ones that lie over them.
fn places(rect: Rect) -> Vec<(u8, Rect)> {
    let whites = KEYS.filter(|&key| !is_black(key)).enumerate().map(|(at, key)| (key, column(rect, at, WHITE_KEYS)));
    let over = |(key, white): (u8, Rect)| {
        (key + 1, within(white, 0.69 * white.width(), 0.0, 0.62 * white.width(), 0.6 * white.height()))
    };
    let blacks = whites.clone().map(over).filter(|(key, _)| is_black(*key) && KEYS.contains(key));
    whites.chain(blacks).collect()
}
