//! A file's audio track, as packets that are still encoded.

use std::fs::File;
use std::io::{ErrorKind, Seek};
use std::ops::Range;
use std::path::Path;

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};
use symphonia::core::packet::Packet;

use super::blocks::Blocks;
use super::chunks::read_at;
use super::{Problem, aiff, caf, mp4, wav};

enum Container {
    Own(Blocks, File),
    Symphonia(Box<dyn FormatReader>, u32),
}

pub struct Packets {
    container: Container,
    pub codec: AudioCodecParameters,
    pub promised_samples: Option<u64>,
    /// Of what the decoder gives, the part that is the sound.
    pub wanted: Range<u64>,
    pub has_ended: bool,
    pub is_damaged: bool,
}

impl Packets {
    pub(super) fn open(path: &Path) -> Result<Self, Problem> {
        let mut file = crate::open(path).map_err(|error| error.problem)?;
        let start = after_id3(&mut file)?;
        let blocks = match &read_at(&mut file, start, 12)?[..] {
            [b'R', b'I', b'F', b'F', .., b'W', b'A', b'V', b'E']
            | [b'R', b'F', b'6', b'4', ..]
            | [b'B', b'W', b'6', b'4', ..] => wav::parse(&mut file, start, false)?,
            [b'r', b'i', b'f', b'f', 0x2e, 0x91, ..] => wav::parse(&mut file, start, true)?,
            [b'F', b'O', b'R', b'M', .., b'A', b'I', b'F', b'F' | b'C'] => aiff::parse(&mut file, start)?,
            [b'c', b'a', b'f', b'f', ..] => match caf::parse(&mut file, start)? {
                Some(blocks) => blocks,
                // ffmpeg counts the last packet as a full one. A file that is cut ends in one that does not decode.
                None => return Ok(Self { promised_samples: None, ..Self::through_symphonia(false, file)? }),
            },
            head => return Self::through_symphonia(head.get(4..8) == Some(b"ftyp"), file),
        };
        let (codec, is_damaged, wanted) = (blocks.codec(), blocks.is_cut_short, 0..blocks.samples.unwrap_or(u64::MAX));
        Ok(Self {
            container: Container::Own(blocks, file),
            codec,
            promised_samples: None,
            wanted,
            has_ended: false,
            is_damaged,
        })
    }

    fn through_symphonia(is_mp4: bool, mut file: File) -> Result<Self, Problem> {
        let wanted = if is_mp4 { mp4::sounding_seconds(&mut file)? } else { None };
        let (mut again, is_cut_mp4) = (file.try_clone()?, is_mp4 && mp4::is_cut_after_its_index(&mut file)?);
        file.rewind()?;
        let (format, is_damaged) = match if is_cut_mp4 { probe(ReadOnlySource::new(file)) } else { probe(file) } {
            // Symphonia looks for an Ogg file's last page, unless it cannot seek.
            Err(Error::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof && !is_mp4 => {
                again.rewind()?;
                (probe(ReadOnlySource::new(again)), true)
            }
            format => (format, is_cut_mp4),
        };
        let format = format.map_err(|error| match error {
            Error::Unsupported(cause) if cause.contains("no suitable format") => {
                "is not WAV, AIFF, CAF, FLAC, MP3, Ogg Vorbis or M4A audio".into()
            }
            error => format!("is damaged, or of a kind that Betwixt cannot read ({error})"),
        })?;
        let track =
            format.default_track(TrackType::Audio).or(format.first_track(TrackType::Audio)).ok_or("holds no audio")?;
        let codec = track.codec_params.as_ref().and_then(|codec| codec.audio());
        let codec = codec.ok_or("uses a codec that Betwixt cannot decode")?.clone();
        let (id, promised_samples) = (track.id, track.num_frames);
        let wanted = wanted.map_or(0..u64::MAX, |seconds| {
            let sample = |seconds: f64| (seconds * f64::from(codec.sample_rate.unwrap_or(0))).round() as u64;
            sample(seconds.start)..sample(seconds.end)
        });
        Ok(Self {
            container: Container::Symphonia(format, id),
            codec,
            promised_samples,
            wanted,
            has_ended: false,
            is_damaged,
        })
    }

    pub(super) fn next_packet(&mut self) -> Result<Option<Packet>, Problem> {
        let packet = match &mut self.container {
            _ if self.has_ended => None,
            Container::Own(blocks, file) => blocks.next_packet(file)?,
            Container::Symphonia(format, id) => loop {
                match format.next_packet() {
                    Ok(Some(packet)) if packet.track_id != *id => {}
                    Ok(packet) => break packet,
                    Err(Error::IoError(error)) if error.kind() != ErrorKind::UnexpectedEof => return Err(error.into()),
                    Err(_) => {
                        self.is_damaged = true;
                        break None;
                    }
                }
            },
        };
        self.has_ended = packet.is_none();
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

fn probe(source: impl MediaSource + 'static) -> Result<Box<dyn FormatReader>, Error> {
    let stream = MediaSourceStream::new(Box::new(source), Default::default());
    symphonia::default::get_probe().probe(&Default::default(), stream, Default::default(), Default::default())
}

/// Taggers put ID3 in front of any kind of file.
fn after_id3(file: &mut File) -> std::io::Result<u64> {
    Ok(match read_at(file, 0, 10)?[..] {
        [b'I', b'D', b'3', _, _, flags, a, b, c, d] => {
            [a, b, c, d].into_iter().fold(0, |size, byte| size << 7 | u64::from(byte & 0x7f))
                + if flags & 0x10 == 0 { 10 } else { 20 }
        }
        _ => 0,
    })
}
