//! Finds the hits in a sound as it arrives.

/// The sound is judged in blocks of this length, so a hit is found this late at most, once it has risen.
const BLOCK_SECONDS: f32 = 0.0007;
/// A hit is 6 dB over the peaks before it.
const RISE: f32 = 2.0;
/// Those peaks are forgotten at this pace, which is slow enough to bridge the period of the lowest note.
const DECAY_SECONDS: f32 = 0.05;
/// They are those up to this many blocks ago, so that an attack that takes some milliseconds is not its own measure.
const LAG_BLOCKS: usize = 8;
/// A second hit sooner than this is the first one's body, or a flam.
const SHORTEST_GAP_SECONDS: f32 = 0.05;
/// -50 dBFS.
const QUIETEST: f32 = 0.003;

/// All but its constructor is for the audio thread.
pub struct Trigger {
    block_samples: usize,
    samples_into_block: usize,
    /// The sound itself, and its differences, in which a cymbal stands out over a bass drum that is still ringing.
    followers: [Follower; 2],
    last_samples: [f32; 2],
    blocks_since_hit: u32,
}

#[derive(Default)]
struct Follower {
    peak: f32,
    /// The newest first.
    levels: [f32; LAG_BLOCKS],
}

impl Trigger {
    pub fn new(sample_rate_hz: f32) -> Self {
        Self::with_block((BLOCK_SECONDS * sample_rate_hz).ceil() as usize)
    }

    fn with_block(block_samples: usize) -> Self {
        let followers = Default::default();
        Self { block_samples, samples_into_block: 0, followers, last_samples: [0.0; 2], blocks_since_hit: u32::MAX }
    }

    pub fn reset(&mut self) {
        *self = Self::with_block(self.block_samples);
    }

    /// How many samples can be heard before the next call to [`Self::advance`].
    pub fn room(&self) -> usize {
        self.block_samples - self.samples_into_block
    }

    pub fn listen(&mut self, channel: usize, samples: &[f32]) {
        let [of_sound, of_differences] = &mut self.followers;
        let last = &mut self.last_samples[channel % 2];
        for &sample in samples {
            of_sound.peak = of_sound.peak.max(sample.abs());
            of_differences.peak = of_differences.peak.max((sample - *last).abs());
            *last = sample;
        }
    }

    /// Returns whether these samples complete a block with a hit in it.
    pub fn advance(&mut self, samples: usize) -> bool {
        self.samples_into_block = (self.samples_into_block + samples) % self.block_samples;
        if self.samples_into_block > 0 {
            return false;
        }
        self.blocks_since_hit = self.blocks_since_hit.saturating_add(1);
        let has_risen = self.followers.each_mut().map(Follower::end_block).contains(&true);
        let is_hit = has_risen && self.blocks_since_hit as f32 * BLOCK_SECONDS > SHORTEST_GAP_SECONDS;
        if is_hit {
            self.blocks_since_hit = 0;
        }
        is_hit
    }
}

impl Follower {
    /// Returns whether it has risen as a hit does.
    fn end_block(&mut self) -> bool {
        let peak = std::mem::take(&mut self.peak);
        let earlier = self.levels[LAG_BLOCKS - 1];
        let decayed = self.levels[0] * (1.0 - BLOCK_SECONDS / DECAY_SECONDS);
        self.levels.rotate_right(1);
        self.levels[0] = peak.max(decayed).max(QUIETEST / RISE);
        peak > QUIETEST && peak > RISE * earlier
    }
}
