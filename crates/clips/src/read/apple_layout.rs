//! Core Audio's channel layout, as CAF and AIFF hold it.

use std::io::Result;

use super::chunks::{Chunk, big};
use super::input::Input;
use super::layout::Layout;

const HEAD_BYTES: usize = 12;
const DESCRIPTION_BYTES: usize = 20;
const MOST_DESCRIPTIONS: usize = 32;

/// `None` for one that is not known here.
pub fn parse(chunk: &Chunk, file: &Input) -> Result<Option<Layout>> {
    let bytes = chunk.head(file, HEAD_BYTES + MOST_DESCRIPTIONS * DESCRIPTION_BYTES)?;
    let names = match big(&bytes[..2]) {
        0 => return Ok(described(&bytes[HEAD_BYTES..], big(&bytes[8..12]) as usize)),
        1 => return Ok(Layout::of_mask(big(&bytes[4..8]))),
        108 | 132 => "L R Ls Rs",
        109 => "L R Ls Rs C",
        110 => "L R Ls Rs C Cs",
        111 => "L R Ls Rs C Cs L R",
        113 => "L R C",
        114 => "C L R",
        115 => "L R C Cs",
        116 => "C L R Cs",
        117 => "L R C Ls Rs",
        118 => "L R Ls Rs C",
        119 => "L C R Ls Rs",
        120 => "C L R Ls Rs",
        121 => "L R C LFE Ls Rs",
        122 => "L R Ls Rs C LFE",
        123 => "L C R Ls Rs LFE",
        124 => "C L R Ls Rs LFE",
        125 => "L R C LFE Ls Rs Cs",
        126 => "L R C LFE Ls Rs L R",
        127 => "C L R L R Ls Rs LFE",
        128 => "L R C LFE Ls Rs Ls Rs",
        131 => "L R Cs",
        133 => "L R LFE",
        134 => "L R LFE Cs",
        135 => "L R LFE Ls Rs",
        136 => "L R C LFE",
        137 => "L R C LFE Cs",
        138 => "L R Ls Rs LFE",
        _ => return Ok(None),
    };
    Ok(Some(Layout::named(names)))
}

/// Each description starts with a label. The first eighteen are the speakers of a WAV's mask.
fn described(descriptions: &[u8], count: usize) -> Option<Layout> {
    let bit = |description: &[u8]| match big(&description[..4]) as usize {
        label @ 1..=18 => Some(label - 1),
        rear @ 33..=34 => Some(rear - 29),
        wide @ 35..=36 => Some(wide - 35),
        _ => None,
    };
    let bits: Vec<_> = descriptions.chunks(DESCRIPTION_BYTES).take(count).map(bit).collect();
    bits.iter().any(Option::is_some).then(|| Layout::of_bits(bits))
}
