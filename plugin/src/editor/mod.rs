//! The window: every control, and what the worker is doing.

use std::sync::Arc;

use egui::{CentralPanel, Color32, Grid, RichText, Ui};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::LogicalSize;
use nice_plug::prelude::*;
use nice_plug_egui::baseview::HandlerError;
use nice_plug_egui::widgets::ParamSlider;
use nice_plug_egui::{EguiEditor, EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp, create_egui_editor};

use crate::params::BetwixtParams;
use crate::status::Status;

const WARNING: Color32 = Color32::from_rgb(240, 180, 90);

pub type Editor = EguiEditor<Panel>;

pub fn create(params: Arc<BetwixtParams>) -> Option<Editor> {
    let state = EguiEditorState::from_size(LogicalSize::new(640.0, 660.0), 1.0);
    let settings = EguiNiceSettings { title: "Betwixt".into(), ..Default::default() };
    create_egui_editor(state, params.memory.repaint.clone(), settings, Panel { params, host: None })
}

pub struct Panel {
    params: Arc<BetwixtParams>,
    host: Option<GuiContext>,
}

impl NiceEguiApp for Panel {
    fn build(&mut self, egui: egui::Context, host: GuiContext, _: &mut Frame) -> Result<(), HandlerError> {
        egui.set_theme(egui::Theme::Dark);
        self.host = Some(host);
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut Frame) {
        let Some(host) = &self.host else { return };
        let frame = egui::Frame::central_panel(ui.style()).inner_margin(16.0);
        CentralPanel::default().frame(frame).show(ui, |ui| {
            ui.spacing_mut().item_spacing = egui::vec2(8.0, 8.0);
            ui.heading("Betwixt");
            controls(ui, &self.params, &host.param_setter());
            ui.separator();
            learning(ui, &self.params, &host.param_setter());
        });
    }

    fn editor_closed(&mut self) {
        self.host = None;
    }
}

fn controls(ui: &mut Ui, params: &BetwixtParams, setter: &ParamSetter) {
    Grid::new("main").min_col_width(70.0).show(ui, |ui| {
        slider(ui, &params.morph, setter, 440.0);
        ui.end_row();
        choices(ui, &params.engine, setter);
        choices(ui, &params.curve, setter);
        choices(ui, &params.pitch, setter);
        choices(ui, &params.mass, setter);
        choices(ui, &params.effort, setter);
        choices(ui, &params.source_a, setter);
        choices(ui, &params.source_b, setter);
    });
    ui.separator();
    Grid::new("sound").min_col_width(70.0).show(ui, |ui| {
        slider(ui, &params.dynamics, setter, 140.0);
        slider(ui, &params.formant, setter, 140.0);
        ui.end_row();
        slider(ui, &params.detail, setter, 140.0);
        slider(ui, &params.iterations, setter, 140.0);
        ui.end_row();
        let (left, right) = params.warp.split_at(params.warp.len() / 2);
        for (left, right) in left.iter().zip(right) {
            slider(ui, &left.gain, setter, 140.0);
            slider(ui, &right.gain, setter, 140.0);
            ui.end_row();
        }
        slider(ui, &params.mix, setter, 140.0);
        slider(ui, &params.output, setter, 140.0);
    });
}

fn learning(ui: &mut Ui, params: &BetwixtParams, setter: &ParamSetter) {
    let status = Status::of(params);
    ui.horizontal(|ui| {
        for switch in [&params.bypass, &params.align] {
            if ui.add(egui::Button::new(switch.name()).selected(switch.value())).clicked() {
                set(setter, switch, !switch.value());
            }
        }
        if ui.button("Learn").on_hover_text("Capture both sounds anew, and find the curve again").clicked() {
            // A host may fold the on and the off into nothing, so the order is also given directly.
            set(setter, &params.learn, true);
            set(setter, &params.learn, false);
            params.memory.orders.give(true);
        }
        if status.can_search_again && ui.button("The controls have moved: search again").clicked() {
            params.memory.lock().search_again();
        }
    });
    ui.label(RichText::new(status.activity).strong());
    egui::ScrollArea::vertical().show(ui, |ui| {
        for warning in status.warnings {
            ui.colored_label(WARNING, warning);
        }
    });
}

fn slider(ui: &mut Ui, param: &impl Param, setter: &ParamSetter, width: f32) {
    ui.label(param.name());
    ui.add(ParamSlider::for_param(param, setter).with_width(width));
}

fn choices<T: Enum + PartialEq + 'static>(ui: &mut Ui, param: &EnumParam<T>, setter: &ParamSetter) {
    ui.label(param.name());
    ui.horizontal(|ui| {
        for (index, name) in T::variants().iter().enumerate() {
            if ui.selectable_label(param.value().to_index() == index, *name).clicked() {
                set(setter, param, T::from_index(index));
            }
        }
    });
    ui.end_row();
}

fn set<P: Param>(setter: &ParamSetter, param: &P, value: P::Plain) {
    setter.begin_set_parameter(param);
    setter.set_parameter(param, value);
    setter.end_set_parameter(param);
}
