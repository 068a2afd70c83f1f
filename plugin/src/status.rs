//! What the editor says about learning.

use std::collections::BTreeMap;

use betwixt_diffusion::Device;
use betwixt_engines::{EngineKind, Source};
use nice_plug::prelude::Enum;

use crate::capture::Progress;
use crate::params::{BetwixtParams, CurveChoice};

/// What the worker reports about the current capture.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Work {
    pub searching: Option<(EngineKind, CurveChoice, u8)>,
    pub device: Option<Device>,
    /// Why the Diffusion curve cannot be found.
    pub diffusion_failure: Option<String>,
    /// Why the CPU has taken over.
    pub gpu_failure: Option<String>,
    /// Why an engine could not be fitted.
    pub refusals: BTreeMap<EngineKind, String>,
    /// Why nothing can be learned.
    pub breakdown: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Status {
    pub activity: String,
    /// Each reason why something other than what was asked for is playing.
    pub warnings: Vec<String>,
    /// The controls have moved since the curve was found.
    pub can_search_again: bool,
}

impl Status {
    pub fn of(params: &BetwixtParams) -> Self {
        let (contents, settings, chosen) = (params.memory.lock(), params.settings(), params.curve.value());
        let (work, all_curves) = (&contents.work, &contents.stored.curves);
        let wanted = settings.controls.engine;
        let controls = settings.controls.with_engine(contents.stored.fits().engine_for(wanted));
        let curves = all_curves.get(&controls.engine);
        let playing = match (chosen, curves) {
            (CurveChoice::Linear, _) | (_, None) => CurveChoice::Linear,
            (CurveChoice::Diffusion, Some(curves)) if curves.diffusion.is_some() => CurveChoice::Diffusion,
            _ => CurveChoice::Perceptual,
        };
        let on_device = |curve: CurveChoice, lead: &str| match work.device {
            Some(device) if curve == CurveChoice::Diffusion => format!("{lead} on {device}"),
            _ => String::new(),
        };
        let doing = match (contents.tape.as_ref().and_then(|tape| tape.progress()), work.searching) {
            (Some(Progress::Waiting([true, false])), _) => "No signal on B: route a track to the sidechain. ".into(),
            (Some(Progress::Waiting([false, true])), _) => "No signal on A: play this track. ".into(),
            (Some(Progress::Waiting(_)), _) => "Listening: play this track and its sidechain together. ".into(),
            (Some(Progress::Recording { percent }), _) => format!("Capturing A and B: {percent} %. "),
            (None, Some((engine, curve, percent))) => {
                format!("Finding the {} curve for {engine:?}{}: {percent} %. ", name(curve), on_device(curve, ""))
            }
            (None, None) => String::new(),
        };

        let (is_live, plays_hybrids) =
            (settings.sources.contains(&Source::Live), controls.engine == EngineKind::Diffusion);
        let warnings = [
            match (work.refusals.get(&wanted), controls.engine == wanted) {
                (Some(cause), false) => Some(format!("Neural is playing: {cause}.")),
                (Some(cause), true) => Some(format!("The earlier hybrids are playing: {cause}.")),
                (None, false) => Some(format!("Neural is playing until {wanted:?} is ready.")),
                (None, true) => None,
            },
            (plays_hybrids && is_live).then(|| {
                "Diffusion plays the capture in the middle of the range, and the live sound at the ends.".into()
            }),
            work.gpu_failure.as_ref().map(|cause| format!("The CPU has taken over, for {cause}.")),
            (settings.sources.contains(&Source::Clip) && contents.stored.capture.is_none())
                .then(|| "There is no clip yet: play both sounds, to capture them.".into()),
            (controls.align && is_live && !plays_hybrids)
                .then(|| "Align does nothing until both sources are Clip.".into()),
            contents.unreadable.as_ref().map(|(_, cause)| format!("{cause} It is kept until you press Learn.")),
            work.breakdown.as_ref().map(|cause| format!("Learning has failed: {cause}.")),
            work.diffusion_failure
                .as_ref()
                .filter(|_| chosen != playing)
                .map(|cause| format!("No Diffusion curve: {cause}.")),
        ];
        Self {
            activity: format!("{doing}The {} curve is playing{}.", name(playing), on_device(playing, ", found")),
            warnings: warnings.into_iter().flatten().collect(),
            can_search_again: curves.is_some_and(|curves| !curves.outdated && curves.controls != controls),
        }
    }
}

fn name<T: Enum>(choice: T) -> &'static str {
    T::variants()[choice.to_index()]
}
