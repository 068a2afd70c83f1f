//! What makes the sound: the effect's chain, or the instrument. All but the constructor is for the audio thread.

use betwixt_controls::ControlValues;
use betwixt_engines::{
    Chain, Curve, EngineData, Instrument, Latency, Message, NoteId, PerTarget, Settings, clip_modes,
};
use betwixt_playback::{Playhead, Tempo};

use crate::project::product::Product;

#[derive(Clone, Copy, Default)]
pub struct Transport {
    pub is_playing: bool,
    /// The host's sample, if it has a timeline.
    pub position: Option<i64>,
    pub tempo: Option<Tempo>,
}

pub enum Dsp {
    Effect(Box<Chain>),
    Keys(Box<Instrument>),
}

/// For the methods that both have.
macro_rules! either {
    ($dsp:expr, $own:ident => $body:expr) => {
        match $dsp {
            Dsp::Effect($own) => $body,
            Dsp::Keys($own) => $body,
        }
    };
}

impl Dsp {
    pub fn new(product: Product, sample_rate_hz: f32, channels: usize) -> Self {
        match product {
            Product::Effect => Self::Effect(Chain::new(sample_rate_hz, channels).into()),
            Product::Keys => Self::Keys(Instrument::new(sample_rate_hz, channels).into()),
        }
    }

    pub fn chain(&self) -> Option<&Chain> {
        if let Self::Effect(chain) = self { Some(chain) } else { None }
    }

    pub fn reset(&mut self) {
        either!(self, own => own.reset());
    }

    pub fn set_curve(&mut self, curve: &Curve) {
        either!(self, own => own.set_curve(curve));
    }

    /// Those that are not among the settings. `morph_modulation` is the host's part in Morph.
    pub fn set_values(&mut self, values: &ControlValues, morph_modulation: f32) {
        either!(self, own => {
            own.set_clip_modes(clip_modes(values));
            own.set_values(values);
        });
        if let Self::Keys(instrument) = self {
            instrument.set_morph_modulation(morph_modulation);
        }
    }

    /// Returns whether the clips wait for the host.
    pub fn locate(&mut self, transport: Transport, runs_freely: bool) -> bool {
        either!(self, own => own.locate_song(transport.position.filter(|_| transport.is_playing), transport.tempo));
        let Self::Effect(chain) = self else { return false };
        let playhead = match transport.position.filter(|_| !runs_freely) {
            Some(position) if transport.is_playing => Playhead::At(position),
            Some(_) => Playhead::Stopped,
            None => Playhead::Free,
        };
        chain.locate(playhead);
        if let Some(tempo) = transport.tempo {
            chain.set_tempo(Tempo { beat: tempo.beat.filter(|_| playhead != Playhead::Free), ..tempo });
        }
        playhead == Playhead::Stopped
    }

    pub fn play_message(&mut self, message: Message, latency: Latency) {
        match self {
            Self::Effect(chain) => chain.play_message(message, latency),
            Self::Keys(instrument) => instrument.play_message(message),
        }
    }

    /// `tap` is shown each side's left and right.
    pub fn process(
        &mut self,
        a: &mut [&mut [f32]],
        b: &[&[f32]],
        settings: &Settings,
        data: &EngineData,
        tap: impl FnMut(usize, [&[f32]; 2]),
    ) {
        match self {
            Self::Effect(chain) => chain.process_and_tap(a, b, settings, data, tap),
            Self::Keys(instrument) => instrument.process(a, settings, data, tap),
        }
    }

    /// Only the instrument's notes have modulation of their own, whose end a host has to know.
    pub fn for_each_ended(&mut self, report: impl FnMut(NoteId)) {
        if let Self::Keys(instrument) = self {
            instrument.take_ended().for_each(report);
        }
    }

    pub fn clip_places(&self, settings: &Settings, data: &EngineData) -> [f32; 2] {
        either!(self, own => own.clip_places(settings, data))
    }

    pub fn offsets(&self) -> PerTarget {
        either!(self, own => own.offsets())
    }

    pub fn held_keys(&self) -> u128 {
        either!(self, own => own.held_keys())
    }
}
