//! IDs, ranges and the order of choices are stored in projects, and never change.

use std::sync::Arc;

use betwixt_autoencoder::LATENTS;
use betwixt_engines::{
    Controls, GAIN_RANGE_DB, Levels, MOST_FORMANT_SEMITONES, MOST_ITERATIONS, MOST_WARP, Performance, Position,
    Settings,
};
use betwixt_playback::{ClipMode, Source};
use betwixt_wrappers::{Change, News, Parameter};
use nice_plug::prelude::*;

use super::capture::{CaptureRequest, CaptureRequests};
use super::choices::*;
use super::midi::{CONTINUOUS_IDS, MidiBindings};
use super::numbers::{number, percentage};
use super::performance_params::{self, PerformanceParameters};
use super::product::Product;

pub const MOST_EDITS: i32 = 99;
/// Among the continuous parameters.
const FIRST_OF_PERFORMANCE: usize = CONTINUOUS_IDS.len() - performance_params::CONTINUOUS_COUNT;
const MORPH_OF_A_NOTE: u32 = 0;

#[derive(Params)]
pub struct Parameters {
    #[id = "morph"]
    pub morph: FloatParam,
    #[id = "engine"]
    pub engine: EnumParam<EngineChoice>,
    #[id = "curve"]
    pub curve: EnumParam<CurveChoice>,
    #[id = "pitch"]
    pub pitch: EnumParam<PitchChoice>,
    #[id = "dynamics"]
    pub dynamics: FloatParam,
    #[id = "formant"]
    pub formant: FloatParam,
    #[id = "detail"]
    pub detail: FloatParam,
    #[nested(array)]
    pub warp: [Warp; LATENTS],
    #[id = "iterations"]
    pub iterations: IntParam,
    #[id = "mass"]
    pub mass: EnumParam<MassChoice>,
    #[id = "effort"]
    pub effort: EnumParam<EffortChoice>,
    #[id = "align"]
    pub align: BoolParam,
    #[id = "source_a"]
    pub source_a: EnumParam<SourceOfA>,
    #[id = "source_b"]
    pub source_b: EnumParam<SourceOfB>,
    #[id = "gain_a"]
    pub gain_a: FloatParam,
    #[id = "gain_b"]
    pub gain_b: FloatParam,
    #[id = "free_run"]
    pub free_run: BoolParam,
    #[id = "learn"]
    pub learn: BoolParam,
    #[id = "latency"]
    pub latency: EnumParam<LatencyChoice>,
    #[id = "mix"]
    pub mix: FloatParam,
    #[id = "output"]
    pub output: FloatParam,
    #[id = "bypass"]
    pub bypass: BoolParam,
    /// Counts changes to what is stored, for hosts that notice only a parameter.
    #[id = "edits"]
    pub edits: IntParam,
    #[id = "articulation"]
    pub articulation: FloatParam,
    #[id = "measure"]
    pub measure: EnumParam<MeasureChoice>,
    #[id = "play_a"]
    pub play_a: EnumParam<PlayChoice>,
    #[id = "play_b"]
    pub play_b: EnumParam<PlayChoice>,
    #[id = "sync_a"]
    pub sync_a: BoolParam,
    #[id = "sync_b"]
    pub sync_b: BoolParam,
    #[nested]
    pub performance: PerformanceParameters,
    pub product: Product,
    pub midi: MidiBindings,
    pub news: Arc<News>,
}

#[derive(Params)]
pub struct Warp {
    #[id = "warp"]
    pub gain: FloatParam,
}

impl Parameters {
    pub fn new(product: Product, capture_requests: Arc<CaptureRequests>) -> Self {
        let controls = Controls::default();
        let levels = Levels::default();
        let warp =
            |at: usize| Warp { gain: number(&format!("Warp {}", at + 1), controls.warp[at], 0.0..=MOST_WARP, 2) };
        let iterations = IntRange::Linear { min: 0, max: MOST_ITERATIONS as i32 };
        let news = Arc::<News>::default();
        let of_latency = news.clone();
        let params = Self {
            morph: percentage("Morph", 0.5, 0.0),
            engine: EnumParam::new("Engine", EngineChoice::Neural),
            curve: EnumParam::new("Curve", CurveChoice::Diffusion),
            pitch: EnumParam::new("Pitch", PitchChoice::Glide),
            dynamics: percentage("Dynamics", controls.dynamics, -1.0),
            formant: number("Formant", controls.formant_semitones, -MOST_FORMANT_SEMITONES..=MOST_FORMANT_SEMITONES, 1)
                .with_unit(" st"),
            detail: percentage("Detail", controls.detail, 0.0),
            mass: EnumParam::new("Mass", MassChoice::Magnitude),
            warp: std::array::from_fn(warp),
            iterations: IntParam::new("Iterations", controls.iterations as i32, iterations),
            effort: EnumParam::new("Effort", EffortChoice::Quick).non_automatable(),
            align: BoolParam::new("Align", controls.align).non_automatable(),
            source_a: EnumParam::new("Source A", SourceOfA::Input),
            source_b: EnumParam::new("Source B", SourceOfB::Sidechain),
            gain_a: number("Gain A", 0.0, GAIN_RANGE_DB, 1).with_unit(" dB"),
            gain_b: number("Gain B", 0.0, GAIN_RANGE_DB, 1).with_unit(" dB"),
            free_run: BoolParam::new("Free Run", false),
            // Restoring state calls this too, but then makes a request of its own, which replaces this one.
            learn: BoolParam::new("Learn", false).with_callback(Arc::new(move |on| {
                if on {
                    capture_requests.set(CaptureRequest::LEARN);
                }
            })),
            latency: EnumParam::new("Latency", LatencyChoice::Studio)
                .non_automatable()
                .with_callback(Arc::new(move |_| of_latency.add(Change::Latency))),
            mix: percentage("Mix", levels.mix, 0.0),
            output: number("Output", levels.output_db, Levels::OUTPUT_RANGE_DB, 1).with_unit(" dB"),
            bypass: BoolParam::new("Bypass", levels.bypass).make_bypass(),
            edits: IntParam::new("Edits", 0, IntRange::Linear { min: 0, max: MOST_EDITS }).non_automatable(),
            articulation: percentage("Articulation", controls.articulation, -1.0),
            measure: EnumParam::new("Measure", MeasureChoice::Hearing).non_automatable(),
            play_a: EnumParam::new("Play A", PlayChoice::Loop),
            play_b: EnumParam::new("Play B", PlayChoice::Loop),
            sync_a: BoolParam::new("Sync A", false),
            sync_b: BoolParam::new("Sync B", false),
            performance: PerformanceParameters::new(product),
            product,
            midi: MidiBindings::default(),
            news,
        };
        if product == Product::Keys { params.for_keys() } else { params }
    }

    /// What needs a track is hidden. A first bounce need not wait for the diffusion model.
    fn for_keys(self) -> Self {
        Self {
            morph: self.morph.with_poly_modulation_id(MORPH_OF_A_NOTE),
            curve: EnumParam::new("Curve", CurveChoice::Perceptual),
            source_a: EnumParam::new("Source A", SourceOfA::Clip).hide(),
            source_b: EnumParam::new("Source B", SourceOfB::Clip).hide(),
            iterations: self.iterations.hide(),
            free_run: BoolParam::new("Free Run", true).hide(),
            learn: BoolParam::new("Learn", false).hide(),
            latency: self.latency.hide(),
            mix: self.mix.hide(),
            ..self
        }
    }

    pub fn is_keys(&self) -> bool {
        self.product == Product::Keys
    }

    /// Those that the LFO and the follower can move, in the engines' order.
    pub fn moving(&self) -> [&FloatParam; 4] {
        [&self.morph, &self.articulation, &self.dynamics, &self.formant]
    }

    /// In the order of [`CONTINUOUS_IDS`].
    pub fn continuous(&self) -> [&FloatParam; CONTINUOUS_IDS.len()] {
        let Self { morph, articulation, dynamics, formant, detail, gain_a, gain_b, mix, output, warp, .. } = self;
        let named = [morph, articulation, dynamics, formant, detail, gain_a, gain_b, mix, output];
        let mut all = named.into_iter().chain(warp.iter().map(|warp| &warp.gain)).chain(self.performance.continuous());
        std::array::from_fn(|_| all.next().unwrap_or(morph))
    }

    pub fn midi_index(&self, parameter: Parameter) -> Option<usize> {
        self.continuous().iter().position(|own| own.as_ptr() == parameter.key())
    }

    /// Where a MIDI controller has put it, from 0 to 1, if one has.
    pub fn held_by_midi(&self, parameter: Parameter) -> Option<f32> {
        let index = self.midi_index(parameter)?;
        self.midi.held(index, self.continuous()[index])
    }

    /// Audio thread.
    pub fn clip_modes(&self) -> [ClipMode; 2] {
        let sides = [(&self.play_a, &self.sync_a), (&self.play_b, &self.sync_b)];
        sides.map(|(play, sync)| ClipMode { play: play.value().into(), sync: sync.value() })
    }

    /// Audio thread.
    pub fn performance(&self) -> Performance {
        self.performance.performance(self.playing_from(FIRST_OF_PERFORMANCE))
    }

    /// Audio thread. How much of the Morph that plays is a host's modulation.
    pub fn morph_modulation(&self) -> f32 {
        let held = self.midi.held(0, &self.morph);
        let modulation = playing(&self.morph, held) - held.unwrap_or(self.morph.unmodulated_plain_value());
        if modulation.is_nan() { 0.0 } else { modulation }
    }

    /// Audio thread. The values of a run of the continuous parameters.
    fn playing_from<const COUNT: usize>(&self, first: usize) -> [f32; COUNT] {
        let continuous = self.continuous();
        std::array::from_fn(|at| playing(continuous[first + at], self.midi.held(first + at, continuous[first + at])))
    }

    /// Audio thread.
    pub fn settings(&self) -> Settings {
        let values: [f32; FIRST_OF_PERFORMANCE] = self.playing_from(0);
        let [morph, articulation, dynamics, formant_semitones, detail, gain_a, gain_b, mix, output_db, warp @ ..] =
            values;
        let controls = Controls {
            engine: self.engine.value().into(),
            pitch: self.pitch.value().into(),
            articulation,
            measure: self.measure.value().into(),
            dynamics,
            formant_semitones,
            gains_db: [gain_a, gain_b],
            mass: self.mass.value().into(),
            detail,
            warp,
            iterations: self.iterations.value().clamp(0, MOST_ITERATIONS as i32) as u32,
            align: self.align.value(),
            latency: self.latency.value().into(),
            effort: self.effort.value().into(),
        };
        let levels = Levels { mix, output_db, bypass: self.bypass.value() };
        let are_clips = [self.source_a.value() == SourceOfA::Clip, self.source_b.value() == SourceOfB::Clip];
        let sources = are_clips.map(|is_clip| if is_clip || self.is_keys() { Source::Clip } else { Source::Live });
        Settings { position: Position(morph), controls, levels, sources }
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
