use betwixt_dsp::simd::{dot, peak};
use betwixt_dsp::{Framing, PitchTracker, Polyphony, Spectrogram};

use crate::architecture::Architecture;
use crate::colonel_keene::{BINS, SAMPLE_RATE_HZ, WINDOW_SAMPLES, normalise};
use crate::kind::NetworkKind;
use crate::places::{Envelope, EnvelopeMeter};
use crate::source_filter::{FEATURES, FILTER_BANDS, SourceFilter};

/// Normalising a frame this far below a sound's peak would teach the network dither.
const QUIETEST_SHARE_OF_PEAK: f32 = 1e-4;
const FULL_SCALE: f32 = u16::MAX as f32;

/// Frames as a network sees them, to train on. They are kept in 16 bits to halve the memory.
pub struct Frames {
    kind: NetworkKind,
    rows: Vec<Box<[u16]>>,
    /// One for each row, if the network holds places.
    envelopes: Vec<Envelope>,
}

impl Default for Frames {
    fn default() -> Self {
        Self::new(Architecture::ColonelKeene)
    }
}

impl Frames {
    pub fn new(architecture: Architecture) -> Self {
        Self::of(architecture.into())
    }

    pub fn of(kind: NetworkKind) -> Self {
        Self { kind, rows: Vec::new(), envelopes: Vec::new() }
    }

    /// Adds a sound at [`SAMPLE_RATE_HZ`], without its silences.
    pub fn add(&mut self, channels: &[Vec<f32>]) {
        let framing = Framing::studio(SAMPLE_RATE_HZ as f32);
        let loudest_sample = channels.iter().map(|channel| peak(channel)).fold(0.0, f32::max);
        // A sinusoid's bin is a quarter of its amplitude.
        let quietest = loudest_sample * QUIETEST_SHARE_OF_PEAK / 4.0;
        let mut tracker = PitchTracker::new(&framing);
        let mut polyphony = Polyphony::default();
        let mut source_filter = SourceFilter::new(framing.bin_hz(), BINS);
        let meter = EnvelopeMeter::new(&framing);
        Spectrogram::new(WINDOW_SAMPLES, WINDOW_SAMPLES, framing.hop_samples).for_each_frame(channels, |power| {
            let magnitudes: [f32; BINS] = std::array::from_fn(|bin| power[bin].sqrt() / WINDOW_SAMPLES as f32);
            let mut normalised = [0.0; BINS];
            let mut features = [0.0; FEATURES];
            let mut envelope = None;
            let seen: &[f32] = if self.architecture() == Architecture::SourceFilter {
                let pitch_hz = tracker.track(&magnitudes);
                polyphony.follow(tracker.foreign_share(), dot(&magnitudes, &magnitudes).sqrt(), framing.hop_seconds());
                let pitch_hz = pitch_hz.filter(|_| !polyphony.is_found);
                source_filter.separate(&magnitudes, pitch_hz, &mut features);
                envelope = (self.kind == NetworkKind::Places).then(|| meter.measure(&magnitudes, pitch_hz));
                &features
            } else {
                normalise(&magnitudes, &mut normalised);
                &normalised
            };
            if peak(&magnitudes) > quietest {
                self.rows.push(seen.iter().map(|value| (value * FULL_SCALE + 0.5) as u16).collect());
                self.envelopes.extend(envelope);
            }
        });
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Takes out a tenth, in runs, because neighbouring frames overlap and would give each other away.
    pub fn hold_out(&mut self) -> Self {
        let run = (self.len() / 10).clamp(1, 32);
        let mut held_out = Self::of(self.kind);
        let mut envelopes = std::mem::take(&mut self.envelopes).into_iter();
        for (index, frame) in std::mem::take(&mut self.rows).into_iter().enumerate() {
            let part = if index / run % 10 == 5 { &mut held_out } else { &mut *self };
            part.rows.push(frame);
            part.envelopes.extend(envelopes.next());
        }
        held_out
    }

    pub(crate) fn kind(&self) -> NetworkKind {
        self.kind
    }

    fn architecture(&self) -> Architecture {
        self.kind.architecture()
    }

    pub(crate) fn envelopes(&self) -> &[Envelope] {
        &self.envelopes
    }

    pub(crate) fn frame(&self, index: usize) -> impl Iterator<Item = f32> {
        self.rows[index].iter().map(|&value| f32::from(value) * (1.0 / FULL_SCALE))
    }

    /// Of source-filter frames: whether it has valleys.
    pub(crate) fn is_a_note(&self, index: usize) -> bool {
        self.rows[index][FILTER_BANDS..].iter().any(|&valley| valley < u16::MAX)
    }
}
