use std::ops::RangeInclusive;
use std::path::PathBuf;

use egui::{Color32, Pos2, Ui, Vec2};
use nice_plug::context::gui::GuiContext;

/// What a window shows. It is laid out at one size, and scaled with the window. It outlives each window.
pub trait App: Send + 'static {
    const TITLE: &'static str;
    /// In points.
    const SIZE: Vec2;
    const ZOOMS: RangeInclusive<f32>;
    const BACKGROUND: Color32;

    /// With the fonts and the style.
    fn context() -> egui::Context;

    fn open(&mut self, host: &GuiContext);

    fn close(&mut self, host: &GuiContext);

    fn resized(&mut self, zoom: f32);

    /// Called about 30 times a second. Returns whether the picture has to be painted again.
    fn tick(&mut self, host: &GuiContext) -> bool;

    /// Takes a file that has been dropped out of `dragged`. Returns the zoom that the user has asked for, if any.
    fn show(&mut self, ui: &mut Ui, host: &GuiContext, dragged: &mut Option<DraggedFile>) -> Option<f32>;

    /// Otherwise the keys are the host's.
    fn is_typing(&self) -> bool;
}

/// A file from another program, over the window.
pub struct DraggedFile {
    pub path: PathBuf,
    pub at: Pos2,
    pub is_dropped: bool,
}
