//! WAV, with its relatives: big-endian RIFX, and for large files RF64, BW64 and Sony's W64.

use std::io;
use std::ops::{Range, RangeInclusive};

use symphonia::core::codecs::audio::well_known::*;

use super::blocks::Blocks;
use super::chunks::{Chunk, Dialect, big, find, little, read_at, walk};
use super::input::Input;
use super::layout::Layout;
use super::problem::Problem;

const EXTENSIBLE: u64 = 0xfffe;
/// MPEG's layer 2 and layer 3, and the six kinds of Ogg Vorbis.
const TAGS_OF_STREAMS: [u64; 8] = [0x50, 0x55, 0x674f, 0x6750, 0x6751, 0x676f, 0x6770, 0x6771];
/// What a writer leaves as the size when it cannot go back, or when the true one is in `ds64`.
const UNKNOWN_SIZE: u64 = u32::MAX as u64;
/// What sox and arecord leave there instead.
const PIPED_SIZES: RangeInclusive<u64> = 0x7fff_0000..=0x8000_0000;

pub struct Wave {
    pub chunks: Vec<Chunk>,
    pub dialect: Dialect,
}

pub enum Sound {
    Blocks(Blocks),
    /// The data is a file of another kind.
    Stream {
        bytes: Range<u64>,
        is_cut_short: bool,
    },
}

impl Wave {
    /// `None` for another kind of file.
    pub fn open(file: &Input) -> io::Result<Option<Self>> {
        let (dialect, head_size) = match &read_at(file, 0, 12)?[..] {
            [b'R', b'I', b'F', b'F', .., b'W', b'A', b'V', b'E']
            | [b'R', b'F', b'6', b'4', ..]
            | [b'B', b'W', b'6', b'4', ..] => (Dialect::Riff, 12),
            [b'R', b'I', b'F', b'X', .., b'W', b'A', b'V', b'E'] => (Dialect::Aiff, 12),
            [b'r', b'i', b'f', b'f', 0x2e, 0x91, ..] => (Dialect::Wave64, 40),
            _ => return Ok(None),
        };
        Ok(Some(Self { chunks: walk(file, dialect, head_size..u64::MAX)?, dialect }))
    }

    /// In the file's order of bytes.
    pub fn number(&self, bytes: &[u8]) -> u64 {
        if self.dialect == Dialect::Aiff { big(bytes) } else { little(bytes) }
    }

    /// Of a broadcast WAV: the samples since midnight, or since the start of its session.
    pub fn time_reference(&self, file: &Input) -> io::Result<Option<u64>> {
        let head = find(&self.chunks, b"bext").map(|chunk| chunk.head(file, 346)).transpose()?;
        Ok(head.map(|head| self.number(&head[338..342]) | self.number(&head[342..]) << 32))
    }

    pub(super) fn sound(&self, file: &Input) -> Result<Sound, Problem> {
        let format = find(&self.chunks, b"fmt ").ok_or("is a WAV file with no format chunk")?.head(file, 28)?;
        let field = |at: usize, size: usize| self.number(&format[at..at + size]);
        let channels = field(2, 2);
        let block_bytes = field(12, 2);
        let bits = field(14, 2);
        let is_extensible = field(0, 2) == EXTENSIBLE;
        // In RIFX, writers differ on whether it has two bytes or four.
        let tag = if is_extensible { field(24, 2) | field(26, 2) } else { field(0, 2) };
        let (bytes, is_unfinished) = self.data(file)?;
        if TAGS_OF_STREAMS.contains(&tag) {
            return Ok(Sound::Stream { is_cut_short: is_unfinished || bytes.end > file.size(), bytes });
        }
        let per_channel = block_bytes / channels.max(1);
        // Samples of 20 or 24 bits can lie in 4 bytes, at the top.
        let width = per_channel.max(bits.div_ceil(8));
        let order = usize::from(self.dialect == Dialect::Aiff);
        let (codec, samples_per_block) = match (tag, width) {
            (1, 1) => (CODEC_ID_PCM_U8, 1),
            (1, 2) => ([CODEC_ID_PCM_S16LE, CODEC_ID_PCM_S16BE][order], 1),
            (1, 3) => ([CODEC_ID_PCM_S24LE, CODEC_ID_PCM_S24BE][order], 1),
            (1, 4) => ([CODEC_ID_PCM_S32LE, CODEC_ID_PCM_S32BE][order], 1),
            (3, 4) => ([CODEC_ID_PCM_F32LE, CODEC_ID_PCM_F32BE][order], 1),
            (3, 8) => ([CODEC_ID_PCM_F64LE, CODEC_ID_PCM_F64BE][order], 1),
            (6, 1) => (CODEC_ID_PCM_ALAW, 1),
            (7, 1) => (CODEC_ID_PCM_MULAW, 1),
            (2, 8..) if bits == 4 => (CODEC_ID_ADPCM_MS, (per_channel - 7) * 2 + 2),
            (0x11, 8..) if bits == 4 => (CODEC_ID_ADPCM_IMA_WAV, (per_channel - 4) / 4 * 8 + 1),
            _ => return Err(Problem::unknown_codec(format!("WAV format {tag:#06x}, {bits} bits"))),
        };
        let blocks = Blocks {
            codec,
            sample_rate_hz: field(4, 4) as u32,
            channels,
            layout: Layout::of_mask(field(20, 4)).filter(|_| is_extensible),
            bytes_per_block: if samples_per_block > 1 { block_bytes } else { width * channels },
            samples_per_block,
            bytes,
            samples: None,
            is_cut_short: is_unfinished,
        }
        .checked(file)?;
        let fact = find(&self.chunks, b"fact").filter(|_| samples_per_block > 1);
        let counted = fact.map(|fact| fact.head(file, 4)).transpose()?.map(|count| self.number(&count));
        // The count is only believed about the last block's padding: for stereo, libsndfile writes half of it.
        let is_credible = |&count: &u64| count > 0 && count + samples_per_block > blocks.samples_left();
        Ok(Sound::Blocks(Blocks { samples: counted.filter(is_credible), ..blocks }))
    }

    /// Where the sound lies, and whether its recorder was cut off before it wrote the size.
    fn data(&self, file: &Input) -> Result<(Range<u64>, bool), Problem> {
        let mut bytes = find(&self.chunks, b"data").ok_or("is a WAV file with no sound in it")?.body.clone();
        let size = bytes.end - bytes.start;
        let was_piped = match self.dialect {
            Dialect::Wave64 => size > u64::MAX / 4,
            _ => size == UNKNOWN_SIZE || PIPED_SIZES.contains(&size) && bytes.end > file.size(),
        };
        let sizes = find(&self.chunks, b"ds64").filter(|_| size == UNKNOWN_SIZE);
        match sizes.map(|sizes| sizes.head(file, 16)).transpose()?.map(|sizes| little(&sizes[8..])) {
            Some(size @ 1..) => bytes.end = bytes.start.saturating_add(size),
            _ if was_piped => bytes.end = file.size(),
            _ => {}
        }
        let is_no_chunk =
            |chunk: &Chunk| chunk.body.end > file.size() || !chunk.name.iter().all(|byte| (b' '..=b'~').contains(byte));
        let after = self.chunks.iter().find(|chunk| chunk.body.start > bytes.start);
        let is_unfinished = bytes.is_empty() && after.is_some_and(is_no_chunk);
        Ok((bytes.start..if is_unfinished { file.size() } else { bytes.end }, is_unfinished))
    }
}
