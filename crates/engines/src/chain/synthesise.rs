//! The last step, in Studio: plays the hybrid's frames, a window late.

use betwixt_dsp::{Analyser, Framing, GriffinLim};

use crate::contour::Contour;
use crate::frames::frame::Frame;
use crate::loudness::Loudness;

const OVERLAPPING_FRAMES: usize = 4;

pub struct Synthesiser {
    pub(super) griffin_lim: GriffinLim,
    contour: Contour,
    /// Of the frames that the finished hop is made of.
    recent: Option<[Loudness; OVERLAPPING_FRAMES]>,
}

impl Synthesiser {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        // Blocks of 1.5 ms, and 3 ms of look-ahead.
        let sizes = [1, 16, 8].map(|parts| framing.hop_samples / parts);
        Self {
            griffin_lim: GriffinLim::new(framing, channels),
            contour: Contour::new(framing.sample_rate_hz, channels, sizes),
            recent: None,
        }
    }

    pub fn reset(&mut self) {
        self.griffin_lim.reset();
        self.contour.reset();
        self.recent = None;
    }

    pub fn finished(&mut self, channel: usize) -> &mut [f32] {
        self.contour.finished(channel)
    }

    /// Audio thread. Finishes a hop.
    pub fn add_frame(&mut self, hybrid: &mut Frame, iterations: u32, sources: &[Analyser; 2], loudness: Loudness) {
        self.griffin_lim.add_frame(&mut hybrid.channels, iterations);
        let recent = self.recent.get_or_insert([loudness; OVERLAPPING_FRAMES]);
        recent.rotate_left(1);
        recent[OVERLAPPING_FRAMES - 1] = loudness;
        let sounds = |sound: usize, channel| {
            sources.get(sound).map_or(self.griffin_lim.output(channel), |it| it.in_step_with_output(channel))
        };
        self.contour.shape(sounds, recent);
    }
}
