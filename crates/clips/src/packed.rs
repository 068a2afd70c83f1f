use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::{Deserialize, Serialize};

use crate::{Clip, SAMPLE_RATES_HZ};

/// A clip as a project holds it, bit for bit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PackedClip {
    sample_rate_hz: u32,
    channels: usize,
    length: usize,
    /// Base64 of zlib of the floats' bytes: every first byte, then every second, and so on. Grouped like
    /// that, the exponents compress, as do the empty low bits of sound that came from integers.
    samples: String,
}

impl PackedClip {
    pub fn new(clip: &Clip) -> Self {
        let plane = |byte: usize| clip.channels.iter().flatten().map(move |sample| sample.to_le_bytes()[byte]);
        let bytes: Vec<u8> = (0..4).flat_map(plane).collect();
        let samples = BASE64_STANDARD.encode(miniz_oxide::deflate::compress_to_vec_zlib(&bytes, 1));
        Self { sample_rate_hz: clip.sample_rate_hz, channels: clip.channels.len(), length: clip.len(), samples }
    }

    /// As claimed: the length times the channels.
    pub fn sample_count(&self) -> usize {
        self.length.saturating_mul(self.channels)
    }

    pub fn stored_bytes(&self) -> usize {
        self.samples.len()
    }

    /// `None` if it is damaged or longer than `longest_seconds`, which is checked before anything is unpacked.
    pub fn unpack(&self, longest_seconds: usize) -> Option<Clip> {
        let plausible = SAMPLE_RATES_HZ.contains(&self.sample_rate_hz)
            && (1..=2).contains(&self.channels)
            && (1..=longest_seconds * self.sample_rate_hz as usize).contains(&self.length);
        let count = plausible.then(|| self.channels * self.length)?;
        let packed = BASE64_STANDARD.decode(&self.samples).ok()?;
        let bytes = miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(&packed, 4 * count).ok()?;
        if bytes.len() != 4 * count {
            return None;
        }
        let sample = |at: usize| f32::from_le_bytes(std::array::from_fn(|byte| bytes[byte * count + at]));
        let channel = |index: usize| (index * self.length..(index + 1) * self.length).map(sample).collect();
        let clip = Clip { sample_rate_hz: self.sample_rate_hz, channels: (0..self.channels).map(channel).collect() };
        clip.power().is_finite().then_some(clip)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_clip_comes_back_bit_for_bit_or_not_at_all() {
        let mut random = fastrand::Rng::with_seed(3);
        let channels = (0..2).map(|_| (0..9000).map(|_| random.f32() - 0.5).collect()).collect();
        let clip = Clip { sample_rate_hz: 8000, channels };
        let stored = PackedClip::new(&clip);
        assert_eq!(stored.unpack(2), Some(clip));
        assert_eq!(stored.unpack(1), None);
        assert_eq!(PackedClip { length: usize::MAX, ..stored.clone() }.unpack(2), None);
        assert_eq!(PackedClip { length: 8999, ..stored.clone() }.unpack(2), None);
        for _ in 0..50 {
            let mut damaged = stored.clone();
            let at = random.usize(8..stored.samples.len() - 8);
            damaged.samples.replace_range(at..at + 4, "zz00");
            assert_eq!(damaged.unpack(2), None);
        }
    }
}
