//! The kind of file that a render writes.

use std::path::Path;

use betwixt_clips::Encoding;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use crate::usage::Usage;

const NOT_WRITTEN: [&str; 11] = ["aac", "aif", "aifc", "aiff", "caf", "m4a", "mp3", "ogg", "opus", "w64", "webm"];

#[derive(Args)]
pub struct Format {
    /// The kind of file; without this, the output's extension decides, and then WAV
    #[arg(long, value_enum)]
    format: Option<Kind>,
    /// 16 and 24 are dithered where a sample does not fit; 32 is float, and for WAV only [default: 32 for WAV, 24 for FLAC]
    #[arg(long, value_parser = PossibleValuesParser::new(["16", "24", "32"]).try_map(|bits| bits.parse::<u32>()))]
    bits: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    Wav,
    Flac,
}

impl Format {
    /// `file` is `None` where Betwixt names the files.
    pub fn encoding(&self, file: Option<&Path>) -> Result<Encoding, Usage> {
        let extension = file.and_then(Path::extension).unwrap_or_default().to_string_lossy().to_lowercase();
        let named = Kind::from_str(&extension, false).ok();
        if NOT_WRITTEN.contains(&&*extension) {
            return Err(Usage(format!("Betwixt writes WAV and FLAC, and not .{extension}")));
        } else if named.zip(self.format).is_some_and(|(named, asked)| named != asked) {
            return Err(Usage(format!("--format does not agree with the output's extension, .{extension}")));
        }
        match (self.format.or(named).unwrap_or(Kind::Wav), self.bits) {
            (Kind::Wav, None | Some(32)) => Ok(Encoding::FloatWav),
            (Kind::Wav, Some(bits)) => Ok(Encoding::Wav { bits }),
            (Kind::Flac, Some(32)) => Err(Usage("FLAC takes --bits 16 or 24".into())),
            (Kind::Flac, bits) => Ok(Encoding::Flac { bits: bits.unwrap_or(24) }),
        }
    }
}
