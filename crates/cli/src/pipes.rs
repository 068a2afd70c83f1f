//! Pipes, and `-` for the standard input and output.
//!
//! A sound is read more than once, and a file's header is written last, so what is piped passes through a temporary file.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use betwixt_clips::{NOT_AUDIO, Reader};
use tempfile::TempDir;

use crate::usage::Usage;

const MOST_SOUND_BYTES: u64 = 4 << 30;
/// A pipe that is not audio is refused after so many.
const FIRST_BYTES: u64 = 4 << 20;
/// More than any table, MIDI file or model can be. Whatever reads it names its own limit.
const MOST_OTHER_BYTES: u64 = 17 << 20;
const COPIED_BYTES: usize = 1 << 16;

#[derive(Default)]
pub struct Pipes {
    /// Each input that was piped, and its copy.
    inputs: Vec<(PathBuf, StandIn)>,
    output: Option<StandIn>,
}

struct StandIn {
    file: PathBuf,
    /// For messages.
    name: String,
    _folder: TempDir,
}

impl StandIn {
    fn new(name: String) -> Result<Self> {
        let folder = tempfile::Builder::new().prefix("betwixt-").tempdir();
        let folder = folder.map_err(|error| temporary_folder_error(error.kind()))?;
        // A name can give a loop's tempo.
        let file = folder.path().join(Path::new(&name).file_name().unwrap_or("piped".as_ref()));
        Ok(Self { file, name, _folder: folder })
    }

    /// Adds up to `most_bytes` from the pipe to the file, and returns how many there were.
    fn append(&self, pipe: &mut dyn Read, most_bytes: u64) -> Result<u64> {
        let unwritable = |error: io::Error| temporary_folder_error(error.kind());
        let mut file = File::options().create(true).append(true).open(&self.file).map_err(unwritable)?;
        let mut pipe = pipe.take(most_bytes);
        let mut buffer = vec![0; COPIED_BYTES];
        // `io::copy` would not say which of the two had failed.
        loop {
            match pipe.read(&mut buffer) {
                Ok(0) => return Ok(most_bytes - pipe.limit()),
                Ok(count) => file.write_all(&buffer[..count]).map_err(unwritable)?,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error).context(format!("{} cannot be read", self.name)),
            }
        }
    }
}

fn temporary_folder_error(cause: impl Display) -> anyhow::Error {
    let variable = if cfg!(windows) { "TMP" } else { "TMPDIR" };
    anyhow!(
        "what is piped passes through the temporary folder {}, which cannot be written: {cause}. \
         Make room there, or set {variable} to another folder.",
        std::env::temp_dir().display()
    )
}

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn is_piped(path: &Path) -> bool {
    #[cfg(unix)]
    let is_a_pipe = path.metadata().is_ok_and(|it| std::os::unix::fs::FileTypeExt::is_fifo(&it.file_type()));
    #[cfg(not(unix))]
    let is_a_pipe = path.to_string_lossy().starts_with(r"\\.\pipe\");
    is_a_pipe || is_standard(path)
}

impl Pipes {
    /// If `path` is piped, it becomes that of a copy.
    pub fn take_sound(&mut self, path: &mut PathBuf) -> Result<()> {
        self.take(path, |pipe, copy| {
            let first = copy.append(pipe, FIRST_BYTES)?;
            if Reader::open(&copy.file).is_err_and(|error| error.problem == NOT_AUDIO) {
                return Ok(());
            }
            let bytes = first + copy.append(pipe, MOST_SOUND_BYTES + 1 - first)?;
            ensure!(bytes <= MOST_SOUND_BYTES, "{} has more than 4 GB, the most that can be piped", copy.name);
            Ok(())
        })
    }

    /// As [`Self::take_sound`], for a table, a MIDI file or a model.
    pub fn take_other(&mut self, path: &mut PathBuf) -> Result<()> {
        self.take(path, |pipe, copy| copy.append(pipe, MOST_OTHER_BYTES).map(drop))
    }

    fn take(&mut self, path: &mut PathBuf, copy_out: impl Fn(&mut dyn Read, &StandIn) -> Result<()>) -> Result<()> {
        if !is_piped(path) {
            return Ok(());
        } else if let Some((_, copy)) = self.inputs.iter().find(|(taken, _)| taken == path) {
            path.clone_from(&copy.file);
            return Ok(());
        }
        let copy =
            StandIn::new(if is_standard(path) { "the standard input".into() } else { path.display().to_string() })?;
        let mut pipe: Box<dyn Read> = if is_standard(path) {
            ensure!(!io::stdin().is_terminal(), Usage("- is the standard input, and nothing is piped to that".into()));
            Box::new(io::stdin())
        } else {
            Box::new(File::open(&path).with_context(|| format!("{} cannot be opened", copy.name))?)
        };
        copy_out(&mut pipe, &copy)?;
        self.inputs.push((std::mem::replace(path, copy.file.clone()), copy));
        Ok(())
    }

    /// If `path` is `-`, it becomes that of a file which [`Self::finish`] sends.
    pub fn take_output(&mut self, path: &mut PathBuf) -> Result<()> {
        if is_standard(path) {
            ensure!(!io::stdout().is_terminal(), Usage("-o - would write audio to the terminal; pipe it on".into()));
            path.clone_from(&self.output.insert(StandIn::new("the standard output".into())?).file);
        }
        Ok(())
    }

    /// Each temporary file's path, and what messages call it.
    pub fn names(&self) -> Vec<(String, String)> {
        let stand_ins = self.inputs.iter().map(|(_, copy)| copy).chain(&self.output);
        stand_ins.map(|it| (it.file.display().to_string(), it.name.clone())).collect()
    }

    /// Sends the output if the work has succeeded, or else names the pipes in its error.
    pub fn finish(self, outcome: Result<()>) -> Result<()> {
        match (outcome, &self.output) {
            (Err(error), _) if error.is::<Usage>() => Err(error),
            (Err(error), _) => Err(self.explained(format!("{error:#}"))),
            (Ok(()), None) => Ok(()),
            (Ok(()), Some(output)) => {
                match io::copy(&mut File::open(&output.file)?, &mut io::stdout()).and_then(|_| io::stdout().flush()) {
                    // A reader that has had enough is no failure.
                    Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                        Err(error).context("the output cannot be written")
                    }
                    _ => Ok(()),
                }
            }
        }
    }

    /// The work writes only the output's temporary file, so a failure to write is not the standard output's.
    fn explained(&self, message: String) -> anyhow::Error {
        if let Some(output) = &self.output
            && let Some((_, cause)) = message.split_once(&format!("{} cannot be written: ", output.file.display()))
        {
            return temporary_folder_error(cause);
        }
        anyhow!(renamed(message, &self.names()))
    }
}

/// With [`Pipes::names`].
pub fn renamed(message: String, names: &[(String, String)]) -> String {
    names.iter().fold(message, |message, (path, name)| message.replace(path, name))
}
