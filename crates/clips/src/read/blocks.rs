//! Sound that lies in a file as one run of equal blocks, as in WAV and AIFF.

use std::ops::Range;

use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};

use super::chunks::read_at;
use super::input::Input;
use super::layout::Layout;
use super::problem::Problem;

const PACKET_BYTES: u64 = 1 << 16;
pub const MOST_CHANNELS: u64 = 256;

pub struct Blocks {
    pub codec: AudioCodecId,
    pub sample_rate_hz: u32,
    pub channels: u64,
    pub layout: Option<Layout>,
    pub bytes_per_block: u64,
    pub samples_per_block: u64,
    /// What is still to be read.
    pub bytes: Range<u64>,
    /// Where the last block is padded, how many samples are sound.
    pub samples: Option<u64>,
    pub is_cut_short: bool,
}

impl Blocks {
    /// Keeps to what the file holds.
    pub(super) fn checked(mut self, file: &Input) -> Result<Self, Problem> {
        if !(1..=MOST_CHANNELS).contains(&self.channels) || self.bytes_per_block == 0 || self.samples_per_block == 0 {
            return Err(format!(
                "has a damaged header ({} channels, in blocks of {} bytes)",
                self.channels, self.bytes_per_block
            )
            .into());
        }
        let size = file.size();
        self.is_cut_short |= self.bytes.end > size;
        self.bytes = self.bytes.start.min(size)..self.bytes.end.max(self.bytes.start).min(size);
        Ok(self)
    }

    pub fn codec(&self) -> AudioCodecParameters {
        let mut codec = AudioCodecParameters::new();
        codec
            .for_codec(self.codec)
            .with_sample_rate(self.sample_rate_hz)
            .with_channels(Channels::Discrete(self.channels as u16))
            .with_frames_per_block(self.samples_per_block)
            .with_max_frames_per_packet(self.blocks_per_packet() * self.samples_per_block);
        codec
    }

    pub fn samples_left(&self) -> u64 {
        (self.bytes.end - self.bytes.start) / self.bytes_per_block * self.samples_per_block
    }

    pub fn next_packet(&mut self, file: &Input, start: Timestamp) -> std::io::Result<Option<Packet>> {
        let wanted = (self.bytes.end - self.bytes.start).min(self.blocks_per_packet() * self.bytes_per_block);
        let mut bytes = read_at(file, self.bytes.start, wanted as usize)?;
        let blocks = bytes.len() as u64 / self.bytes_per_block;
        bytes.truncate((blocks * self.bytes_per_block) as usize);
        self.bytes.start += wanted;
        Ok((blocks > 0).then(|| Packet::new(0, start, Duration::new(blocks * self.samples_per_block), bytes)))
    }

    /// ADPCM goes a block at a time, so that a damaged block loses only itself.
    fn blocks_per_packet(&self) -> u64 {
        if self.samples_per_block > 1 { 1 } else { PACKET_BYTES.div_ceil(self.bytes_per_block) }
    }
}
