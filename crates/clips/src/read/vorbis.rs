//! Vorbis with more than two channels. In Symphonia 0.6.1, one channel's residue overwrites the classes of the next.

use lewton::audio::{PreviousWindowRight, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};
use symphonia::core::packet::Packet;

pub struct SurroundVorbis {
    identification: IdentHeader,
    setup: SetupHeader,
    overlap: PreviousWindowRight,
}

impl SurroundVorbis {
    /// `None` for mono and stereo. `headers` lie one after another, and the setup is the last.
    pub fn new(headers: &[u8]) -> Option<Self> {
        let starts_at = |name: &[u8], at: &usize| headers[*at..].starts_with(name);
        let first = (0..headers.len()).find(|at| starts_at(b"\x01vorbis", at))?;
        let last = (0..headers.len()).rfind(|at| starts_at(b"\x05vorbis", at))?;
        let identification = read_header_ident(&headers[first..]).ok().filter(|it| it.audio_channels > 2)?;
        let block_sizes = (identification.blocksize_0, identification.blocksize_1);
        let setup = read_header_setup(&headers[last..], identification.audio_channels, block_sizes).ok()?;
        Some(Self { identification, setup, overlap: PreviousWindowRight::new() })
    }

    pub fn sample_rate_hz(&self) -> u32 {
        self.identification.audio_sample_rate
    }

    pub fn channels(&self) -> usize {
        self.identification.audio_channels.into()
    }

    /// `None` for a packet that does not decode.
    pub fn decode(&mut self, packet: &Packet) -> Option<Vec<Vec<f32>>> {
        let mut planes: Vec<Vec<f32>> =
            read_audio_packet_generic(&self.identification, &self.setup, &packet.data, &mut self.overlap).ok()?;
        for plane in &mut planes {
            plane.truncate(plane.len().saturating_sub(packet.trim_end.get() as usize));
            plane.drain(..plane.len().min(packet.trim_start.get() as usize));
        }
        Some(planes)
    }
}
