//! Colours, type and measures. A is warm, B is cool, and what lies between them is light.

use std::ops::RangeInclusive;
use std::sync::{Arc, LazyLock};

use egui::epaint::text::{FallbackRequest, FontInsert, FontProvider};
use egui::{Color32, FontData, FontDefinitions, FontFamily, FontId, Stroke, TextStyle, Vec2, vec2};
use egui_system_font_provider::SystemFontProvider;

/// In points. Everything is laid out at this size, and scaled.
pub const SIZE: Vec2 = vec2(1040.0, 712.0);
pub const ZOOMS: RangeInclusive<f32> = 0.75..=3.0;
pub const RADIUS: f32 = 6.0;

pub const BACKGROUND: Color32 = Color32::from_rgb(15, 16, 22);
pub const PANEL: Color32 = Color32::from_rgb(26, 28, 38);
pub const WELL: Color32 = Color32::from_rgb(12, 13, 18);
pub const RAISED: Color32 = Color32::from_rgb(43, 47, 62);
pub const HOVERED: Color32 = Color32::from_rgb(58, 63, 82);
pub const TEXT: Color32 = Color32::from_rgb(234, 235, 242);
pub const DIM: Color32 = Color32::from_rgb(148, 154, 175);
pub const SIDES: [Color32; 2] = [Color32::from_rgb(255, 158, 87), Color32::from_rgb(74, 196, 240)];
pub const ACCENT: Color32 = Color32::from_rgb(200, 176, 255);
pub const GOOD: Color32 = Color32::from_rgb(122, 220, 160);
pub const WARNING: Color32 = Color32::from_rgb(250, 208, 110);
pub const FAULT: Color32 = Color32::from_rgb(255, 122, 122);

const STRONG: &str = "strong";

pub fn plain(size: f32) -> FontId {
    FontId::proportional(size)
}

pub fn strong(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name(STRONG.into()))
}

/// The colour of a place on the way from A to B.
pub fn between(share: f32) -> Color32 {
    SIDES[usize::from(share > 0.5)].lerp_to_gamma(ACCENT, 1.0 - (2.0 * share - 1.0).abs().min(1.0))
}

/// For what no bundled font has, such as a file name in Chinese, Japanese or Korean.
struct SystemFonts;

impl FontProvider for SystemFonts {
    fn font_for(&self, request: &FallbackRequest) -> Option<FontInsert> {
        // Listing the system's fonts is slow, so it waits until one is needed, and all instances share the list.
        static PROVIDER: LazyLock<SystemFontProvider> = LazyLock::new(SystemFontProvider::new);
        PROVIDER.font_for(request)
    }
}

pub fn context() -> egui::Context {
    // egui's own fonts stay behind these, for the letters of file names that they lack.
    let context = egui::Context::default();
    let mut fonts = FontDefinitions::default();
    let fallbacks = fonts.families[&FontFamily::Proportional].clone();
    let files: [(_, &'static [u8]); 2] = [
        (FontFamily::Proportional, include_bytes!("../../../assets/fonts/Inter-Regular.otf")),
        (FontFamily::Name(STRONG.into()), include_bytes!("../../../assets/fonts/Inter-SemiBold.otf")),
    ];
    for (family, file) in files {
        fonts.font_data.insert(family.to_string(), Arc::new(FontData::from_static(file)));
        fonts.families.insert(family.clone(), [&[family.to_string()], &fallbacks[..]].concat());
    }
    context.set_fonts(fonts);
    context.add_font_provider(Arc::new(SystemFonts));
    context.set_theme(egui::Theme::Dark);
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.all_styles_mut(|style| {
        style.text_styles.insert(TextStyle::Body, plain(13.0));
        style.spacing.tooltip_width = 700.0;
        style.spacing.menu_margin = 8.into();
        style.spacing.scroll = egui::style::ScrollStyle::solid();
        style.interaction.interact_radius = 0.0;
        let visuals = &mut style.visuals;
        visuals.override_text_color = Some(TEXT);
        visuals.window_fill = RAISED;
        visuals.extreme_bg_color = WELL;
        visuals.window_stroke = Stroke::new(1.0, HOVERED);
        visuals.selection.stroke = Stroke::new(1.0, TEXT);
        visuals.selection.bg_fill = ACCENT.gamma_multiply(0.35);
        visuals.text_cursor.blink = false;
        visuals.widgets.inactive.bg_fill = HOVERED;
    });
    context
}
