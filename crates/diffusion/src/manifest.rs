//! A pack's `pack.json`. `docs/models.md` describes it.

use std::io::Read;
use std::path::{Component, Path, PathBuf};

use serde::Deserialize;
use sha2::{Digest, Sha256};

use crate::{Error, FrontEnd, OnProgress, checkpoint, hex};

const FORMAT_VERSION: u64 = 1;
const LARGEST_TENSOR: usize = 1 << 24;
const LARGEST_MANIFEST_BYTES: u64 = 1 << 22;
/// Read between two chances to cancel.
const CHUNK_BYTES: u64 = 1 << 24;

/// Shapes leave out the batch.
#[derive(Deserialize)]
pub struct Manifest {
    pub front_end: FrontEnd,
    pub latent_shape: Vec<usize>,
    pub embedding_size: usize,
    /// Of the down and the up matrices.
    pub lora_widths: [usize; 2],
    /// The share of the variance that is signal, at each timestep.
    pub gammas: Vec<f32>,
    /// That share where sampling ends.
    pub clean_gamma: f32,
    pub sampling_steps: usize,
    /// Where the steps start from. Without it, they are counted back from the last timestep.
    pub first_timestep: Option<usize>,
    /// How many hybrids are sampled at once.
    pub largest_batch: usize,
    /// The least and the most of Eq. 13.
    pub guidance: [f32; 2],
    /// The share of the way to noise that a sound is taken. All of it, if there is none.
    pub depth: Option<f32>,
    pub encoder: GraphFiles,
    pub decoder: GraphFiles,
    pub denoiser: GraphFiles,
    pub gradients: GraphFiles,
    pub vocoder: Option<GraphFiles>,
}

#[derive(Deserialize)]
pub struct GraphFiles {
    pub graph: Listing,
    /// ONNX's external data, which lets a model pass 2 GB.
    pub weights: Listing,
}

#[derive(Deserialize)]
pub struct Listing {
    pub file: PathBuf,
    sha256: String,
}

impl Manifest {
    /// Errors are worded to follow the pack's name.
    pub fn read(folder: &Path) -> Result<Self, String> {
        let mut text = Vec::new();
        open(&folder.join("pack.json"))
            .and_then(|file| file.take(LARGEST_MANIFEST_BYTES).read_to_end(&mut text))
            .map_err(|error| format!("has no pack.json to read ({error})"))?;
        let damaged = |error: serde_json::Error| format!("has a damaged pack.json ({error})");
        let json: serde_json::Value = serde_json::from_slice(&text).map_err(damaged)?;
        if json["format"] != FORMAT_VERSION {
            return Err(format!(
                "has format version {}, and this Betwixt reads version {FORMAT_VERSION}",
                json["format"]
            ));
        }
        let manifest: Self = serde_json::from_value(json).map_err(damaged)?;
        match manifest.faulty_field() {
            Some(field) => Err(format!("has an impossible {field} in pack.json")),
            None => Ok(manifest),
        }
    }

    fn faulty_field(&self) -> Option<&'static str> {
        let fits = |shape: &[usize]| {
            let size = shape.iter().try_fold(1_usize, |size, &length| size.checked_mul(length));
            size.is_some_and(|size| (1..=LARGEST_TENSOR).contains(&size))
        };
        let checks = [
            ("front_end", self.front_end.is_possible()),
            ("latent_shape", fits(&self.latent_shape)),
            ("embedding_size", fits(&[self.embedding_size])),
            ("lora_widths", self.lora_widths.iter().all(|&width| fits(&[width]))),
            ("clean_gamma", 0.0 < self.clean_gamma && self.clean_gamma <= 1.0),
            ("first_timestep", self.first_timestep.is_none_or(|first| first < self.gammas.len())),
            ("depth", self.depth.is_none_or(|depth| 0.0 < depth && depth <= 1.0)),
            ("largest_batch", (1..=64).contains(&self.largest_batch)),
            ("gammas", self.gammas.iter().all(|&gamma| 0.0 < gamma && gamma < 1.0)),
            ("sampling_steps", (1..=self.gammas.len()).contains(&self.sampling_steps)),
        ];
        checks.into_iter().find(|(_, holds)| !holds).map(|(field, _)| field)
    }
}

impl Listing {
    pub fn read(&self, folder: &Path, on_progress: OnProgress) -> Result<Vec<u8>, Error> {
        let name = self.file.display();
        let path = folder.join(&self.file);
        let failed = |problem: String| Error::Pack { path: folder.to_owned(), problem };
        let unreadable = |error: std::io::Error| failed(format!("has no {name} to read ({error})"));
        let is_inside = self.file.components().all(|part| matches!(part, Component::Normal(_)))
            && path.canonicalize().map_err(unreadable)?.starts_with(folder.canonicalize().map_err(unreadable)?);
        if !is_inside {
            return Err(failed(format!("names {name}, which is outside its folder")));
        }
        let mut file = open(&path).map_err(unreadable)?;
        let mut bytes = Vec::new();
        let mut digest = Sha256::new();
        let size = file.metadata().map_err(unreadable)?.len() as usize;
        bytes.try_reserve_exact(size).map_err(|_| failed(format!("has a {name} that does not fit in memory")))?;
        while let count @ 1.. = file.by_ref().take(CHUNK_BYTES).read_to_end(&mut bytes).map_err(unreadable)? {
            checkpoint(on_progress, 0.0)?;
            digest.update(&bytes[bytes.len() - count..]);
        }
        if hex(digest) != self.sha256 {
            return Err(failed(format!("has a damaged {name}: its checksum does not match")));
        }
        Ok(bytes)
    }
}

/// Opening a pipe would wait for ever.
fn open(path: &Path) -> std::io::Result<std::fs::File> {
    if path.metadata()?.is_file() { std::fs::File::open(path) } else { Err(std::io::Error::other("it is not a file")) }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_manifest_of_format_1_is_read() {
        let manifest =
            super::Manifest::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/fixtures/1").as_ref()).unwrap();
        assert_eq!((manifest.front_end.bands, manifest.embedding_size, manifest.sampling_steps), (64, 64, 20));
        assert!(manifest.denoiser.graph.file.ends_with("denoiser.onnx") && manifest.vocoder.is_none());
    }
}
