//! The last step, in Studio: plays the hybrid's frames, a window late, and then restores what they have smeared.

use betwixt_dsp::{Analyser, Framing, GriffinLim};

use super::band_targets::BandTargets;
use super::transients::Transients;
use crate::contour::Contour;
use crate::frames::frame::Frame;
use crate::loudness::Loudness;

const OVERLAPPING_FRAMES: usize = 4;

pub struct Synthesiser {
    pub(super) griffin_lim: GriffinLim,
    transients: Transients,
    contour: Contour,
    /// Of the frames that the finished hop is made of.
    recent: Option<[Loudness; OVERLAPPING_FRAMES]>,
}

impl Synthesiser {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        let griffin_lim = GriffinLim::new(framing, channels);
        let transients = Transients::new(framing, channels, &griffin_lim);
        // Blocks of 1.5 ms, and 3 ms of look-ahead.
        let sizes = [1, 4, 2].map(|parts| transients.hop_samples() / parts);
        Self { griffin_lim, transients, contour: Contour::new(framing.sample_rate_hz, channels, sizes), recent: None }
    }

    /// Audio thread.
    pub fn reset(&mut self) {
        self.griffin_lim.reset();
        self.transients.reset();
        self.contour.reset();
        self.recent = None;
    }

    /// The last short hop.
    pub fn finished(&mut self, channel: usize) -> &mut [f32] {
        self.contour.finished(channel)
    }

    /// Audio thread.
    pub fn add_frame(&mut self, hybrid: &mut Frame, iterations: u32, loudness: Loudness) {
        self.griffin_lim.add_frame(&mut hybrid.channels, iterations);
        let recent = self.recent.get_or_insert([loudness; OVERLAPPING_FRAMES]);
        recent.rotate_left(1);
        recent[OVERLAPPING_FRAMES - 1] = loudness;
    }

    /// Audio thread. `index` counts the short hops since the last frame.
    pub fn finish_short_hop(&mut self, index: usize, sources: &[Analyser; 2], targets: &BandTargets) {
        let Some(recent) = &self.recent else { return };
        self.transients.add_frame(index, sources, &self.griffin_lim, targets);
        let sounds = |sound: usize, channel| match sources.get(sound) {
            Some(source) => &self.transients.source(index, source, channel)[..2 * self.transients.hop_samples()],
            None => self.transients.output(channel),
        };
        self.contour.shape(sounds, recent);
    }
}
