//! What the editor says: what is happening, what to do about it, and why anything else than was chosen is playing.

use std::collections::BTreeMap;
use std::path::PathBuf;

use betwixt_diffusion::Device;
use betwixt_engines::{EngineKind, Settings, Source};
use nice_plug::prelude::Enum;

use crate::capture::Progress;
use crate::memory::Contents;
use crate::params::CurveChoice;

/// What the worker reports about the current sounds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Work {
    pub searching: Option<(EngineKind, CurveChoice, u8)>,
    /// By the user.
    pub is_stopped: bool,
    pub device: Option<Device>,
    pub missing_pack: Option<PathBuf>,
    /// Why the Diffusion curve cannot be found.
    pub diffusion_failure: Option<String>,
    /// Why the CPU has taken over.
    pub gpu_failure: Option<String>,
    /// Why an engine could not be fitted.
    pub refusals: BTreeMap<EngineKind, String>,
    /// Why nothing can be learned.
    pub breakdown: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Offer {
    CancelCapture,
    CancelSearch,
    Resume,
    SearchAgain,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Status {
    pub activity: String,
    pub percent: Option<u8>,
    /// Nothing happens until the user does something.
    pub is_waiting: bool,
    pub offer: Option<Offer>,
    /// The gravest first.
    pub warnings: Vec<String>,
}

impl Status {
    pub fn of(contents: &Contents, settings: &Settings, chosen: CurveChoice, clips_are_stopped: bool) -> Self {
        let (Contents { work, stored, .. }, wanted) = (contents, settings.controls.engine);
        let (engine, playing) = (stored.fits().engine_for(wanted), stored.curve(wanted, chosen).0);
        let on_device = |is_used: bool| work.device.filter(|_| is_used).map_or(String::new(), |it| format!(" on {it}"));
        let waiting = |text: &str| Self { activity: text.into(), is_waiting: true, ..Self::default() };
        let busy = |activity: String, percent, offer| Self {
            activity,
            percent: Some(percent),
            offer: Some(offer),
            ..Self::default()
        };
        let offering = |activity: String, offer| Self { activity, offer, ..Self::default() };

        let plays_unlearned_clip = (0..2).any(|side| {
            settings.sources[side] == Source::Clip
                && stored.sides[side].played() != stored.sides[side].studied_by(engine)
        });
        let found_with = stored.curves.get(&engine).filter(|curves| !curves.outdated).map(|curves| curves.controls);
        let has_moved =
            found_with.is_some_and(|it| !it.are_near(&settings.controls.with_engine(engine)) || plays_unlearned_clip);
        let steady = match (playing, on_device(playing == CurveChoice::Diffusion)) {
            (_, device) if device.is_empty() => format!("{engine:?} is playing the {} curve.", name(playing)),
            (_, device) => format!("{engine:?} is playing the Diffusion curve, found{device}."),
        };
        let has_both = stored.sides_without_a_sound() == [false; 2];
        let searching = work.searching.filter(|(searched, ..)| [wanted, engine].contains(searched));
        let mut status = match (contents.tape.as_ref().and_then(|tape| tape.progress()), searching) {
            (Some(Progress::Waiting([true, false])), _) => {
                waiting("No signal on B: route a track to the sidechain, or load a clip.")
            }
            (Some(Progress::Waiting([false, true])), _) => waiting("No signal on A: play this track, or load a clip."),
            (Some(Progress::Waiting(_)), _) => {
                waiting("Listening: play this track and its sidechain together, or choose a preset.")
            }
            (Some(Progress::Recording { percent }), _) => {
                busy("Capturing five seconds: keep playing.".into(), percent, Offer::CancelCapture)
            }
            (None, Some((EngineKind::Diffusion, CurveChoice::Perceptual, percent))) => {
                busy(format!("Making the hybrids{}.", on_device(true)), percent, Offer::CancelSearch)
            }
            (None, Some((_, curve, percent))) => {
                let device = on_device(curve == CurveChoice::Diffusion);
                busy(
                    format!("Learning the {} curve{device}; {} plays meanwhile.", name(curve), name(playing)),
                    percent,
                    Offer::CancelSearch,
                )
            }
            (None, None) if !has_both => {
                waiting("Morph is linear until there are two sounds to learn: press Learn, or load clips.")
            }
            (None, None) if work.is_stopped => offering(format!("Learning is stopped. {steady}"), Some(Offer::Resume)),
            (None, None) if has_moved && chosen != CurveChoice::Linear => {
                offering(format!("{steady} The controls have moved since."), Some(Offer::SearchAgain))
            }
            (None, None) => match work.searching {
                Some((other, ..)) => offering(format!("{steady} Preparing {other:?}."), Some(Offer::CancelSearch)),
                None => offering(steady, None),
            },
        };
        if status.is_waiting && has_both {
            status.offer = Some(Offer::CancelCapture);
        }
        Self { warnings: warnings(contents, settings, chosen != playing, clips_are_stopped), ..status }
    }
}

fn warnings(
    Contents { work, stored, refusal, .. }: &Contents,
    settings: &Settings,
    lacks_its_curve: bool,
    clips_are_stopped: bool,
) -> Vec<String> {
    let wanted = settings.controls.engine;
    let engine = stored.fits().engine_for(wanted);
    let (is_live, plays_hybrids) = (settings.sources.contains(&Source::Live), engine == EngineKind::Diffusion);
    let lacks_a_clip =
        (0..2).find(|&side| settings.sources[side] == Source::Clip && stored.sides[side].played().is_none());
    let plays_a_clip = |side: usize| {
        stored.sides[side].played().is_some() && (plays_hybrids || settings.sources[side] == Source::Clip)
    };
    let held_clip =
        (0..2).filter(|&side| settings.sources[side] == Source::Live).find_map(|side| stored.sides[side].clip.as_ref());
    let warnings = [
        match (refusal.as_deref(), stored.refused.is_some()) {
            (cause, true) => Some(format!(
                "This project's settings are not used, for their state {}. They are kept until you load or learn a sound.",
                cause.unwrap_or("cannot be read")
            )),
            (cause, false) => cause.map(|cause| format!("A state was not loaded, for it {cause}.")),
        },
        work.breakdown.as_ref().map(|cause| format!("Learning has failed: {cause}. Press Learn to try again.")),
        stored.model.as_ref().and_then(|own| {
            own.unpacked()
                .as_ref()
                .err()
                .map(|cause| format!("The bundled model plays in place of {}: {cause}.", own.name))
        }),
        work.missing_pack
            .as_ref()
            .map(|it| format!("The diffusion pack {} is missing. What it made still plays.", it.display())),
        (clips_are_stopped && (0..2).any(plays_a_clip))
            .then(|| "Clips are silent while the host is stopped: press play, or switch on Free Run.".into()),
        match (work.refusals.get(&wanted), engine == wanted) {
            (Some(cause), false) => Some(format!("Neural is playing: {cause}.")),
            (Some(cause), true) => Some(format!("The earlier hybrids are playing: {cause}.")),
            (None, false) => Some(format!("Neural is playing until {wanted:?} is ready.")),
            (None, true) => None,
        },
        work.diffusion_failure
            .as_ref()
            .filter(|_| lacks_its_curve)
            .map(|cause| format!("No Diffusion curve: {cause}.")),
        lacks_a_clip.map(|side| format!("{} has no clip yet: load one, or capture one.", ["A", "B"][side])),
        work.gpu_failure.as_ref().map(|cause| format!("The CPU has taken over, for {cause}.")),
        (plays_hybrids && is_live).then(|| {
            let middle = held_clip.map_or("the capture".into(), |clip| format!("the clip {}", clip.name));
            format!("Diffusion plays {middle} in the middle of the range, and the live sound at the ends.")
        }),
        (settings.controls.align && is_live && !plays_hybrids)
            .then(|| "Align does nothing until both sources are Clip.".into()),
    ];
    warnings.into_iter().flatten().collect()
}

pub fn name<T: Enum>(choice: T) -> &'static str {
    T::variants()[choice.to_index()]
}
