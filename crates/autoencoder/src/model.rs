//! Trained weights, and the files that hold them. `docs/models.md` gives the formats.

use std::sync::{Arc, OnceLock};

use betwixt_dsp::Dense;

use crate::architecture::{Architecture, LATENTS};
use crate::kind::NetworkKind;
use crate::places;

const MAGIC: &[u8; 8] = b"BTWXAENC";
const NEWEST_VERSION: u32 = 3;
const HEADER_BYTES: usize = MAGIC.len() + 4 + 4;
static PLACES_FILE: &[u8] = include_bytes!("../../../assets/models/places.model");
static SOURCE_FILTER_FILE: &[u8] = include_bytes!("../../../assets/models/source-filter.model");
static COLONEL_KEENE_FILE: &[u8] = include_bytes!("../../../assets/models/colonel-keene.model");

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ModelError {
    #[error("it is not a Betwixt model; `betwixt train` makes one")]
    NotAModel,
    #[error("it has format version {0}, and this Betwixt reads up to version {NEWEST_VERSION}; update Betwixt")]
    Version(u32),
    #[error("it is damaged: {0}")]
    Damaged(&'static str),
}

pub struct Model {
    pub(crate) architecture: Architecture,
    pub(crate) layers: Vec<Dense>,
    pub(crate) warp_directions: Vec<f32>,
    pub(crate) places_parameters: Vec<f32>,
    pub(crate) checksum: u32,
}

/// What a file holds.
#[derive(Clone)]
pub(crate) struct Weights {
    pub architecture: Architecture,
    pub parameters: Vec<f32>,
    /// For each Warp, what one unit of it adds to the latent. None for Colonel and Keene's, whose Warps are gains.
    pub warp_directions: Vec<f32>,
    /// Of the encoder of places. None where the latent holds only levels.
    pub places_parameters: Vec<f32>,
}

impl Model {
    /// Of the largest format.
    pub const FILE_BYTES: usize = HEADER_BYTES + 4 * Architecture::ColonelKeene.parameter_count();

    /// Colonel and Keene's, of [`Self::bundled_as`].
    pub fn bundled() -> Result<Arc<Self>, ModelError> {
        Self::bundled_as(Architecture::ColonelKeene)
    }

    /// [`Self::bundled_of`] the network that has this architecture and no places.
    pub fn bundled_as(architecture: Architecture) -> Result<Arc<Self>, ModelError> {
        Self::bundled_of(architecture.into())
    }

    /// A model inside the program. Its weights are unpacked once, and shared.
    pub fn bundled_of(kind: NetworkKind) -> Result<Arc<Self>, ModelError> {
        static BUNDLED: [OnceLock<Result<Arc<Model>, ModelError>>; NetworkKind::ALL.len()] =
            [const { OnceLock::new() }; _];
        BUNDLED[kind as usize].get_or_init(|| Self::from_bytes(bundled_file(kind)).map(Arc::new)).clone()
    }

    /// One that knows nothing, to compare with. All its weights are zero, so its hybrid departs from no blend.
    pub fn blank() -> Self {
        let architecture = Architecture::SourceFilter;
        let parameters = vec![0.0; architecture.parameter_count()];
        let warp_directions = vec![0.0; LATENTS * architecture.latents()];
        let weights = Weights { architecture, parameters, warp_directions, places_parameters: Vec::new() };
        Self::from_bytes(&weights.to_bytes()).expect("it is read as it was written")
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, ModelError> {
        let Weights { architecture, parameters, warp_directions, places_parameters } = Weights::from_bytes(bytes)?;
        let layer = |index: usize| {
            let of_layer = &parameters[architecture.layer_range(index)];
            let (weights, biases) = of_layer.split_at(of_layer.len() - architecture.widths()[index + 1]);
            Dense::new(weights, biases)
        };
        let layers = (0..architecture.layers()).map(layer).collect();
        let checksum = crc32fast::hash(&bytes[HEADER_BYTES..]);
        Ok(Self { architecture, layers, warp_directions, places_parameters, checksum })
    }

    /// Of the part that holds levels.
    pub fn architecture(&self) -> Architecture {
        self.architecture
    }

    pub fn kind(&self) -> NetworkKind {
        if self.holds_places() { NetworkKind::Places } else { self.architecture.into() }
    }

    /// Whether its latent holds where things are, as well as how loud.
    pub fn holds_places(&self) -> bool {
        !self.places_parameters.is_empty()
    }

    pub(crate) fn weights(&self) -> Weights {
        let layers = self.layers.iter().zip(&self.architecture.widths()[1..]);
        Weights {
            architecture: self.architecture,
            parameters: layers.flat_map(|(layer, &outputs)| layer.parameters(outputs)).collect(),
            warp_directions: self.warp_directions.clone(),
            places_parameters: self.places_parameters.clone(),
        }
    }
}

pub(crate) fn bundled_file(kind: NetworkKind) -> &'static [u8] {
    match kind {
        NetworkKind::Places => PLACES_FILE,
        NetworkKind::SourceFilter => SOURCE_FILTER_FILE,
        NetworkKind::ColonelKeene => COLONEL_KEENE_FILE,
    }
}

impl Weights {
    pub fn empty(architecture: Architecture) -> Self {
        Self { architecture, parameters: Vec::new(), warp_directions: Vec::new(), places_parameters: Vec::new() }
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, ModelError> {
        let after_magic = bytes.strip_prefix(MAGIC).ok_or(ModelError::NotAModel)?;
        let [version, checksum, ..] = after_magic.as_chunks().0 else {
            return Err(ModelError::Damaged("it is cut short"));
        };
        let body = &bytes[HEADER_BYTES..];
        let warps_count = LATENTS * Architecture::SourceFilter.latents();
        let (architecture, number_bytes, directions, of_places) = match u32::from_le_bytes(*version) {
            1 => (Architecture::ColonelKeene, 4, 0, 0),
            2 => (Architecture::SourceFilter, 2, warps_count, 0),
            3 => (Architecture::SourceFilter, 2, warps_count, places::PARAMETER_COUNT),
            other => return Err(ModelError::Version(other)),
        };
        if body.len() != number_bytes * (architecture.parameter_count() + directions + of_places) {
            return Err(ModelError::Damaged("it has the wrong length"));
        }
        if crc32fast::hash(body) != u32::from_le_bytes(*checksum) {
            return Err(ModelError::Damaged("its checksum does not match"));
        }
        // A bfloat16 is a float's two high bytes.
        let number =
            |bytes: &[u8]| f32::from_bits(bytes.iter().fold(0, |bits, &byte| bits >> 8 | u32::from(byte) << 24));
        let mut parameters: Vec<f32> = body.chunks(number_bytes).map(number).collect();
        if !parameters.iter().all(|parameter| parameter.is_finite()) {
            return Err(ModelError::Damaged("a weight is not a number"));
        }
        let places_parameters = parameters.split_off(architecture.parameter_count() + directions);
        let warp_directions = parameters.split_off(architecture.parameter_count());
        Ok(Self { architecture, parameters, warp_directions, places_parameters })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let numbers = self.parameters.iter().chain(&self.warp_directions).chain(&self.places_parameters);
        let rounded = |number: &f32| (number.to_bits().saturating_add(0x8000) >> 16) as u16;
        let (version, body): (u32, Vec<u8>) = match self.architecture {
            Architecture::ColonelKeene => (1, numbers.flat_map(|number| number.to_le_bytes()).collect()),
            Architecture::SourceFilter => {
                let version = if self.places_parameters.is_empty() { 2 } else { 3 };
                (version, numbers.flat_map(|number| rounded(number).to_le_bytes()).collect())
            }
        };
        [MAGIC, &version.to_le_bytes()[..], &crc32fast::hash(&body).to_le_bytes(), &body].concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_written_as_it_was_read_and_a_bad_one_is_refused_with_its_cause() {
        for &kind in NetworkKind::ALL {
            let good = bundled_file(kind);
            let mut weights = Weights::from_bytes(good).unwrap();
            assert_eq!(Model::bundled_of(kind).unwrap().kind(), kind);
            assert!(weights.to_bytes() == good && good.len() <= Model::FILE_BYTES);
            let changed = |at: usize| {
                let mut bytes = good.to_vec();
                bytes[at] = 7;
                Model::from_bytes(&bytes).err()
            };
            assert_eq!(changed(0), Some(ModelError::NotAModel));
            assert_eq!(changed(8), Some(ModelError::Version(7)));
            assert_eq!(changed(5000), Some(ModelError::Damaged("its checksum does not match")));
            for length in [9, 17, good.len() - 4] {
                assert!(matches!(Model::from_bytes(&good[..length]), Err(ModelError::Damaged(_))));
            }
            weights.parameters[9] = f32::NAN;
            let refusal = Model::from_bytes(&weights.to_bytes()).err();
            assert_eq!(refusal, Some(ModelError::Damaged("a weight is not a number")));
        }
    }

    #[test]
    fn a_model_gives_back_the_weights_of_its_file() {
        let model = Model::bundled_of(NetworkKind::Places).unwrap();
        assert!(model.weights().to_bytes() == PLACES_FILE);
    }
}
