//! Packets to samples.

use rusty_aac::{AacDecoder, AudioSpecificConfig};
use symphonia::core::codecs::audio::well_known::CODEC_ID_AAC;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::packet::Packet;

use super::problem::Problem;

/// MPEG-4's object type for AAC-LC, which is also the core of HE-AAC.
const LOW_COMPLEXITY: u8 = 2;

pub enum Decoder {
    /// Symphonia's own takes no more than two channels, and refuses HE-AAC or drops its top octave.
    Aac(Box<AacDecoder>),
    Symphonia(Box<dyn AudioDecoder>),
}

impl Decoder {
    pub(super) fn new(codec: &AudioCodecParameters) -> Result<Self, Problem> {
        let made = if codec.codec == CODEC_ID_AAC {
            aac_decoder(codec).map(|decoder| Self::Aac(Box::new(decoder))).map_err(|error| error.to_string())
        } else {
            let decoder = symphonia::default::get_codecs().make_audio_decoder(codec, &Default::default());
            decoder.map(Self::Symphonia).map_err(|error| error.to_string())
        };
        made.map_err(|cause| format!("uses a codec that Betwixt cannot decode ({cause})").into())
    }

    /// Fills one plane for each channel, and returns the sample rate. `None` for a packet that does not decode.
    pub fn decode(&mut self, packet: &Packet, planes: &mut Vec<Vec<f32>>) -> Option<u32> {
        match self {
            Self::Aac(decoder) => {
                let audio = decoder.decode(&packet.data, None).ok()?;
                let channels = usize::from(audio.channels);
                let plane = |channel| audio.samples.iter().skip(channel).step_by(channels).copied().collect();
                *planes = (0..channels).map(plane).collect();
                Some(audio.sample_rate)
            }
            Self::Symphonia(decoder) => {
                let audio = decoder.decode(packet).ok()?;
                audio.copy_to_vecs_planar(planes);
                Some(audio.spec().rate())
            }
        }
    }
}

/// A bare stream has no configuration but the headers of its frames, which Symphonia has read and taken off.
fn aac_decoder(codec: &AudioCodecParameters) -> rusty_aac::Result<AacDecoder> {
    if let Some(configuration) = &codec.extra_data {
        return AacDecoder::with_config_bytes(configuration);
    }
    let channels = codec.channels.as_ref().map_or(0, |channels| channels.count());
    Ok(AacDecoder::with_config(AudioSpecificConfig {
        object_type: LOW_COMPLEXITY,
        sample_rate: codec.sample_rate.unwrap_or(0),
        // Layouts are numbered by their channels, except that 7.1 is the seventh.
        channels: channels.min(7) as u16,
    }))
}
