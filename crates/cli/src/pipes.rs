//! Pipes, and `-` for the standard input and output.
//!
//! A sound is read more than once, and a file's header is written last, so what is piped passes through a temporary file.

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
        let folder = folder.with_context(|| format!("no temporary folder can be made for {name}"))?;
        // A name can give a loop's tempo.
        let file = folder.path().join(Path::new(&name).file_name().unwrap_or("piped".as_ref()));
        Ok(Self { file, name, _folder: folder })
    }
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
            let mut file = File::create(&copy.file)?;
            let first = io::copy(&mut pipe.take(FIRST_BYTES), &mut file)?;
            if Reader::open(&copy.file).is_err_and(|error| error.problem == NOT_AUDIO) {
                return Ok(());
            }
            let bytes = first + io::copy(&mut pipe.take(MOST_SOUND_BYTES + 1 - first), &mut file)?;
            ensure!(bytes <= MOST_SOUND_BYTES, "it has more than 4 GB, the most that can be piped");
            Ok(())
        })
    }

    /// As [`Self::take_sound`], for a table, a MIDI file or a model.
    pub fn take_other(&mut self, path: &mut PathBuf) -> Result<()> {
        self.take(path, |pipe, copy| {
            Ok(io::copy(&mut pipe.take(MOST_OTHER_BYTES), &mut File::create(&copy.file)?).map(drop)?)
        })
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
        copy_out(&mut pipe, &copy).with_context(|| format!("{} cannot be read", copy.name))?;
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
            (Err(error), _) => Err(anyhow!(renamed(format!("{error:#}"), &self.names()))),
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
}

/// With [`Pipes::names`].
pub fn renamed(message: String, names: &[(String, String)]) -> String {
    names.iter().fold(message, |message, (path, name)| message.replace(path, name))
}
