//! Files that were joined can change their rate or their channels part-way. A sound has one of each.

use super::layout::mean;
use crate::resample::Resampler;

/// Brings blocks of mono or stereo to one rate and one number of channels.
#[derive(Default)]
pub struct Conformer {
    pub sample_rate_hz: u32,
    pub channels: usize,
    /// The rate that they take. There are none at the sound's own.
    resamplers: Option<(u32, Vec<Resampler>)>,
}

impl Conformer {
    pub fn new(sample_rate_hz: u32, channels: usize) -> Self {
        Self { sample_rate_hz, channels, resamplers: None }
    }

    /// A block can come out shorter or longer, for resampling holds some back.
    pub fn conform(&mut self, planes: &mut Vec<Vec<f32>>, sample_rate_hz: u32) {
        match (planes.len(), self.channels) {
            (1, 2) => planes.push(planes[0].clone()),
            (2, 1) => *planes = vec![mean(planes)],
            _ => {}
        }
        if self.resamplers.is_none() && sample_rate_hz == self.sample_rate_hz {
            return;
        }
        let is_as_before = self.resamplers.as_ref().is_some_and(|(rate_hz, _)| *rate_hz == sample_rate_hz);
        let mut output = if is_as_before { vec![Vec::new(); self.channels] } else { self.finish() };
        let new = || (0..self.channels).map(|_| Resampler::new(sample_rate_hz, self.sample_rate_hz)).collect();
        let (_, resamplers) = self.resamplers.get_or_insert_with(|| (sample_rate_hz, new()));
        for ((resampler, plane), output) in resamplers.iter_mut().zip(&*planes).zip(&mut output) {
            resampler.push(plane, output);
        }
        *planes = output;
    }

    /// What has been held back.
    pub fn finish(&mut self) -> Vec<Vec<f32>> {
        let mut output = vec![Vec::new(); self.channels];
        let resamplers = self.resamplers.take().into_iter().flat_map(|(_, resamplers)| resamplers);
        resamplers.zip(&mut output).for_each(|(mut resampler, output)| resampler.finish(output));
        output
    }
}
