use std::io::Read;
use std::path::{Path, PathBuf};

use betwixt_autoencoder::Model;
use betwixt_clips::FileError;

/// Up to one byte more than `most`, which is enough to refuse a file of any size.
pub fn read_at_most(path: &Path, most: usize) -> Result<Vec<u8>, FileError> {
    let mut bytes = Vec::new();
    let read = betwixt_clips::open(path)?.take(most as u64 + 1).read_to_end(&mut bytes);
    read.map(|_| bytes).map_err(|error| FileError::new(path, format!("cannot be read: {error}")))
}

/// The model, and the file's bytes.
pub fn read_model(path: &Path) -> Result<(Model, Vec<u8>), FileError> {
    let bytes = read_at_most(path, Model::FILE_BYTES)?;
    match Model::from_bytes(&bytes) {
        Ok(model) => Ok((model, bytes)),
        Err(cause) => Err(FileError::new(path, format!("cannot be used as a model: {cause}"))),
    }
}

/// Compares files and not names, so links and other spellings are caught too.
pub fn refuse_to_overwrite(output: &Path, inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<(), FileError> {
    let is_the_output = |input: &Path| input.is_file() && same_file::is_same_file(input, output).unwrap_or(false);
    if output.is_file() && inputs.into_iter().any(|input| is_the_output(input.as_ref())) {
        return Err(FileError::new(output, "is one of the inputs, and would be overwritten. Choose another output."));
    }
    Ok(())
}

/// Folders made for a render, which go again if it leaves them empty.
pub struct NewFolders(Vec<PathBuf>);

impl NewFolders {
    pub fn create(folder: &Path) -> Result<Self, FileError> {
        let new = Self(folder.ancestors().take_while(|folder| !folder.exists()).map(Path::to_owned).collect());
        let made = std::fs::create_dir_all(folder);
        made.map(|()| new).map_err(|error| FileError::new(folder, format!("cannot be used as a folder: {error}")))
    }
}

impl Drop for NewFolders {
    fn drop(&mut self) {
        self.0.iter().for_each(|folder| drop(std::fs::remove_dir(folder)));
    }
}
