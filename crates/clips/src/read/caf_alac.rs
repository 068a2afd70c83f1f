//! ALAC in CAF. Symphonia loses its place in a file whose packet table is padded, as libsndfile's are.

use std::io::Result;
use std::ops::Range;

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_ALAC;
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};

use super::caf::DATA_HEAD_BYTES;
use super::chunks::{Dialect, big, find, read_at, walk};
use super::input::Input;

const TABLE_HEAD_BYTES: u64 = 24;
const MOST_COOKIE_BYTES: u64 = 72;
/// Of seven bits each, which is enough for any packet.
const MOST_BYTES_PER_SIZE: usize = 3;

pub struct CafAlac {
    pub codec: AudioCodecParameters,
    pub is_cut_short: bool,
    samples_per_packet: u64,
    packets_left: u64,
    /// What is still to be read of the packets' sizes, and of the packets.
    sizes: Range<u64>,
    bytes: Range<u64>,
}

impl CafAlac {
    /// `None` for another codec, or without the chunks that ALAC needs.
    pub fn parse(file: &Input) -> Result<Option<Self>> {
        let chunks = walk(file, Dialect::Caf, 8..u64::MAX)?;
        let [Some(format), Some(cookie), Some(table), Some(data)] =
            [b"desc", b"kuki", b"pakt", b"data"].map(|name| find(&chunks, name))
        else {
            return Ok(None);
        };
        let format = format.head(file, 32)?;
        let size = file.size();
        let cookie = cookie.head(file, (cookie.body.end - cookie.body.start).min(MOST_COOKIE_BYTES) as usize)?;
        let mut codec = AudioCodecParameters::new();
        codec.for_codec(CODEC_ID_ALAC).with_extra_data(cookie.into());
        let alac = Self {
            codec,
            is_cut_short: false,
            samples_per_packet: big(&format[20..24]),
            packets_left: big(&table.head(file, 8)?),
            sizes: table.body.start + TABLE_HEAD_BYTES..table.body.end,
            bytes: data.body.start + DATA_HEAD_BYTES..data.body.end.min(size),
        };
        Ok((&format[8..12] == b"alac").then_some(alac))
    }

    pub fn next_packet(&mut self, file: &Input, start: Timestamp) -> Result<Option<Packet>> {
        if self.packets_left == 0 {
            return Ok(None);
        }
        let digits = read_at(file, self.sizes.start, MOST_BYTES_PER_SIZE)?;
        let count = digits.iter().position(|digit| digit & 0x80 == 0).map_or(0, |last| last + 1);
        let size = digits[..count].iter().fold(0, |size, digit| size << 7 | u64::from(digit & 0x7f));
        if size == 0 || self.sizes.is_empty() || self.bytes.start + size > self.bytes.end {
            self.is_cut_short = true;
            return Ok(None);
        }
        let bytes = read_at(file, self.bytes.start, size as usize)?;
        self.packets_left -= 1;
        self.sizes.start += count as u64;
        self.bytes.start += size;
        Ok(Some(Packet::new(0, start, Duration::new(self.samples_per_packet), bytes)))
    }
}
