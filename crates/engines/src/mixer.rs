use std::ops::RangeInclusive;

use betwixt_dsp::db_to_gain;

/// How the hybrid and the untouched input reach the output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Levels {
    /// 0 is the input alone, and 1 the hybrid alone.
    pub mix: f32,
    pub output_db: f32,
    pub bypass: bool,
}

impl Default for Levels {
    fn default() -> Self {
        Self { mix: 1.0, output_db: 0.0, bypass: false }
    }
}

impl Levels {
    pub const OUTPUT_RANGE_DB: RangeInclusive<f32> = -36.0..=12.0;

    fn dry_and_wet(self) -> [f32; 2] {
        if self.bypass {
            [1.0, 0.0]
        } else {
            [1.0 - self.mix, self.mix].map(|share| share * db_to_gain(self.output_db))
        }
    }
}

/// For one channel, delays the input to match the hybrid and mixes the two, with ramps on every change.
pub(crate) struct Mixer {
    delay: Vec<f32>,
    delay_at: usize,
    ramp_samples: u32,
    /// `None` until something has been played, as there is nothing to ramp from.
    target: Option<[f32; 2]>,
    slope: [f32; 2],
    samples_left: u32,
}

impl Mixer {
    const RAMP_SECONDS: f32 = 0.02;

    pub fn new(latency_samples: usize, sample_rate_hz: f32) -> Self {
        let ramp_samples = (Self::RAMP_SECONDS * sample_rate_hz).max(1.0) as u32;
        let delay = vec![0.0; latency_samples];
        Self { delay, delay_at: 0, ramp_samples, target: None, slope: [0.0; 2], samples_left: 0 }
    }

    pub fn reset(&mut self) {
        self.delay.fill(0.0);
        (self.target, self.samples_left) = (None, 0);
    }

    /// Audio thread. `samples` holds a hop of the input at most, and gets the output.
    pub fn mix(&mut self, levels: Levels, samples: &mut [f32], hybrid: &[f32]) {
        let target = levels.dry_and_wet();
        if let Some(old) = self.target.replace(target).filter(|&old| old != target) {
            let now = self.gains(old);
            self.slope = std::array::from_fn(|path| (target[path] - now[path]) / self.ramp_samples as f32);
            self.samples_left = self.ramp_samples;
        }
        let (before_wrap, after_wrap) = samples.split_at_mut(samples.len().min(self.delay.len() - self.delay_at));
        self.delay[self.delay_at..][..before_wrap.len()].swap_with_slice(before_wrap);
        self.delay[..after_wrap.len()].swap_with_slice(after_wrap);
        self.delay_at = (self.delay_at + samples.len()) % self.delay.len();
        if self.samples_left == 0 {
            return samples
                .iter_mut()
                .zip(hybrid)
                .for_each(|(sample, wet)| *sample = *sample * target[0] + wet * target[1]);
        }
        for (sample, wet) in samples.iter_mut().zip(hybrid) {
            self.samples_left = self.samples_left.saturating_sub(1);
            let [dry_gain, wet_gain] = self.gains(target);
            *sample = *sample * dry_gain + wet * wet_gain;
        }
    }

    /// Counted back from the target, so that a ramp ends on it exactly.
    fn gains(&self, target: [f32; 2]) -> [f32; 2] {
        std::array::from_fn(|path| target[path] - self.slope[path] * self.samples_left as f32)
    }
}
