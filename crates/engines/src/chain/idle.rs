//! Spares the chain its work while there is nothing to morph, or nothing of the morph is heard.

use betwixt_dsp::Framing;

use crate::output::mixer::Ramp;

/// -180 dB.
const SILENT_SAMPLE: f32 = 1e-9;
/// By then the tail has ended, and a pitch that was held through the silence has been let go.
const SILENT_HOPS: usize = 24;

/// All but its constructor is for the audio thread.
pub struct Idle {
    pub is_idle: bool,
    hop_samples: usize,
    fade_samples: usize,
    silent_samples: usize,
    bypassed_samples: usize,
    /// Whether a bypass had faded the hybrid out, in the last hop and in the one before.
    is_unheard: bool,
    was_unheard: bool,
}

impl Idle {
    pub fn new(framing: &Framing) -> Self {
        Self {
            is_idle: true,
            hop_samples: framing.hop_samples,
            fade_samples: (Ramp::SECONDS * framing.sample_rate_hz) as usize + 1,
            silent_samples: usize::MAX,
            bypassed_samples: 0,
            is_unheard: false,
            was_unheard: false,
        }
    }

    pub fn reset(&mut self) {
        self.is_idle = true;
        self.silent_samples = usize::MAX;
        self.bypassed_samples = 0;
        self.is_unheard = false;
        self.was_unheard = false;
    }

    /// Whether this is the first hop of work after a bypass.
    pub fn is_waking(&self) -> bool {
        self.was_unheard && !self.is_unheard
    }

    /// Whether it rests for a bypass, or has not worked for a whole hop since.
    pub fn is_cold(&self) -> bool {
        self.was_unheard || self.is_unheard
    }

    /// `is_bypassed` is the switch as it comes in, so the work starts again well before Studio's mixer hears of it.
    pub fn advance(&mut self, samples: usize, is_bypassed: bool) {
        self.bypassed_samples = if is_bypassed { self.bypassed_samples.saturating_add(samples) } else { 0 };
    }

    /// After each of the mode's hops, which has this many `samples`, and this `peak` in either sound. A bypass takes
    /// `delay_samples` to reach the mixer.
    pub fn end_hop(&mut self, samples: usize, peak: f32, delay_samples: usize) {
        self.silent_samples = if peak < SILENT_SAMPLE { self.silent_samples.saturating_add(samples) } else { 0 };
        self.was_unheard = self.is_unheard;
        self.is_unheard = self.bypassed_samples > delay_samples + self.fade_samples;
        self.is_idle = self.is_unheard || self.silent_samples > SILENT_HOPS * self.hop_samples;
    }
}
