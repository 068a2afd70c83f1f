//! Spares the chain its work while there is nothing to morph, or nothing of the morph is heard.

use betwixt_dsp::Framing;

use crate::output::mixer::Ramp;

/// -180 dB.
const SILENT_SAMPLE: f32 = 1e-9;
/// By then the tail has ended, and a pitch that was held through the silence has been let go.
const SILENT_HOPS: usize = 24;
/// With the latency, what it takes until nothing from before a bypass is left in the output.
const WARMING_HOPS: usize = 2;

/// All but its constructor is for the audio thread.
pub struct Idle {
    pub is_idle: bool,
    hop_samples: usize,
    fade_samples: usize,
    silent_samples: usize,
    bypassed_samples: usize,
    /// How much longer the hybrid is unfit to be heard.
    warming_samples: usize,
}

impl Idle {
    pub fn new(framing: &Framing) -> Self {
        Self {
            is_idle: true,
            hop_samples: framing.hop_samples,
            fade_samples: (Ramp::SECONDS * framing.sample_rate_hz) as usize + 1,
            silent_samples: usize::MAX,
            bypassed_samples: 0,
            warming_samples: 0,
        }
    }

    pub fn reset(&mut self) {
        *self = Self { is_idle: true, silent_samples: usize::MAX, bypassed_samples: 0, warming_samples: 0, ..*self };
    }

    /// A bypass lasts until the hybrid is whole again.
    pub fn holds_the_bypass(&self) -> bool {
        self.warming_samples > 0
    }

    pub fn advance(&mut self, samples: usize, is_bypassed: bool) {
        self.bypassed_samples = if is_bypassed { self.bypassed_samples.saturating_add(samples) } else { 0 };
    }

    /// After each of the mode's hops, which has this many `samples`, and this `peak` in either sound.
    pub fn end_hop(&mut self, samples: usize, peak: f32, latency_samples: usize) {
        self.silent_samples = if peak < SILENT_SAMPLE { self.silent_samples.saturating_add(samples) } else { 0 };
        let is_unheard = self.bypassed_samples > self.fade_samples;
        self.is_idle = is_unheard || self.silent_samples > SILENT_HOPS * self.hop_samples;
        self.warming_samples = if is_unheard {
            latency_samples + WARMING_HOPS * self.hop_samples
        } else {
            self.warming_samples.saturating_sub(samples)
        };
    }
}
