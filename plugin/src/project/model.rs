//! An autoencoder that is not bundled, as a project holds it.

use std::sync::{Arc, OnceLock};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use betwixt_autoencoder::Model;
use serde::{Deserialize, Serialize};

/// It is kept as it came even if it is damaged, and the rest of the project still opens.
#[derive(Serialize, Deserialize)]
pub struct StoredModel {
    pub name: String,
    /// In Base64.
    file: String,
    #[serde(skip)]
    unpacked: OnceLock<Result<Arc<Model>, String>>,
}

impl StoredModel {
    pub fn new(name: String, file: &[u8]) -> Self {
        Self { name, file: BASE64_STANDARD.encode(file), unpacked: OnceLock::new() }
    }

    pub fn unpacked(&self) -> &Result<Arc<Model>, String> {
        self.unpacked.get_or_init(|| {
            let file = (self.file.len() <= 2 * Model::FILE_BYTES).then(|| BASE64_STANDARD.decode(&self.file).ok());
            Model::from_bytes(&file.flatten().ok_or("it is damaged")?).map(Arc::new).map_err(|error| error.to_string())
        })
    }
}
