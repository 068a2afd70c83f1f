use std::fmt::Display;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use crate::FileError;

/// A file that appears under its name only when it is whole. Dropping it leaves nothing behind.
pub struct PendingFile {
    file: NamedTempFile,
    path: PathBuf,
}

impl PendingFile {
    pub fn create(path: &Path) -> Result<Self, FileError> {
        if path.is_dir() {
            return Err(unwritable(path, "it is a folder"));
        }
        // The last step is a rename, which would put a plain file in the place of a device or a pipe.
        if path.exists() && !path.is_file() {
            return Err(unwritable(path, "it is not an ordinary file"));
        }
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        if !folder.is_dir() {
            return Err(unwritable(path, format!("there is no folder {}", folder.display())));
        }
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let file = builder.prefix(".betwixt-").tempfile_in(folder).map_err(|error| unwritable(path, error.kind()))?;
        Ok(Self { file, path: path.to_owned() })
    }

    /// Writes a whole file in one go.
    pub fn save(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
        let mut pending = Self::create(path)?;
        pending.file.write_all(bytes).map_err(|error| unwritable(path, error.kind()))?;
        pending.close()?.commit()
    }

    pub(crate) fn handle(&self) -> Result<File, FileError> {
        self.file.as_file().try_clone().map_err(|error| self.failed(error.kind()))
    }

    pub(crate) fn failed(&self, cause: impl Display) -> FileError {
        unwritable(&self.path, cause)
    }

    /// Waits for the disk, so that a power cut cannot leave an empty file in the place of an old one.
    pub(crate) fn close(self) -> Result<WrittenFile, FileError> {
        self.file.as_file().sync_data().map_err(|error| self.failed(error.kind()))?;
        Ok(WrittenFile { hidden: self.file.into_temp_path(), path: self.path })
    }
}

/// Whole, and not yet under its name. Dropping it leaves nothing behind.
pub struct WrittenFile {
    hidden: TempPath,
    path: PathBuf,
}

impl WrittenFile {
    pub fn commit(self) -> Result<(), FileError> {
        self.hidden.persist(&self.path).map_err(|error| unwritable(&self.path, error.error))
    }
}

fn unwritable(path: &Path, cause: impl Display) -> FileError {
    FileError { path: path.to_owned(), problem: format!("cannot be written: {cause}") }
}
