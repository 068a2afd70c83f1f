//! WAV, with its relatives for large files: RF64, BW64 and Sony's W64.

use symphonia::core::codecs::audio::well_known::*;

use super::blocks::Blocks;
use super::chunks::{Dialect, find, little, walk};
use super::input::Input;
use super::problem::Problem;

const EXTENSIBLE: u64 = 0xfffe;
/// What a writer leaves as the size when it cannot go back, or when the true one is in `ds64`.
const UNKNOWN_SIZE: u64 = u32::MAX as u64;

pub(super) fn parse(file: &mut Input, start: u64, is_wave64: bool) -> Result<Blocks, Problem> {
    let (dialect, head_size) = if is_wave64 { (Dialect::Wave64, 40) } else { (Dialect::Riff, 12) };
    let chunks = walk(file, dialect, start + head_size..u64::MAX)?;
    let format = find(&chunks, b"fmt ").ok_or("is a WAV file with no format chunk")?.head(file, 26)?;
    let field = |at: usize, size: usize| little(&format[at..at + size]);
    let channels = field(2, 2);
    let block_bytes = field(12, 2);
    let bits = field(14, 2);
    let tag = if field(0, 2) == EXTENSIBLE { field(24, 2) } else { field(0, 2) };
    // Samples of 20 or 24 bits can lie in 4 bytes, at the top.
    let width = (block_bytes / channels.max(1)).max(bits.div_ceil(8));
    let per_channel = block_bytes / channels.max(1);
    let (codec, samples_per_block) = match (tag, width) {
        (1, 1) => (CODEC_ID_PCM_U8, 1),
        (1, 2) => (CODEC_ID_PCM_S16LE, 1),
        (1, 3) => (CODEC_ID_PCM_S24LE, 1),
        (1, 4) => (CODEC_ID_PCM_S32LE, 1),
        (3, 4) => (CODEC_ID_PCM_F32LE, 1),
        (3, 8) => (CODEC_ID_PCM_F64LE, 1),
        (6, 1) => (CODEC_ID_PCM_ALAW, 1),
        (7, 1) => (CODEC_ID_PCM_MULAW, 1),
        (2, 8..) if bits == 4 => (CODEC_ID_ADPCM_MS, (per_channel - 7) * 2 + 2),
        (0x11, 8..) if bits == 4 => (CODEC_ID_ADPCM_IMA_WAV, (per_channel - 4) / 4 * 8 + 1),
        _ => return Err(format!("uses a codec that Betwixt cannot decode (WAV format {tag:#06x}, {bits} bits)").into()),
    };

    let mut bytes = find(&chunks, b"data").ok_or("is a WAV file with no sound in it")?.body.clone();
    let size = bytes.end - bytes.start;
    let to_the_end = file.size()?;
    let after = chunks.iter().find(|chunk| chunk.body.start > bytes.start);
    match find(&chunks, b"ds64").filter(|_| size == UNKNOWN_SIZE) {
        Some(sizes) => bytes.end = bytes.start.saturating_add(little(&sizes.head(file, 16)?[8..])),
        None if size == UNKNOWN_SIZE && !is_wave64 => bytes.end = to_the_end,
        None => {}
    }
    // A recorder that was cut off never wrote the size.
    let is_unfinished = bytes.is_empty()
        && after.is_some_and(|chunk| {
            chunk.body.end > to_the_end || !chunk.name.iter().all(|byte| (b' '..=b'~').contains(byte))
        });
    let counted =
        find(&chunks, b"fact").filter(|_| samples_per_block > 1).map(|fact| fact.head(file, 4)).transpose()?;
    let blocks = Blocks {
        codec,
        sample_rate_hz: field(4, 4) as u32,
        channels,
        bytes_per_block: if samples_per_block > 1 { block_bytes } else { width * channels },
        samples_per_block,
        bytes: bytes.start..if is_unfinished { to_the_end } else { bytes.end },
        samples: None,
        is_cut_short: is_unfinished,
    }
    .checked(file)?;
    // The count is only believed about the last block's padding: for stereo, libsndfile writes half of it.
    let is_credible = |count: &u64| count + samples_per_block > blocks.samples_left();
    Ok(Blocks { samples: counted.map(|count| little(&count)).filter(|&count| count > 0).filter(is_credible), ..blocks })
}
