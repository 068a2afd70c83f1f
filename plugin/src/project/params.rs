//! A parameter for each control of the table.

use std::sync::Arc;

use betwixt_controls::{Control, ControlValues};
use betwixt_engines::{Performance, Settings};
use betwixt_wrappers::{AnyParam, Change, News, Parameter, ParameterList};
use nice_plug::prelude::*;

use super::capture::{CaptureRequest, CaptureRequests};
use super::curve_choice::CurveChoice;
use super::declare::{OnChange, declare};
use super::midi::MidiBindings;
use super::product::Product;

/// The audio thread can read all of it.
#[derive(Params)]
pub struct Parameters {
    #[nested]
    list: ParameterList,
    pub product: Product,
    pub midi: MidiBindings,
    pub news: Arc<News>,
}

impl Parameters {
    pub fn new(product: Product, capture_requests: Arc<CaptureRequests>) -> Self {
        let news = Arc::<News>::default();
        let on_change = |control| -> Option<OnChange> {
            let news = news.clone();
            let capture_requests = capture_requests.clone();
            match control {
                Control::Latency => Some(Arc::new(move |_| news.add(Change::Latency))),
                // Restoring a state calls this too, but then makes a request of its own, which replaces this one.
                Control::Learn if product == Product::Effect => Some(Arc::new(move |is_on| {
                    if is_on != 0 {
                        capture_requests.set(CaptureRequest::LEARN);
                    }
                })),
                _ => None,
            }
        };
        let declared = |&control: &Control| (control.row().id, declare(control, product, on_change(control)));
        Self { list: Control::ALL.iter().map(declared).collect(), product, midi: MidiBindings::default(), news }
    }

    pub fn is_keys(&self) -> bool {
        self.product == Product::Keys
    }

    pub fn get(&self, control: Control) -> Parameter<'_> {
        self.list[control as usize].parameter()
    }

    pub fn control_of(&self, key: ParamPtr) -> Option<Control> {
        Control::ALL.iter().copied().find(|&control| self.get(control).key() == key)
    }

    pub fn add_to(&self, page: &mut impl RemoteControlsPage, control: Control) {
        match &self.list[control as usize] {
            AnyParam::Number(param) => page.add_param(param),
            AnyParam::Whole(param) => page.add_param(param),
            AnyParam::Switch(param) => page.add_param(param),
        }
    }

    /// `None` for a switch, a choice or a count, which MIDI controllers cannot play.
    pub fn continuous(&self, control: Control) -> Option<&FloatParam> {
        if let AnyParam::Number(param) = &self.list[control as usize] { Some(param) } else { None }
    }

    /// Where a MIDI controller has put it, from 0 to 1, if one has.
    pub fn held_by_midi(&self, control: Control) -> Option<f32> {
        self.midi.held(control, self.continuous(control)?)
    }

    /// With any MIDI controller and any modulation by the host.
    pub fn playing(&self, control: Control) -> f32 {
        match &self.list[control as usize] {
            AnyParam::Number(param) => playing(param, self.midi.held(control, param)),
            AnyParam::Switch(param) => param.value().into(),
            AnyParam::Whole(param) => {
                let whole = param.value().clamp(0, param.preview_plain(1.0)) as usize;
                control.row().options().get(whole).map_or(whole as f32, |option| option.value(whole))
            }
        }
    }

    pub fn is_on(&self, switch: Control) -> bool {
        self.playing(switch) != 0.0
    }

    /// Those that play. Keys has only clips, whatever its hidden sources say.
    pub fn values(&self) -> ControlValues {
        ControlValues::from_fn(|control| match control {
            Control::SourceA | Control::SourceB if self.is_keys() => control.row().default_in_keys,
            _ => self.playing(control),
        })
    }

    pub fn settings(&self) -> Settings {
        Settings::from(&self.values())
    }

    pub fn performance(&self) -> Performance {
        Performance::from(&self.values())
    }

    pub fn curve(&self) -> CurveChoice {
        CurveChoice::of(&self.values())
    }

    /// How much of the Morph that plays is a host's modulation.
    pub fn morph_modulation(&self) -> f32 {
        let unmodulated = self.held_by_midi(Control::Morph).unwrap_or(self.get(Control::Morph).value());
        let modulation = self.playing(Control::Morph) - unmodulated;
        if modulation.is_nan() { 0.0 } else { modulation }
    }
}

/// A host's modulation is added to what a controller holds. nice-plug passes on a host's NaN.
fn playing(param: &FloatParam, held: Option<f32>) -> f32 {
    let modulation = || param.modulated_normalized_value() - param.unmodulated_normalized_value();
    let value = held.map_or(param.value(), |held| param.preview_plain(held + modulation()));
    if value.is_nan() {
        param.default_plain_value()
    } else {
        value.clamp(param.preview_plain(0.0), param.preview_plain(1.0))
    }
}
