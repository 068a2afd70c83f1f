//! Gains that change without a click, and the mix of the hybrid with the untouched input.

use betwixt_dsp::db_to_gain;

use crate::controls::settings::Levels;

/// A gain that moves to each new value in a straight line.
#[derive(Clone)]
pub(crate) struct Ramp {
    length_samples: u32,
    /// `None` until something has been played, as there is nothing to ramp from.
    target: Option<f32>,
    slope: f32,
    samples_left: u32,
}

impl Ramp {
    pub const SECONDS: f32 = 0.02;

    pub fn new(sample_rate_hz: f32) -> Self {
        Self {
            length_samples: (Self::SECONDS * sample_rate_hz).max(1.0) as u32,
            target: None,
            slope: 0.0,
            samples_left: 0,
        }
    }

    /// How long a change has to be held back, so that half of its ramp has passed when a sound this late is heard.
    pub fn delay_samples(latency_samples: usize, sample_rate_hz: f32) -> usize {
        latency_samples.saturating_sub((0.5 * Self::SECONDS * sample_rate_hz) as usize)
    }

    pub fn reset(&mut self) {
        self.target = None;
        self.samples_left = 0;
    }

    /// Whether it has come to rest at 0.
    pub fn is_silent(&self) -> bool {
        self.target == Some(0.0) && self.samples_left == 0
    }

    /// Audio thread.
    pub fn go_to(&mut self, target: f32) {
        if let Some(old) = self.target.replace(target).filter(|&old| old != target) {
            let now = old - self.slope * self.samples_left as f32;
            self.slope = (target - now) / self.length_samples as f32;
            self.samples_left = self.length_samples;
        }
    }

    /// Audio thread. The next sample's gain. It is counted back from the target, so that a ramp ends on that exactly.
    #[inline(always)]
    pub fn next(&mut self) -> f32 {
        self.samples_left = self.samples_left.saturating_sub(1);
        self.target.unwrap_or(1.0) - self.slope * self.samples_left as f32
    }

    /// Audio thread.
    pub fn apply(&mut self, target: f32, samples: &mut [f32]) {
        self.go_to(target);
        let (moving, steady) = samples.split_at_mut(samples.len().min(self.samples_left as usize));
        moving.iter_mut().for_each(|sample| *sample *= self.next());
        if target != 1.0 {
            steady.iter_mut().for_each(|sample| *sample *= target);
        }
    }
}

/// For one channel, delays the input to match the hybrid and mixes the two, with ramps on every change.
pub(crate) struct Mixer {
    delay: Vec<f32>,
    delay_at: usize,
    /// Dry and wet.
    ramps: [Ramp; 2],
}

impl Mixer {
    pub fn new(latency_samples: usize, sample_rate_hz: f32) -> Self {
        Self { delay: vec![0.0; latency_samples], delay_at: 0, ramps: [(); 2].map(|()| Ramp::new(sample_rate_hz)) }
    }

    /// Audio thread. The latency is no longer than the one that it was made with.
    pub fn reset(&mut self, latency_samples: usize) {
        self.delay.clear();
        self.delay.resize(latency_samples, 0.0);
        self.delay_at = 0;
        self.ramps.iter_mut().for_each(Ramp::reset);
    }

    /// Audio thread. `samples` holds no more of the input than the latency, and gets the output. `hybrid` is spoilt.
    pub fn mix(&mut self, levels: Levels, samples: &mut [f32], hybrid: &mut [f32]) {
        let (before_wrap, after_wrap) = samples.split_at_mut(samples.len().min(self.delay.len() - self.delay_at));
        self.delay[self.delay_at..][..before_wrap.len()].swap_with_slice(before_wrap);
        self.delay[..after_wrap.len()].swap_with_slice(after_wrap);
        self.delay_at = (self.delay_at + samples.len()) % self.delay.len();
        let gain = db_to_gain(levels.output_db);
        let [dry, wet] = if levels.bypass { [1.0, 0.0] } else { [(1.0 - levels.mix) * gain, levels.mix * gain] };
        self.ramps[0].apply(dry, samples);
        self.ramps[1].apply(wet, hybrid);
        samples.iter_mut().zip(hybrid).for_each(|(sample, wet)| *sample += *wet);
    }
}
