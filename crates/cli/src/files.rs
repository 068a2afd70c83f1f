use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use betwixt_autoencoder::Model;
use betwixt_clips::{Clip, FileError};

pub fn read_clip(path: &Path) -> Result<Clip, FileError> {
    let loaded = betwixt_clips::read(path)?;
    for notice in loaded.notices {
        eprintln!("warning: {} {notice}", path.display());
    }
    Ok(loaded.clip)
}

pub fn read_model(path: Option<&Path>) -> Result<Arc<Model>> {
    let Some(path) = path else { return Model::bundled().context("the bundled model cannot be used") };
    let read = || -> Result<Model> {
        // One byte too many is enough to refuse a file of any size.
        let mut bytes = Vec::new();
        std::fs::File::open(path)?.take(Model::FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        Ok(Model::from_bytes(&bytes)?)
    };
    read().map(Arc::new).with_context(|| format!("{} cannot be used as a model", path.display()))
}

/// Compares files and not names, so links and other spellings are caught too.
pub fn refuse_to_overwrite(output: &Path, inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<()> {
    let is_an_input = output.is_file()
        && inputs
            .into_iter()
            .any(|input| input.as_ref().is_file() && same_file::is_same_file(input, output).unwrap_or(false));
    ensure!(
        !is_an_input,
        "{} is one of the inputs, and would be overwritten. Choose another output.",
        output.display()
    );
    Ok(())
}
