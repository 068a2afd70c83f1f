use std::fmt::Display;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::{Clip, FileError};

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

    pub fn write_bytes(&mut self, bytes: &[u8]) -> Result<(), FileError> {
        self.file.write_all(bytes).map_err(|error| unwritable(&self.path, error.kind()))
    }

    /// As 32-bit float.
    pub fn write_wav(&mut self, clip: &Clip) -> Result<(), FileError> {
        let format = hound::WavSpec {
            channels: clip.channels.len() as u16,
            sample_rate: clip.sample_rate_hz,
            bits_per_sample: 32,
            sample_format: hound::SampleFormat::Float,
        };
        let written = hound::WavWriter::new(BufWriter::new(self.file.as_file_mut()), format).and_then(|mut writer| {
            for at in 0..clip.len() {
                clip.channels.iter().try_for_each(|channel| writer.write_sample(channel[at]))?;
            }
            writer.finalize()
        });
        written.map_err(|error| unwritable(&self.path, error))
    }

    pub fn commit(self) -> Result<(), FileError> {
        self.file.persist(&self.path).map(drop).map_err(|error| unwritable(&self.path, error.error))
    }
}

pub fn write_wav(path: &Path, clip: &Clip) -> Result<(), FileError> {
    let mut file = PendingFile::create(path)?;
    file.write_wav(clip)?;
    file.commit()
}

fn unwritable(path: &Path, cause: impl Display) -> FileError {
    FileError { path: path.to_owned(), problem: format!("cannot be written: {cause}") }
}
