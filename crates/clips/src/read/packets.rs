//! A file's audio track, as packets that are still encoded.

use std::collections::VecDeque;

use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_OPUS;
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};

use super::blocks::Blocks;
use super::caf_packets::CafPackets;
use super::chunks::read_at;
use super::demuxer::{Demuxer, Description, Next, is_mpeg};
use super::input::{Input, Origin};
use super::problem::Problem;
use super::wav::{Sound, Wave};
use super::{aiff, caf, tags};

/// An MP3 encoder pads the sound with no more than this.
const MOST_PADDING_PACKETS: usize = 8;
/// Fewer frames in a row of another shape are damage, and not the start of another file.
const FRAMES_OF_A_NEW_SHAPE: usize = 3;
const LONGEST_PACKET_SAMPLES: f64 = 8192.0;

enum Container {
    Own(Blocks),
    Caf(CafPackets),
    Symphonia(Demuxer),
}

pub struct Packets {
    container: Container,
    /// Without what it is wrapped in.
    pub file: Input,
    pub description: Description,
    /// Set where one file was joined to another, which needs a decoder of its own.
    pub has_a_new_codec: bool,
    mpeg_shape: Option<MpegShape>,
    next_start: Timestamp,
    read_ahead: VecDeque<Packet>,
    pub has_ended: bool,
}

/// What an MPEG decoder cannot change.
#[derive(Clone, Copy, PartialEq)]
struct MpegShape {
    /// The header's bits for the version and the rate.
    rate: [u8; 2],
    is_mono: bool,
}

impl MpegShape {
    fn of(packet: &Packet) -> Option<Self> {
        let [_, version, rate, mode] = *packet.data.first_chunk()?;
        Some(Self { rate: [version & 0x18, rate & 0x0c], is_mono: mode >> 6 == 3 })
    }
}

impl Packets {
    pub(super) fn open(origin: &Origin) -> Result<Self, Problem> {
        let file = tags::without_leading(&origin.open()?)?;
        if let Some(wave) = Wave::open(&file)? {
            return match wave.sound(&file)? {
                Sound::Blocks(blocks) => Ok(Self::of_blocks(blocks, file)),
                Sound::Stream { bytes, is_cut_short } => {
                    let mut packets = Self::through_symphonia(file.part(bytes))?;
                    packets.description.is_damaged |= is_cut_short;
                    Ok(packets)
                }
            };
        }
        match &read_at(&file, 0, 12)?[..] {
            [b'F', b'O', b'R', b'M', .., b'A', b'I', b'F', b'F' | b'C'] => {
                Ok(Self::of_blocks(aiff::parse(&file)?, file))
            }
            [b'c', b'a', b'f', b'f', ..] => Self::of_caf(file),
            _ => Self::through_symphonia(file),
        }
    }

    fn new(container: Container, file: Input, description: Description) -> Self {
        Self {
            container,
            file,
            description,
            has_a_new_codec: false,
            mpeg_shape: None,
            next_start: Timestamp::ZERO,
            read_ahead: VecDeque::new(),
            has_ended: false,
        }
    }

    fn of_blocks(blocks: Blocks, file: Input) -> Self {
        let description = Description {
            layout: blocks.layout.clone(),
            wanted: 0..blocks.samples.unwrap_or(u64::MAX),
            is_damaged: blocks.is_cut_short,
            ..Description::of(blocks.codec())
        };
        Self::new(Container::Own(blocks), file, description)
    }

    fn of_caf(file: Input) -> Result<Self, Problem> {
        let valid = caf::valid_samples(&file)?;
        let mut packets = Self::of_untrimmed_caf(file)?;
        // The decoder of Opus skips its own delay.
        if let Some(valid) = valid
            && packets.codec().codec != CODEC_ID_OPUS
        {
            packets.description.wanted = valid;
            packets.description.wanted_earlier = Some(0..u64::MAX);
        }
        Ok(packets)
    }

    fn of_untrimmed_caf(file: Input) -> Result<Self, Problem> {
        if let Some(blocks) = caf::parse(&file)? {
            return Ok(Self::of_blocks(blocks, file));
        } else if let Some(packets) = CafPackets::parse(&file)? {
            let description = Description::of(packets.codec.clone());
            return Ok(Self::new(Container::Caf(packets), file, description));
        }
        let mut packets = Self::through_symphonia(file)?;
        // ffmpeg counts the last packet as a full one. A file that is cut ends in one that does not decode.
        packets.description.promised_samples = None;
        Ok(packets)
    }

    fn through_symphonia(file: Input) -> Result<Self, Problem> {
        let (demuxer, description) = Demuxer::open(&file)?;
        Ok(Self::new(Container::Symphonia(demuxer), file, description))
    }

    pub fn codec(&self) -> &AudioCodecParameters {
        &self.description.codec
    }

    pub(super) fn next_packet(&mut self) -> Result<Option<Packet>, Problem> {
        self.read_ahead(1)?;
        let Some(mut packet) = self.read_ahead.pop_front() else { return Ok(None) };
        if is_mpeg(self.codec().codec) {
            self.follow_shape(&packet)?;
            self.keep_what_was_joined_on(&mut packet)?;
        }
        if self.description.padding_samples > 0 && !self.read_ahead(1)? {
            packet.trim_end = Duration::new(self.description.padding_samples);
        }
        Ok(Some(packet))
    }

    /// Returns whether there are so many.
    fn read_ahead(&mut self, packets: usize) -> Result<bool, Problem> {
        while self.read_ahead.len() < packets
            && let Some(next) = self.read_packet()?
        {
            self.read_ahead.push_back(next);
        }
        Ok(self.read_ahead.len() >= packets)
    }

    fn follow_shape(&mut self, packet: &Packet) -> Result<(), Problem> {
        let Some(shape) = MpegShape::of(packet) else { return Ok(()) };
        if *self.mpeg_shape.get_or_insert(shape) != shape
            && self.read_ahead(FRAMES_OF_A_NEW_SHAPE)?
            && self.read_ahead.iter().take(FRAMES_OF_A_NEW_SHAPE).all(|next| MpegShape::of(next) == Some(shape))
        {
            self.mpeg_shape = Some(shape);
            self.description.codec.with_channels(Channels::Discrete(if shape.is_mono { 1 } else { 2 }));
            self.has_a_new_codec = true;
        }
        Ok(())
    }

    /// All that follows an MP3's stated length is marked as padding, also a second file.
    fn keep_what_was_joined_on(&mut self, packet: &mut Packet) -> Result<(), Problem> {
        if packet.trim_end > Duration::ZERO
            && (self.description.promised_samples.is_none() || self.read_ahead(MOST_PADDING_PACKETS)?)
        {
            self.description.promised_samples = None;
            packet.dur = packet.dur.saturating_add(packet.trim_end);
            packet.trim_end = Duration::ZERO;
        }
        Ok(())
    }

    fn read_packet(&mut self) -> Result<Option<Packet>, Problem> {
        let packet = match &mut self.container {
            _ if self.has_ended => None,
            Container::Own(blocks) => blocks.next_packet(&self.file, self.next_start)?,
            Container::Caf(packets) => {
                let packet = packets.next_packet(&self.file, self.next_start)?;
                self.description.is_damaged |= packets.is_cut_short;
                packet
            }
            Container::Symphonia(demuxer) => loop {
                match demuxer.next()? {
                    Next::Packet(packet) => break Some(packet),
                    Next::Codec(codec) => {
                        self.description.codec = *codec;
                        self.has_a_new_codec = true;
                    }
                    Next::End { is_early } => {
                        self.description.is_damaged |= is_early;
                        break None;
                    }
                }
            },
        };
        self.has_ended = packet.is_none();
        self.next_start = packet.as_ref().map_or(self.next_start, |packet| packet.pts.saturating_add(packet.dur));
        Ok(packet)
    }

    /// Whether it is of a kind whose files can be joined, end to end.
    pub(super) fn can_be_joined(&self) -> bool {
        is_mpeg(self.codec().codec) || read_at(&self.file, 0, 4).is_ok_and(|start| start == b"OggS")
    }

    /// Whether a file with more than one channel was joined on.
    pub(super) fn widen_later(mut self) -> bool {
        while let Ok(Some(_)) = self.next_packet() {
            if self.has_a_new_codec && self.codec().channels.as_ref().is_some_and(|channels| channels.count() > 1) {
                return true;
            }
        }
        false
    }

    /// Whether there are more than so many samples.
    pub(super) fn outlast(mut self, samples: u64) -> bool {
        if let Container::Own(blocks) = &self.container {
            return blocks.samples_left().min(self.description.wanted.end) > samples;
        }
        let cut: u64 = self.description.cuts.iter().map(|cut| cut.end - cut.start).sum();
        let samples = samples.saturating_add(self.description.wanted.start).saturating_add(cut);
        if self.description.wanted.end <= samples {
            return false;
        }
        let samples_per_tick = self.description.samples_per_tick.unwrap_or(1.0);
        let mut ticks = 0_u64;
        let mut last_start = None;
        std::iter::from_fn(|| self.next_packet().ok()?).any(|packet| {
            // A packet of Matroska need not have a duration. Its recorder may have paused, so a long gap is not counted.
            let gap = last_start.replace(packet.pts).map_or(0, |last| packet.pts.get().saturating_sub(last.get()));
            let gap = gap.clamp(0, (LONGEST_PACKET_SAMPLES / samples_per_tick) as i64) as u64;
            ticks = ticks.saturating_add(if packet.block_dur().get() > 0 { packet.dur.get() } else { gap });
            ticks as f64 * samples_per_tick > samples as f64
        })
    }
}
