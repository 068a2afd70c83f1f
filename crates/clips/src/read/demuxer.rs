//! Opens the containers that Symphonia reads, and makes up for what it misses in them.

use std::io::ErrorKind;
use std::ops::Range;

use symphonia::core::codecs::audio::well_known::{CODEC_ID_MP2, CODEC_ID_MP3, CODEC_ID_OPUS, CODEC_ID_VORBIS};
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, Track, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};
use symphonia::core::packet::Packet;

use super::chunks::read_at;
use super::flac::FlacHead;
use super::input::Input;
use super::layout::Layout;
use super::problem::Problem;
use super::{matroska, mp4, opus, tags};

/// Worded to follow the name of a file that is of no known kind.
pub const NOT_AUDIO: &str = "is not WAV, AIFF, CAF, FLAC, MP3, Ogg, Opus, WebM or M4A audio";

const FIRST_OGG_PACKET_AT: u64 = 28;
const LONGEST_OPUS_HEAD_BYTES: usize = 21 + 255;

pub struct Demuxer {
    format: Box<dyn FormatReader>,
    track: u32,
    /// It is known to end where it should, though Symphonia may expect more.
    is_whole: bool,
}

/// What a container says of its sound.
pub struct Description {
    pub codec: AudioCodecParameters,
    pub layout: Option<Layout>,
    pub promised_samples: Option<u64>,
    /// Of what the decoder gives, the part that is the sound.
    pub wanted: Range<u64>,
    /// What an edit list takes out of the middle of that, in order.
    pub cuts: Vec<Range<u64>>,
    /// What earlier releases took for the sound, in the kinds of file that they did not trim as stated.
    pub wanted_earlier: Option<Range<u64>>,
    /// At the end of the last packet, where the packet itself does not say so.
    pub padding_samples: u64,
    /// Of the packets' timestamps, if they can be believed.
    pub samples_per_tick: Option<f64>,
    pub is_damaged: bool,
}

pub enum Next {
    Packet(Packet),
    /// A chained Ogg file goes on to its next stream.
    Codec(Box<AudioCodecParameters>),
    End {
        is_early: bool,
    },
}

impl Description {
    pub fn of(codec: AudioCodecParameters) -> Self {
        Self {
            codec,
            layout: None,
            promised_samples: None,
            wanted: 0..u64::MAX,
            cuts: Vec::new(),
            wanted_earlier: None,
            padding_samples: 0,
            samples_per_tick: Some(1.0),
            is_damaged: false,
        }
    }

    /// Makes the sound what it was in earlier releases.
    pub fn trim_as_earlier(&mut self) {
        if let Some(wanted) = self.wanted_earlier.take() {
            self.wanted = wanted;
            self.cuts.clear();
        }
    }

    fn follow_edits(&mut self, played: &mp4::PlayedSeconds) {
        let samples = |seconds: &Range<f64>| self.samples_in(seconds.start)..self.samples_in(seconds.end);
        let earlier = samples(&played.in_earlier_releases);
        let parts: Vec<_> = played.parts.iter().map(samples).collect();
        self.wanted = parts[0].start..parts[parts.len() - 1].end;
        self.cuts = parts.array_windows().map(|[before, after]| before.end..after.start).collect();
        self.wanted_earlier = Some(earlier);
    }

    /// An MP4 that does not state the delay of its Opus still has it in the codec's own header.
    fn skip_opus_delay(&mut self) {
        let delay = self.codec.extra_data.as_deref().map_or(0, opus::pre_skip_of_mp4);
        if self.wanted.start == 0 {
            self.wanted.start = delay;
        }
        if let Some(earlier) = &mut self.wanted_earlier
            && earlier.start == 0
        {
            earlier.start = delay;
        }
    }

    fn samples_in(&self, seconds: f64) -> u64 {
        (seconds * f64::from(self.codec.sample_rate.unwrap_or(0))).round() as u64
    }
}

impl Demuxer {
    pub(super) fn open(file: &Input) -> Result<(Self, Description), Problem> {
        if read_at(file, 4, 4)? == b"ftyp" {
            return Self::open_mp4(file);
        } else if matroska::is_matroska(file)? {
            return Self::open_matroska(file);
        }
        let file = tags::without_trailing(file)?;
        if let Some(head) = FlacHead::parse(&file)? {
            return Self::open_flac(&file, &head);
        }
        // Symphonia passes over Opus of an unknown layout, and then finds the file at its end.
        let head = read_at(&file, FIRST_OGG_PACKET_AT, LONGEST_OPUS_HEAD_BYTES)?;
        if head.starts_with(b"OpusHead") {
            opus::Opus::new(&head).map_err(Problem::unknown_codec)?;
        }
        let without_seeking = || Self::described(probe(ReadOnlySource::new(file.clone())));
        match probe(file.clone()) {
            // Symphonia looks for an Ogg file's last page, unless it cannot seek.
            Err(Error::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => {
                without_seeking().map(|(demuxer, rest)| (demuxer, Description { is_damaged: true, ..rest }))
            }
            // Where it can seek, it guesses the length of an MP3 that states none, and drops what lies beyond.
            Ok(format) if audio_of(&*format).is_ok_and(|(_, codec)| is_mpeg(codec.codec)) => without_seeking(),
            format => Self::described(format),
        }
    }

    fn open_mp4(file: &Input) -> Result<(Self, Description), Problem> {
        let is_damaged = mp4::is_cut_after_its_index(file)?;
        let format = if is_damaged { probe(ReadOnlySource::new(file.clone())) } else { probe(file.clone()) };
        let (demuxer, mut description) = Self::described(format)?;
        if let Some(played) = mp4::played_seconds(file)? {
            description.follow_edits(&played);
        }
        if description.codec.codec == CODEC_ID_OPUS {
            description.skip_opus_delay();
        }
        Ok((demuxer, Description { is_damaged, ..description }))
    }

    fn open_matroska(file: &Input) -> Result<(Self, Description), Problem> {
        // Where it can seek, Symphonia refuses a file whose index has been cut off.
        let (demuxer, mut description) = Self::described(probe(ReadOnlySource::new(file.clone())))?;
        let outline = matroska::outline(file, demuxer.track.into())?;
        match description.codec.codec {
            // Their decoders skip their own delay.
            CODEC_ID_OPUS => description.codec.sample_rate = Some(opus::SAMPLE_RATE_HZ),
            CODEC_ID_VORBIS => {}
            _ => description.wanted.start = description.samples_in(outline.delay_seconds),
        }
        description.padding_samples = description.samples_in(outline.padding_seconds);
        Ok((Self { is_whole: outline.is_whole, ..demuxer }, description))
    }

    fn open_flac(file: &Input, head: &FlacHead) -> Result<(Self, Description), Problem> {
        let mended = head.mended(file);
        let has_timestamps = mended.is_none();
        let format = mended.map_or_else(|| probe(file.clone()), |mended| probe(ReadOnlySource::new(mended)));
        let (demuxer, mut description) = Self::described(format)?;
        description.samples_per_tick.take_if(|_| !has_timestamps);
        Ok((demuxer, Description { layout: head.channel_mask().and_then(Layout::of_mask), ..description }))
    }

    fn described(format: Result<Box<dyn FormatReader>, Error>) -> Result<(Self, Description), Problem> {
        let format = format.map_err(|error| match error {
            Error::Unsupported(cause) if cause.contains("no suitable format") => NOT_AUDIO.into(),
            error => format!("is damaged, or of a kind that Betwixt cannot read ({error})"),
        })?;
        let (track, codec) = audio_of(&*format)?;
        let samples_per_tick = track
            .time_base
            .zip(codec.sample_rate)
            .map(|(base, rate_hz)| f64::from(rate_hz) * f64::from(base.numer.get()) / f64::from(base.denom.get()));
        let skipped = codec.extra_data.as_deref().filter(|_| codec.codec == CODEC_ID_OPUS).map_or(0, opus::pre_skip);
        let promised_samples = track.num_frames.map(|samples| samples.saturating_sub(skipped));
        let track = track.id;
        let description = Description { promised_samples, samples_per_tick, ..Description::of(codec) };
        Ok((Self { format, track, is_whole: false }, description))
    }

    pub(super) fn next(&mut self) -> Result<Next, Problem> {
        loop {
            return Ok(match self.format.next_packet() {
                Ok(Some(packet)) if packet.track_id != self.track => continue,
                Ok(Some(packet)) => Next::Packet(packet),
                Ok(None) => Next::End { is_early: false },
                Err(Error::ResetRequired) => {
                    let (track, codec) = audio_of(&*self.format)?;
                    self.track = track.id;
                    Next::Codec(Box::new(codec))
                }
                Err(Error::IoError(error)) if error.kind() != ErrorKind::UnexpectedEof => return Err(error.into()),
                Err(Error::IoError(_)) => Next::End { is_early: !self.is_whole },
                Err(_) => Next::End { is_early: true },
            });
        }
    }
}

pub fn is_mpeg(codec: AudioCodecId) -> bool {
    matches!(codec, CODEC_ID_MP2 | CODEC_ID_MP3)
}

fn audio_of(format: &dyn FormatReader) -> Result<(&Track, AudioCodecParameters), Problem> {
    let track = format.default_track(TrackType::Audio).or(format.first_track(TrackType::Audio));
    let track = track.ok_or("holds no audio, or none in a codec that Betwixt can decode")?;
    let codec = track.codec_params.as_ref().and_then(|codec| codec.audio());
    Ok((track, codec.ok_or("uses a codec that Betwixt cannot decode")?.clone()))
}

fn probe(source: impl MediaSource + 'static) -> Result<Box<dyn FormatReader>, Error> {
    let stream = MediaSourceStream::new(Box::new(source), Default::default());
    symphonia::default::get_probe().probe(&Default::default(), stream, Default::default(), Default::default())
}
