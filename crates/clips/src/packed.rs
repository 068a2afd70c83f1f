use std::io::Read;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use base64::read::DecoderReader;
use flate2::read::ZlibDecoder;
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
        let samples = pack(clip);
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
        is_plausible(self.sample_rate_hz, self.channels, self.length, longest_seconds).then_some(())?;
        unpack(&self.samples, self.sample_rate_hz, self.channels, self.length)
    }
}

pub fn is_plausible(sample_rate_hz: u32, channels: usize, length: usize, longest_seconds: usize) -> bool {
    SAMPLE_RATES_HZ.contains(&sample_rate_hz)
        && (1..=2).contains(&channels)
        && (1..=longest_seconds * sample_rate_hz as usize).contains(&length)
}

pub fn pack(clip: &Clip) -> String {
    let plane = |byte: usize| clip.channels.iter().flatten().map(move |sample| sample.to_le_bytes()[byte]);
    let bytes: Vec<u8> = (0..4).flat_map(plane).collect();
    BASE64_STANDARD.encode(miniz_oxide::deflate::compress_to_vec_zlib(&bytes, 1))
}

/// Piece by piece, so that only the text and the samples are ever whole in memory.
pub fn unpack(text: &str, sample_rate_hz: u32, channels: usize, length: usize) -> Option<Clip> {
    const PIECE: usize = 1 << 16;
    let mut bytes = ZlibDecoder::new(DecoderReader::new(text.as_bytes(), &BASE64_STANDARD));
    let mut channels: Vec<_> = (0..channels).map(|_| vec![0.0_f32; length]).collect();
    let mut piece = vec![0; PIECE];
    for shift in [0, 8, 16, 24] {
        for samples in channels.iter_mut().flat_map(|channel| channel.chunks_mut(PIECE)) {
            bytes.read_exact(&mut piece[..samples.len()]).ok()?;
            for (sample, &byte) in samples.iter_mut().zip(&piece) {
                *sample = f32::from_bits(sample.to_bits() | u32::from(byte) << shift);
            }
        }
    }
    // Only at the end is the checksum read.
    let is_whole = bytes.read(&mut piece).is_ok_and(|left_over| left_over == 0);
    let is_finite = |channel: &Vec<f32>| channel.iter().fold(true, |all, sample| all & sample.is_finite());
    (is_whole && channels.iter().all(is_finite)).then_some(Clip { sample_rate_hz, channels })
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
