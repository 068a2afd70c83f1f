//! CAF, where its packets are all one size, and the length that any CAF states.

use std::io;
use std::ops::Range;

use symphonia::core::codecs::audio::well_known::*;

use super::apple_layout;
use super::blocks::Blocks;
use super::chunks::{Dialect, big, find, walk};
use super::input::Input;
use super::problem::Problem;

/// The sound starts after a count of edits.
pub(super) const DATA_HEAD_BYTES: u64 = 4;

/// The samples between the encoder's delay and its padding, if a packet table states them.
pub(super) fn valid_samples(file: &Input) -> io::Result<Option<Range<u64>>> {
    let chunks = walk(file, Dialect::Caf, 8..u64::MAX)?;
    let Some(table) = find(&chunks, b"pakt") else { return Ok(None) };
    let table = table.head(file, 20)?;
    let valid = big(&table[8..16]) as i64;
    let priming = big(&table[16..20]) as i32;
    if valid <= 0 || priming < 0 {
        return Ok(None);
    }
    Ok(Some(priming as u64..priming as u64 + valid as u64))
}

/// `None` for packets of varying size.
pub(super) fn parse(file: &Input) -> Result<Option<Blocks>, Problem> {
    let chunks = walk(file, Dialect::Caf, 8..u64::MAX)?;
    let format = find(&chunks, b"desc").ok_or("is a CAF file with no format chunk")?.head(file, 32)?;
    let [flags, bytes_per_block, channels] = [12, 16, 24].map(|at| big(&format[at..at + 4]));
    let is_float = flags & 1 != 0;
    let order = usize::from(flags & 2 != 0);
    let (codec, samples_per_block) = match (&format[8..12], bytes_per_block.checked_div(channels), is_float) {
        (b"lpcm", Some(1), false) => (CODEC_ID_PCM_S8, 1),
        (b"lpcm", Some(2), false) => ([CODEC_ID_PCM_S16BE, CODEC_ID_PCM_S16LE][order], 1),
        (b"lpcm", Some(3), false) => ([CODEC_ID_PCM_S24BE, CODEC_ID_PCM_S24LE][order], 1),
        (b"lpcm", Some(4), false) => ([CODEC_ID_PCM_S32BE, CODEC_ID_PCM_S32LE][order], 1),
        (b"lpcm", Some(4), true) => ([CODEC_ID_PCM_F32BE, CODEC_ID_PCM_F32LE][order], 1),
        (b"lpcm", Some(8), true) => ([CODEC_ID_PCM_F64BE, CODEC_ID_PCM_F64LE][order], 1),
        (b"alaw", Some(1), _) => (CODEC_ID_PCM_ALAW, 1),
        (b"ulaw", Some(1), _) => (CODEC_ID_PCM_MULAW, 1),
        (b"ima4", Some(34), _) => (CODEC_ID_ADPCM_IMA_QT, 64),
        (b"lpcm" | b"alaw" | b"ulaw" | b"ima4", ..) => {
            return Err(
                format!("has a damaged header ({channels} channels, in blocks of {bytes_per_block} bytes)").into()
            );
        }
        _ if bytes_per_block == 0 => return Ok(None),
        // Given packets of one size, Symphonia makes a table of as many as the file claims.
        (name, ..) => return Err(Problem::unknown_codec(name.escape_ascii())),
    };
    let data = &find(&chunks, b"data").ok_or("is a CAF file with no sound in it")?.body;
    // A size of -1 means to the end of the file.
    let end = if data.end == u64::MAX { file.size() } else { data.end };
    let sample_rate_hz = f64::from_bits(big(&format[..8])).round() as u32;
    let bytes = data.start + DATA_HEAD_BYTES..end;
    let blocks = Blocks {
        codec,
        sample_rate_hz,
        channels,
        layout: find(&chunks, b"chan").map(|chunk| apple_layout::parse(chunk, file)).transpose()?.flatten(),
        bytes_per_block,
        samples_per_block,
        bytes,
        samples: None,
        is_cut_short: false,
    };
    blocks.checked(file).map(Some)
}
