//! ALAC and AAC in CAF. Symphonia loses its place in a file whose packet table is padded, as libsndfile's are, or whose
//! sound has no stated size.

use std::io::Result;
use std::ops::Range;

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_ALAC};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};

use super::caf::DATA_HEAD_BYTES;
use super::chunks::{Dialect, big, find, read_at, walk};
use super::input::Input;

const TABLE_HEAD_BYTES: u64 = 24;
const MOST_ALAC_COOKIE_BYTES: usize = 72;
const MOST_AAC_COOKIE_BYTES: usize = 1024;
/// Of seven bits each, which is enough for any packet.
const MOST_BYTES_PER_SIZE: usize = 3;

pub struct CafPackets {
    pub codec: AudioCodecParameters,
    pub is_cut_short: bool,
    samples_per_packet: u64,
    packets_left: u64,
    /// What is still to be read of the packets' sizes, and of the packets.
    sizes: Range<u64>,
    bytes: Range<u64>,
}

impl CafPackets {
    /// `None` for another codec, or without the chunks that these two need.
    pub fn parse(file: &Input) -> Result<Option<Self>> {
        let chunks = walk(file, Dialect::Caf, 8..u64::MAX)?;
        let [Some(format), Some(cookie), Some(table), Some(data)] =
            [b"desc", b"kuki", b"pakt", b"data"].map(|name| find(&chunks, name))
        else {
            return Ok(None);
        };
        let format = format.head(file, 32)?;
        let size = file.size();
        let samples_per_packet = big(&format[20..24]);
        let mut codec = AudioCodecParameters::new();
        match &format[8..12] {
            b"alac" => {
                codec.for_codec(CODEC_ID_ALAC).with_extra_data(cookie.bytes(file, MOST_ALAC_COOKIE_BYTES)?.into());
            }
            b"aac " | b"aach" | b"aacp" if samples_per_packet > 0 => {
                let cookie = cookie.bytes(file, MOST_AAC_COOKIE_BYTES)?;
                let Some(config) = aac_config(&cookie) else { return Ok(None) };
                let sample_rate_hz = f64::from_bits(big(&format[..8])).round() as u32;
                codec.for_codec(CODEC_ID_AAC).with_sample_rate(sample_rate_hz).with_extra_data(config.into());
            }
            _ => return Ok(None),
        }
        Ok(Some(Self {
            codec,
            is_cut_short: false,
            samples_per_packet,
            packets_left: big(&table.head(file, 8)?),
            sizes: table.body.start + TABLE_HEAD_BYTES..table.body.end,
            bytes: data.body.start + DATA_HEAD_BYTES..data.body.end.min(size),
        }))
    }

    pub fn next_packet(&mut self, file: &Input, start: Timestamp) -> Result<Option<Packet>> {
        if self.packets_left == 0 {
            return Ok(None);
        }
        let digits = read_at(file, self.sizes.start, MOST_BYTES_PER_SIZE)?;
        let (size, rest) = leading_size(&digits).unwrap_or_default();
        if size == 0 || self.sizes.is_empty() || self.bytes.start + size > self.bytes.end {
            self.is_cut_short = true;
            return Ok(None);
        }
        let bytes = read_at(file, self.bytes.start, size as usize)?;
        self.packets_left -= 1;
        self.sizes.start += (digits.len() - rest.len()) as u64;
        self.bytes.start += size;
        Ok(Some(Packet::new(0, start, Duration::new(self.samples_per_packet), bytes)))
    }
}

/// AAC's cookie is three descriptors of MPEG-4, one inside another. The innermost is what the decoder needs.
fn aac_config(cookie: &[u8]) -> Option<&[u8]> {
    const STREAM_TAG: u8 = 3;
    const DECODER_TAG: u8 = 4;
    const CONFIG_TAG: u8 = 5;
    const STREAM_HEAD_BYTES: usize = 3;
    const DECODER_HEAD_BYTES: usize = 13;
    let stream = descriptor(cookie, STREAM_TAG)?;
    let decoder = descriptor(stream.get(STREAM_HEAD_BYTES..)?, DECODER_TAG)?;
    descriptor(decoder.get(DECODER_HEAD_BYTES..)?, CONFIG_TAG)
}

/// The body of the descriptor at the start of `bytes`, if that has this tag.
fn descriptor(bytes: &[u8], tag: u8) -> Option<&[u8]> {
    let (size, rest) = leading_size(bytes.strip_prefix(&[tag])?)?;
    rest.get(..size as usize)
}

/// A size of seven bits to the byte, in which each byte but the last has its top bit set, and what follows it.
fn leading_size(bytes: &[u8]) -> Option<(u64, &[u8])> {
    let last = bytes.iter().take(4).position(|digit| digit & 0x80 == 0)?;
    let (digits, rest) = bytes.split_at(last + 1);
    let size = digits.iter().fold(0, |size, digit| size << 7 | u64::from(digit & 0x7f));
    Some((size, rest))
}
