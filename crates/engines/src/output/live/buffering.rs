//! The samples that Live keeps from one block to the next.

/// The newest samples of each channel: as many as the bands' delay, and then a block.
pub struct RecentSamples {
    channels: Vec<Vec<f32>>,
    delay_samples: usize,
}

impl RecentSamples {
    pub fn new(channels: usize, delay_samples: usize, block_samples: usize) -> Self {
        Self { channels: vec![vec![0.0; delay_samples + block_samples]; channels], delay_samples }
    }

    pub fn reset(&mut self) {
        self.channels.iter_mut().for_each(|channel| channel.fill(0.0));
    }

    /// Makes room for a block in each channel, and returns it.
    pub fn advance(&mut self) -> impl Iterator<Item = &mut [f32]> {
        self.channels.iter_mut().map(|samples| {
            let block_samples = samples.len() - self.delay_samples;
            samples.copy_within(block_samples.., 0);
            &mut samples[self.delay_samples..]
        })
    }

    pub fn newest(&self, channel: usize) -> &[f32] {
        &self.channels[channel][self.delay_samples..]
    }

    pub fn delayed(&self, channel: usize) -> &[f32] {
        let samples = &self.channels[channel];
        &samples[..samples.len() - self.delay_samples]
    }
}
