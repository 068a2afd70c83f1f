//! Trained weights, and the file that holds them. `docs/models.md` gives the format.

use std::sync::{Arc, OnceLock};

use betwixt_dsp::Dense;

use crate::WIDTHS;

const MAGIC: &[u8; 8] = b"BTWXAENC";
const FORMAT_VERSION: u32 = 1;
const HEADER_BYTES: usize = MAGIC.len() + 4 + 4;
pub(crate) static BUNDLED_FILE: &[u8] = include_bytes!("../../../assets/models/autoencoder.model");

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ModelError {
    #[error("it is not a Betwixt model; `betwixt train` makes one")]
    NotAModel,
    #[error("it has format version {0}, and this Betwixt reads version {FORMAT_VERSION}; update Betwixt")]
    Version(u32),
    #[error("it is damaged: {0}")]
    Damaged(&'static str),
}

pub struct Model {
    pub(crate) layers: Vec<Dense>,
    pub(crate) checksum: u32,
}

impl Model {
    pub const FILE_BYTES: usize = HEADER_BYTES + 4 * parameter_count();

    /// The model inside the program. Its weights are unpacked once, and shared.
    pub fn bundled() -> Result<Arc<Self>, ModelError> {
        static BUNDLED: OnceLock<Result<Arc<Model>, ModelError>> = OnceLock::new();
        BUNDLED.get_or_init(|| Self::from_bytes(BUNDLED_FILE).map(Arc::new)).clone()
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, ModelError> {
        let parameters = parameters_of(bytes)?;
        let layer = |index: usize| {
            let (weights, biases) = parameters[layer_range(index)].split_at(WIDTHS[index] * WIDTHS[index + 1]);
            Dense::new(weights, biases)
        };
        Ok(Self { layers: (0..crate::LAYERS).map(layer).collect(), checksum: crc32fast::hash(&bytes[HEADER_BYTES..]) })
    }
}

pub(crate) fn parameters_of(bytes: &[u8]) -> Result<Vec<f32>, ModelError> {
    let (words, stray) = bytes.strip_prefix(MAGIC).ok_or(ModelError::NotAModel)?.as_chunks::<4>();
    let [version, checksum, weights @ ..] = words else { return Err(ModelError::Damaged("it is cut short")) };
    if u32::from_le_bytes(*version) != FORMAT_VERSION {
        return Err(ModelError::Version(u32::from_le_bytes(*version)));
    }
    if weights.len() != parameter_count() || !stray.is_empty() {
        return Err(ModelError::Damaged("it has the wrong length"));
    }
    if crc32fast::hash(weights.as_flattened()) != u32::from_le_bytes(*checksum) {
        return Err(ModelError::Damaged("its checksum does not match"));
    }
    let parameters: Vec<f32> = weights.iter().copied().map(f32::from_le_bytes).collect();
    if !parameters.iter().all(|parameter| parameter.is_finite()) {
        return Err(ModelError::Damaged("a weight is not a number"));
    }
    Ok(parameters)
}

pub(crate) fn to_bytes(parameters: &[f32]) -> Vec<u8> {
    let weights: Vec<u8> = parameters.iter().flat_map(|parameter| parameter.to_le_bytes()).collect();
    [MAGIC, &FORMAT_VERSION.to_le_bytes()[..], &crc32fast::hash(&weights).to_le_bytes(), &weights].concat()
}

/// Where a layer's weights, then biases, lie among all parameters.
pub(crate) const fn layer_range(layer: usize) -> std::ops::Range<usize> {
    let start = if layer == 0 { 0 } else { layer_range(layer - 1).end };
    start..start + (WIDTHS[layer] + 1) * WIDTHS[layer + 1]
}

pub(crate) const fn parameter_count() -> usize {
    layer_range(crate::LAYERS - 1).end
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bad_file_is_refused_with_its_cause() {
        let good = to_bytes(&vec![0.5; parameter_count()]);
        assert_eq!(good.len(), Model::FILE_BYTES);
        let changed = |at: usize| {
            let mut bytes = good.clone();
            bytes[at] ^= 2;
            Model::from_bytes(&bytes).err()
        };
        assert_eq!(Model::from_bytes(&good).err(), None);
        assert_eq!(changed(0), Some(ModelError::NotAModel));
        assert_eq!(changed(8), Some(ModelError::Version(3)));
        assert_eq!(changed(5000), Some(ModelError::Damaged("its checksum does not match")));
        for length in [9, 17, good.len() - 4] {
            assert!(matches!(Model::from_bytes(&good[..length]), Err(ModelError::Damaged(_))));
        }
        let not_numbers = to_bytes(&vec![f32::NAN; parameter_count()]);
        assert_eq!(Model::from_bytes(&not_numbers).err(), Some(ModelError::Damaged("a weight is not a number")));
    }
}
