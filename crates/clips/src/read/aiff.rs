//! AIFF and AIFC.

use std::ops::RangeInclusive;

use symphonia::core::codecs::audio::well_known::*;

use super::apple_layout;
use super::blocks::Blocks;
use super::chunks::{Dialect, big, find, read_at, walk};
use super::input::Input;
use super::problem::Problem;

const IMA4_BLOCK: (u64, u64) = (34, 64);
const PIPED_SIZES: RangeInclusive<u64> = 0x7eff_0000..=0x7f00_0000;

pub(super) fn parse(file: &Input) -> Result<Blocks, Problem> {
    let chunks = walk(file, Dialect::Aiff, 12..u64::MAX)?;
    let common = find(&chunks, b"COMM").ok_or("is an AIFF file with no format chunk")?.head(file, 22)?;
    let channels = big(&common[..2]);
    let blocks = big(&common[2..6]);
    let bits = big(&common[6..8]);
    // An 80-bit float.
    let rate = big(&common[10..18]) as f64 * 2_f64.powi(big(&common[8..10]) as i32 - 16_383 - 63);
    let is_plain = read_at(file, 8, 4)? == b"AIFF";
    let compression = if is_plain { b"none".to_vec() } else { common[18..].to_ascii_lowercase() };
    let (codec, (width, samples_per_block)) = match (&compression[..], bits.div_ceil(8)) {
        (b"none" | b"twos" | b"sowt", 1) => (CODEC_ID_PCM_S8, (1, 1)),
        (b"raw ", 1) => (CODEC_ID_PCM_U8, (1, 1)),
        (b"none" | b"twos", 2) => (CODEC_ID_PCM_S16BE, (2, 1)),
        (b"none" | b"twos", 3) | (b"in24", _) => (CODEC_ID_PCM_S24BE, (3, 1)),
        (b"none" | b"twos", 4) | (b"in32", _) => (CODEC_ID_PCM_S32BE, (4, 1)),
        (b"sowt", 2) => (CODEC_ID_PCM_S16LE, (2, 1)),
        (b"sowt", 3) | (b"42ni", _) => (CODEC_ID_PCM_S24LE, (3, 1)),
        (b"sowt", 4) | (b"23ni", _) => (CODEC_ID_PCM_S32LE, (4, 1)),
        (b"fl32", _) => (CODEC_ID_PCM_F32BE, (4, 1)),
        (b"fl64", _) => (CODEC_ID_PCM_F64BE, (8, 1)),
        (b"alaw", _) => (CODEC_ID_PCM_ALAW, (1, 1)),
        (b"ulaw", _) => (CODEC_ID_PCM_MULAW, (1, 1)),
        (b"ima4", _) => (CODEC_ID_ADPCM_IMA_QT, IMA4_BLOCK),
        _ => return Err(Problem::unknown_codec(format!("AIFF \"{}\", {bits} bits", compression.escape_ascii()))),
    };

    let sound = find(&chunks, b"SSND").ok_or("is an AIFF file with no sound in it")?;
    let first = sound.body.start + 8 + big(&sound.head(file, 4)?);
    // A writer that cannot go back leaves both sizes at zero, or as sox does, at a number that it never reaches.
    let was_piped = sound.body.end <= first && blocks == 0
        || PIPED_SIZES.contains(&sound.body.end.saturating_sub(first)) && sound.body.end > file.size();
    let end = if was_piped { file.size() } else { sound.body.end };
    let blocks = Blocks {
        codec,
        sample_rate_hz: rate.round() as u32,
        channels,
        layout: find(&chunks, b"CHAN").map(|chunk| apple_layout::parse(chunk, file)).transpose()?.flatten(),
        bytes_per_block: width * channels,
        samples_per_block,
        bytes: first..end,
        samples: None,
        is_cut_short: !was_piped && end.saturating_sub(first) < blocks * width * channels,
    };
    blocks.checked(file)
}
