//! A pack's `pack.json`. `docs/models.md` describes it.

use std::path::{Component, Path, PathBuf};

use serde::Deserialize;

use crate::{FrontEnd, sha256_hex};

const FORMAT_VERSION: u64 = 1;
const LARGEST_TENSOR: usize = 1 << 24;

/// Shapes leave out the batch.
#[derive(Deserialize)]
pub struct Manifest {
    pub front_end: FrontEnd,
    pub latent_shape: Vec<usize>,
    pub embedding_shape: Vec<usize>,
    pub lora_shape: Vec<usize>,
    /// The share of the variance that is signal, at each timestep.
    pub gammas: Vec<f32>,
    pub sampling_steps: usize,
    /// The least and the most of Eq. 13.
    pub guidance: [f32; 2],
    pub encoder: GraphFile,
    pub decoder: GraphFile,
    pub denoiser: GraphFile,
}

#[derive(Deserialize)]
pub struct GraphFile {
    file: PathBuf,
    sha256: String,
}

impl Manifest {
    /// Errors are worded to follow the pack's name.
    pub fn read(folder: &Path) -> Result<Self, String> {
        let text =
            std::fs::read(folder.join("pack.json")).map_err(|error| format!("has no pack.json to read ({error})"))?;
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
            ("embedding_shape", fits(&self.embedding_shape)),
            ("lora_shape", fits(&self.lora_shape)),
            ("gammas", self.gammas.iter().all(|&gamma| 0.0 < gamma && gamma < 1.0)),
            ("sampling_steps", (1..=self.gammas.len()).contains(&self.sampling_steps)),
        ];
        checks.into_iter().find(|(_, holds)| !holds).map(|(field, _)| field)
    }
}

impl GraphFile {
    pub fn read(&self, folder: &Path) -> Result<Vec<u8>, String> {
        let name = self.file.display();
        if !self.file.components().all(|part| matches!(part, Component::Normal(_))) {
            return Err(format!("names {name}, which is outside its folder"));
        }
        let bytes =
            std::fs::read(folder.join(&self.file)).map_err(|error| format!("has no {name} to read ({error})"))?;
        if sha256_hex(&bytes) != self.sha256 {
            return Err(format!("has a damaged {name}: its checksum does not match"));
        }
        Ok(bytes)
    }
}
