//! Everything that the editor shows besides sound. While it stays the same, nothing is painted.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use betwixt_diffusion::DeviceChoice;
use betwixt_engines::{Curve, Factor, Orbits};
use betwixt_learning::StepSizes;

use super::control::Control;
use crate::monitor::Monitor;
use crate::params::{BetwixtParams, CurveChoice};
use crate::status::Status;
use crate::take::Take;
use crate::tasks::file_name;

const ORBIT_POINTS: usize = 360;

#[derive(PartialEq)]
pub struct View {
    pub takes: [Option<Take>; 2],
    pub has_own_clip: [bool; 2],
    pub is_capturing_a_clip: [bool; 2],
    pub curve: (CurveChoice, Curve),
    pub step_sizes: Option<StepSizes>,
    /// Of each sound: its pitch, and a period of its attractor.
    pub orbits: Option<[(f32, Arc<[f32]>); 2]>,
    pub model: Option<String>,
    pub pack: Option<String>,
    pub device: DeviceChoice,
    pub preset: Option<String>,
    pub has_sounds_set_aside: bool,
    pub zoom: f32,
    pub status: Status,
    /// Its title and percentage.
    pub errand: Option<(String, u8)>,
    pub midi_learner: Option<usize>,
    values: Vec<[f32; 2]>,
}

impl View {
    pub fn new(params: &BetwixtParams, monitor: &Monitor, errand: Option<(String, u8)>, last: Option<&Self>) -> Self {
        let (settings, choice, contents) = (params.settings(), params.curve.value(), params.memory.lock());
        let (stored, order) = (&contents.stored, params.memory.orders.wanted().unwrap_or_default());
        let orbits = stored.fits().orbits;
        let curve = stored.curve(settings.controls.engine, choice);
        let view = Self {
            takes: stored.sides.each_ref().map(|side| side.played().cloned()),
            has_own_clip: stored.sides.each_ref().map(|side| side.clip.is_some()),
            is_capturing_a_clip: order.sides.map(|is_wanted| is_wanted && order.as_clips),
            curve,
            step_sizes: stored.step_sizes(settings.controls.engine, curve.0),
            orbits: None,
            model: stored.model.as_ref().map(|model| model.name.clone()),
            pack: stored.pack.as_deref().map(file_name),
            device: stored.device,
            preset: stored.preset.clone(),
            has_sounds_set_aside: contents.set_aside.is_some(),
            zoom: stored.editor_zoom,
            status: Status::of(&contents, &settings, choice, monitor.clips_are_stopped.load(Relaxed)),
            errand,
            midi_learner: params.memory.midi.learning(),
            values: Control::all(params).map(|(_, control)| [control.value(params), control.modulation()]).collect(),
        };
        drop(contents);
        let drawn = |orbits: Arc<Orbits>| {
            let same = last.and_then(|last| last.orbits.clone()).filter(|[a, b]| [a.0, b.0] == orbits.pitches_hz());
            let draw =
                |side: usize| (orbits.pitches_hz()[side], orbits.waveform(Factor(side as f32), ORBIT_POINTS).into());
            same.unwrap_or_else(|| std::array::from_fn(draw))
        };
        Self { orbits: orbits.map(drawn), ..view }
    }
}
