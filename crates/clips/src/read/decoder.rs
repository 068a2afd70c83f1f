//! Packets to samples.

use rusty_aac::decode::layout::{OutputConfig, default_layout, pce_layout};
use rusty_aac::{AacDecoder, AudioSpecificConfig};
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_OPUS, CODEC_ID_VORBIS};
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::packet::Packet;

use super::layout::Layout;
use super::opus::{self, Opus};
use super::problem::Problem;
use super::vorbis::SurroundVorbis;

/// MPEG-4's object type for AAC-LC, which is also the core of HE-AAC.
const LOW_COMPLEXITY: u8 = 2;

pub enum Decoder {
    /// Symphonia's own takes no more than two channels, and refuses HE-AAC or drops its top octave.
    Aac(Box<AacDecoder>, Option<Layout>),
    Opus(Box<Opus>),
    SurroundVorbis(Box<SurroundVorbis>),
    Symphonia(Box<dyn AudioDecoder>),
}

impl Decoder {
    pub(super) fn new(codec: &AudioCodecParameters) -> Result<Self, Problem> {
        let made = match codec.codec {
            CODEC_ID_AAC => Self::of_aac(codec).map_err(|error| error.to_string()),
            CODEC_ID_OPUS => Opus::new(codec.extra_data.as_deref().unwrap_or_default()).map(|it| Self::Opus(it.into())),
            _ => {
                let decoder = symphonia::default::get_codecs().make_audio_decoder(codec, &Default::default());
                // Symphonia has checked the sizes in the headers by now.
                let headers = codec.extra_data.as_deref().filter(|_| codec.codec == CODEC_ID_VORBIS && decoder.is_ok());
                match headers.and_then(SurroundVorbis::new) {
                    Some(vorbis) => Ok(Self::SurroundVorbis(vorbis.into())),
                    None => decoder.map(Self::Symphonia).map_err(|error| error.to_string()),
                }
            }
        };
        made.map_err(Problem::unknown_codec)
    }

    /// A bare stream has no configuration but the headers of its frames, which Symphonia has read and taken off.
    fn of_aac(codec: &AudioCodecParameters) -> rusty_aac::Result<Self> {
        let (decoder, elements) = match &codec.extra_data {
            Some(bytes) => {
                let stream = rusty_aac::config::parse(bytes)?;
                let elements = stream.pce.as_ref().map(pce_layout).or(default_layout(stream.channel_config, false));
                (AacDecoder::with_config_bytes(bytes)?, elements)
            }
            None => {
                // Layouts are numbered by their channels, except that 7.1 is the seventh.
                let number = codec.channels.as_ref().map_or(0, |channels| channels.count()).min(7) as u8;
                let sample_rate = codec.sample_rate.unwrap_or(0);
                let config = AudioSpecificConfig { object_type: LOW_COMPLEXITY, sample_rate, channels: number.into() };
                (AacDecoder::with_config(config), default_layout(number, false))
            }
        };
        let layout = elements.and_then(|elements| Layout::of_mask(OutputConfig::configure(elements, false).mask));
        Ok(Self::Aac(Box::new(decoder), layout))
    }

    /// Fills one plane for each channel, and returns the sample rate. `None` for a packet that does not decode.
    pub fn decode(&mut self, packet: &Packet, planes: &mut Vec<Vec<f32>>) -> Option<u32> {
        let padding = packet.trim_end.get() as usize;
        match self {
            Self::Aac(decoder, _) => {
                let audio = decoder.decode(&packet.data, None).ok()?;
                let channels = usize::from(audio.channels);
                let length = audio.frames().saturating_sub(padding);
                let plane =
                    |channel| audio.samples.iter().skip(channel).step_by(channels).take(length).copied().collect();
                *planes = (0..channels).map(plane).collect();
                Some(audio.sample_rate)
            }
            Self::Opus(decoder) => {
                *planes = decoder.decode(&packet.data, padding)?;
                Some(opus::SAMPLE_RATE_HZ)
            }
            Self::SurroundVorbis(decoder) => {
                *planes = decoder.decode(packet)?;
                Some(decoder.sample_rate_hz())
            }
            Self::Symphonia(decoder) => {
                let audio = decoder.decode(packet).ok()?;
                audio.copy_to_vecs_planar(planes);
                Some(audio.spec().rate())
            }
        }
    }

    /// Of what was decoded last, if the codec has one.
    pub fn layout(&self) -> Option<Layout> {
        match self {
            Self::Aac(_, layout) => layout.clone(),
            Self::Opus(decoder) => Layout::of_vorbis(decoder.channels()),
            Self::SurroundVorbis(decoder) => Layout::of_vorbis(decoder.channels()),
            Self::Symphonia(decoder) => match decoder.last_decoded().spec().channels() {
                Channels::Positioned(positions) => Layout::of_mask(positions.bits()),
                _ => None,
            },
        }
    }
}
