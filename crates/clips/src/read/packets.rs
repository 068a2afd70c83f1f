//! A file's audio track, as packets that are still encoded.

use std::collections::VecDeque;
use std::io::{ErrorKind, Seek};
use std::ops::Range;

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_MP3;
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, Track, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};

use super::blocks::Blocks;
use super::caf_alac::CafAlac;
use super::chunks::read_at;
use super::input::{Input, Origin};
use super::problem::Problem;
use super::{aiff, caf, mp4, wav};

/// An MP3 encoder pads the sound with no more than this.
const MOST_PADDING_PACKETS: usize = 8;

enum Container {
    Own(Blocks, Input),
    CafAlac(CafAlac, Input),
    Symphonia(Box<dyn FormatReader>, u32),
}

pub struct Packets {
    container: Container,
    pub codec: AudioCodecParameters,
    /// Set where a chained Ogg file goes on to its next stream, which needs a decoder of its own.
    pub has_a_new_codec: bool,
    pub promised_samples: Option<u64>,
    /// Of what the decoder gives, the part that is the sound.
    pub wanted: Range<u64>,
    /// Whether the packets' timestamps count samples.
    pub counts_samples: bool,
    next_start: Timestamp,
    read_ahead: VecDeque<Packet>,
    pub has_ended: bool,
    pub is_damaged: bool,
}

impl Packets {
    fn new(container: Container, codec: AudioCodecParameters) -> Self {
        Self {
            container,
            codec,
            has_a_new_codec: false,
            promised_samples: None,
            wanted: 0..u64::MAX,
            counts_samples: true,
            next_start: Timestamp::ZERO,
            read_ahead: VecDeque::new(),
            has_ended: false,
            is_damaged: false,
        }
    }

    pub(super) fn open(origin: &Origin) -> Result<Self, Problem> {
        let mut file = origin.open()?;
        let start = after_id3(&mut file)?;
        let blocks = match &read_at(&mut file, start, 12)?[..] {
            [b'R', b'I', b'F', b'F', .., b'W', b'A', b'V', b'E']
            | [b'R', b'F', b'6', b'4', ..]
            | [b'B', b'W', b'6', b'4', ..] => wav::parse(&mut file, start, false)?,
            [b'r', b'i', b'f', b'f', 0x2e, 0x91, ..] => wav::parse(&mut file, start, true)?,
            [b'F', b'O', b'R', b'M', .., b'A', b'I', b'F', b'F' | b'C'] => aiff::parse(&mut file, start)?,
            [b'c', b'a', b'f', b'f', ..] => match caf::parse(&mut file, start)? {
                Some(blocks) => blocks,
                None => match CafAlac::parse(&mut file, start)? {
                    Some(alac) => {
                        let codec = alac.codec.clone();
                        return Ok(Self::new(Container::CafAlac(alac, file), codec));
                    }
                    // ffmpeg counts the last packet as a full one. A file that is cut ends in one that does not decode.
                    None => return Ok(Self { promised_samples: None, ..Self::through_symphonia(false, file)? }),
                },
            },
            head => return Self::through_symphonia(head.get(4..8) == Some(b"ftyp"), file),
        };
        let codec = blocks.codec();
        let is_damaged = blocks.is_cut_short;
        let wanted = 0..blocks.samples.unwrap_or(u64::MAX);
        Ok(Self { wanted, is_damaged, ..Self::new(Container::Own(blocks, file), codec) })
    }

    fn through_symphonia(is_mp4: bool, mut file: Input) -> Result<Self, Problem> {
        let wanted = if is_mp4 { mp4::sounding_seconds(&mut file)? } else { None };
        let mut again = file.try_clone()?;
        let is_cut_mp4 = is_mp4 && mp4::is_cut_after_its_index(&mut file)?;
        file.rewind()?;
        let (format, is_damaged) = match if is_cut_mp4 { probe(ReadOnlySource::new(file)) } else { probe(file) } {
            // Symphonia looks for an Ogg file's last page, unless it cannot seek.
            Err(Error::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof && !is_mp4 => {
                again.rewind()?;
                (probe(ReadOnlySource::new(again)), true)
            }
            // Where it can seek, it guesses the length of an MP3 that states none, and drops what lies beyond.
            Ok(format) if audio_of(&*format).is_ok_and(|(_, codec)| codec.codec == CODEC_ID_MP3) && !is_mp4 => {
                again.rewind()?;
                (probe(ReadOnlySource::new(again)), false)
            }
            format => (format, is_cut_mp4),
        };
        let format = format.map_err(|error| match error {
            Error::Unsupported(cause) if cause.contains("no suitable format") => {
                "is not WAV, AIFF, CAF, FLAC, MP3, Ogg Vorbis or M4A audio".into()
            }
            error => format!("is damaged, or of a kind that Betwixt cannot read ({error})"),
        })?;
        let (track, codec) = audio_of(&*format)?;
        let counts_samples =
            track.time_base.is_some_and(|base| base.numer.get() == 1 && Some(base.denom.get()) == codec.sample_rate);
        let id = track.id;
        let promised_samples = track.num_frames;
        let wanted = wanted.map_or(0..u64::MAX, |seconds| {
            let sample = |seconds: f64| (seconds * f64::from(codec.sample_rate.unwrap_or(0))).round() as u64;
            sample(seconds.start)..sample(seconds.end)
        });
        let packets = Self::new(Container::Symphonia(format, id), codec);
        Ok(Self { promised_samples, wanted, counts_samples, is_damaged, ..packets })
    }

    pub(super) fn next_packet(&mut self) -> Result<Option<Packet>, Problem> {
        let Some(mut packet) = self.read_ahead.pop_front().map_or_else(|| self.read_packet(), |it| Ok(Some(it)))?
        else {
            return Ok(None);
        };
        // All that follows an MP3's stated length is marked as padding, also a second file that was joined on.
        if self.codec.codec == CODEC_ID_MP3 && packet.trim_end > Duration::ZERO {
            while self.promised_samples.is_some()
                && self.read_ahead.len() < MOST_PADDING_PACKETS
                && let Some(next) = self.read_packet()?
            {
                self.read_ahead.push_back(next);
            }
            self.promised_samples.take_if(|_| self.read_ahead.len() == MOST_PADDING_PACKETS);
            if self.promised_samples.is_none() {
                packet.dur = packet.dur.saturating_add(packet.trim_end);
                packet.trim_end = Duration::ZERO;
            }
        }
        Ok(Some(packet))
    }

    fn read_packet(&mut self) -> Result<Option<Packet>, Problem> {
        let packet = match &mut self.container {
            _ if self.has_ended => None,
            Container::Own(blocks, file) => blocks.next_packet(file, self.next_start)?,
            Container::CafAlac(alac, file) => {
                let packet = alac.next_packet(file, self.next_start)?;
                self.is_damaged |= alac.is_cut_short;
                packet
            }
            Container::Symphonia(format, id) => loop {
                match format.next_packet() {
                    Ok(Some(packet)) if packet.track_id != *id => {}
                    Ok(packet) => break packet,
                    Err(Error::ResetRequired) => {
                        let (track, codec) = audio_of(&**format)?;
                        *id = track.id;
                        self.codec = codec;
                        self.has_a_new_codec = true;
                    }
                    Err(Error::IoError(error)) if error.kind() != ErrorKind::UnexpectedEof => return Err(error.into()),
                    Err(_) => {
                        self.is_damaged = true;
                        break None;
                    }
                }
            },
        };
        self.has_ended = packet.is_none();
        self.next_start = packet.as_ref().map_or(self.next_start, |packet| packet.pts.saturating_add(packet.dur));
        Ok(packet)
    }

    /// Whether there are more than so many samples.
    pub(super) fn outlast(mut self, samples: u64) -> bool {
        if let Container::Own(blocks, _) = &self.container {
            return blocks.samples_left().min(self.wanted.end) > samples;
        }
        let mut sum = 0_u64;
        std::iter::from_fn(|| self.next_packet().ok()?).any(|packet| {
            sum = sum.saturating_add(packet.dur.get());
            sum > samples
        })
    }
}

fn audio_of(format: &dyn FormatReader) -> Result<(&Track, AudioCodecParameters), Problem> {
    let track = format.default_track(TrackType::Audio).or(format.first_track(TrackType::Audio));
    let track = track.ok_or("holds no audio")?;
    let codec = track.codec_params.as_ref().and_then(|codec| codec.audio());
    Ok((track, codec.ok_or("uses a codec that Betwixt cannot decode")?.clone()))
}

fn probe(source: impl MediaSource + 'static) -> Result<Box<dyn FormatReader>, Error> {
    let stream = MediaSourceStream::new(Box::new(source), Default::default());
    symphonia::default::get_probe().probe(&Default::default(), stream, Default::default(), Default::default())
}

/// Taggers put ID3 in front of any kind of file.
pub fn after_id3(file: &mut Input) -> std::io::Result<u64> {
    Ok(match read_at(file, 0, 10)?[..] {
        [b'I', b'D', b'3', _, _, flags, a, b, c, d] => {
            [a, b, c, d].into_iter().fold(0, |size, byte| size << 7 | u64::from(byte & 0x7f))
                + if flags & 0x10 == 0 { 10 } else { 20 }
        }
        _ => 0,
    })
}
