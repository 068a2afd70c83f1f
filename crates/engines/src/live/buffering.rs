//! Live's short hops, and the samples that it keeps from one to the next.

pub const HOPS_PER_FRAME: usize = 8;
/// Levels are measured in these. The gains before the filters and the one after them each look one ahead.
pub const BLOCKS_PER_HOP: usize = 4;

/// The newest samples of each channel, in order.
pub struct RecentSamples(pub Vec<Vec<f32>>);

impl RecentSamples {
    pub fn new(channels: usize, length: usize) -> Self {
        Self(vec![vec![0.0; length]; channels])
    }

    pub fn reset(&mut self) {
        self.0.iter_mut().for_each(|channel| channel.fill(0.0));
    }

    /// Makes room for `count` new samples, and returns it.
    pub fn advance(&mut self, channel: usize, count: usize) -> &mut [f32] {
        let samples = &mut self.0[channel];
        samples.copy_within(count.., 0);
        let first = samples.len() - count;
        &mut samples[first..]
    }
}
