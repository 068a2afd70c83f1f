use betwixt_dsp::{lerp, smoothstep};
use betwixt_perception::AmplitudeEnvelope;

const SEAM_SECONDS: f32 = 0.003;

/// A clip at the chain's rate, and with its channels.
pub struct Track {
    pub(crate) channels: Vec<Vec<f32>>,
    pub(crate) envelope: AmplitudeEnvelope,
    pub(crate) sample_rate_hz: u32,
}

impl Track {
    /// Every channel has the same length, of a sample or more.
    pub fn new(channels: Vec<Vec<f32>>, sample_rate_hz: u32) -> Self {
        Self { envelope: AmplitudeEnvelope::new(&channels, sample_rate_hz), channels, sample_rate_hz }
    }

    /// With its end bent to meet its start, unless they meet already.
    pub fn looping(mut channels: Vec<Vec<f32>>, sample_rate_hz: u32) -> Self {
        channels.iter_mut().for_each(|channel| mend_seam(channel, (SEAM_SECONDS * sample_rate_hz as f32) as usize));
        Self::new(channels, sample_rate_hz)
    }

    pub(crate) fn len(&self) -> usize {
        self.channels[0].len()
    }

    /// Audio thread. Of the amplitude envelope, round and round.
    pub(crate) fn height_at(&self, sample: f64) -> f32 {
        self.envelope.at(sample % self.len() as f64)
    }

    /// Audio thread. From `start` on, round and round.
    pub(crate) fn samples(&self, channel: usize, start: i64) -> impl Iterator<Item = f32> {
        let samples = &self.channels[channel % self.channels.len()];
        samples[start.rem_euclid(samples.len() as i64) as usize..].iter().chain(samples.iter().cycle()).copied()
    }
}

/// The end fades into the start's mirror image, which arrives at its value and its slope. The start keeps its attack.
fn mend_seam(samples: &mut [f32], span: usize) {
    let length = samples.len();
    let span = span.min(samples.len() / 4);
    if span < 4 {
        return;
    }
    let sharpest = |samples: &[f32]| samples.windows(3).map(|x| (x[0] - 2.0 * x[1] + x[2]).abs()).fold(0.0, f32::max);
    let seam = sharpest(&[samples[length - 2], samples[length - 1], samples[0], samples[1]]);
    if seam > 1.5 * sharpest(&samples[..span]).max(sharpest(&samples[length - span..])) {
        for back in 1..=span {
            let share = smoothstep(0.0, span as f32, back as f32);
            samples[length - back] = lerp(2.0 * samples[0] - samples[back], samples[length - back], share);
        }
    }
}
