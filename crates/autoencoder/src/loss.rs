//! How much each value's squared error counts.

use betwixt_dsp::db_to_gain;
use betwixt_dsp::simd::{larger, smaller};

use crate::architecture::Architecture;
use crate::colonel_keene::COMPRESSION;
use crate::source_filter::RANGE_DB;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Loss {
    /// All bins alike once they are compressed, as in the paper. Right for a model of all sounds, which Detail completes.
    Even,
    /// Strong bins count most. Undoing the compression enlarges their errors, and they are what is heard.
    Peaks,
}

impl Loss {
    #[inline(always)]
    pub(crate) fn weight(self, architecture: Architecture, output: f32, target: f32) -> f32 {
        let stronger = smaller(larger(output, target), 1.0);
        // A level in dB counts as the compressed magnitude that it stands for would.
        let compressed = db_to_gain((stronger - 1.0) * RANGE_DB * COMPRESSION);
        let slope = compressed * RANGE_DB * COMPRESSION * std::f32::consts::LN_10 / 20.0;
        let (strength, scale) =
            if architecture == Architecture::SourceFilter { (compressed, slope * slope) } else { (stronger, 1.0) };
        scale * if self == Self::Even { 1.0 } else { 0.2 + 20.0 * strength * strength * strength * strength }
    }
}
