//! From files and folders to a model file.

use std::path::{Path, PathBuf};

use betwixt_autoencoder::{Architecture, Frames, NetworkKind, Plan, Round, SAMPLE_RATE_HZ, Trainer};
use betwixt_clips::{FileError, PendingFile, Reader, Stream};
use betwixt_learning::OnProgress;

use crate::sources::count;
use crate::{Error, refuse_to_overwrite};

/// Three hours, which take 1.9 GB as whole frames.
const MOST_FRAMES: usize = 465_000;
const PIECE_SAMPLES: usize = 120 * SAMPLE_RATE_HZ as usize;
const READING_SHARE_OF_TIME: f32 = 0.05;

pub struct Training<'a> {
    pub sounds: &'a [PathBuf],
    /// If there are none, a tenth of the others is held out.
    pub held_out: &'a [PathBuf],
    pub out: &'a Path,
    pub plan: Plan,
}

pub enum Report {
    Skipped(FileError),
    Warning(FileError),
    Started { frames: usize, held_out_frames: usize, mean_frame_loss: f32, held_out_loss: f32 },
    Round(Round),
}

pub struct Trained {
    /// Held out: of the model that training started from, and of the one that was saved.
    pub losses: [f32; 2],
    pub was_interrupted: bool,
}

impl Training<'_> {
    /// [`Self::run_with`] Colonel and Keene's network.
    pub fn run(&self, report: &dyn Fn(Report), on_progress: OnProgress) -> Result<Trained, Error> {
        self.run_with(Architecture::ColonelKeene, report, on_progress)
    }

    /// [`Self::train`] the network that has this architecture and no places.
    pub fn run_with(
        &self,
        network: Architecture,
        report: &dyn Fn(Report),
        on_progress: OnProgress,
    ) -> Result<Trained, Error> {
        self.train(network.into(), report, on_progress)
    }

    /// Every improvement is saved at once, so whatever ends the run, the best so far is kept.
    pub fn train(
        &self,
        network: NetworkKind,
        report: &dyn Fn(Report),
        on_progress: OnProgress,
    ) -> Result<Trained, Error> {
        let sounds = files_in(self.sounds, report)?;
        let held_out = files_in(self.held_out, report)?;
        // A model from an earlier run may lie among the sounds.
        refuse_to_overwrite(self.out, sounds.iter().chain(&held_out).filter(|_| crate::read_model(self.out).is_err()))?;
        drop(PendingFile::create(self.out)?);
        let mut training = frames_of(network, &sounds, report, &|done| on_progress(done * READING_SHARE_OF_TIME))?;
        let held_out = match self.held_out {
            [] => training.hold_out(),
            _ => frames_of(network, &held_out, report, &|_| on_progress(READING_SHARE_OF_TIME))?,
        };
        let frames = training.len();
        let held_out_frames = held_out.len();
        if frames > 0 && held_out_frames == 0 && !self.held_out.is_empty() {
            return Err(Error::Training("the held-out files hold no sound to measure the loss on"));
        } else if frames == 0 || held_out_frames == 0 {
            return Err(Error::Training(
                "there is too little sound to train on; give a second or more that is not silent",
            ));
        }
        let mut trainer = Trainer::new(training, held_out, self.plan);
        let mean_frame_loss = trainer.mean_frame_loss();
        let first_loss = trainer.best_loss();
        report(Report::Started { frames, held_out_frames, mean_frame_loss, held_out_loss: first_loss });

        let on_progress = |done: f32| on_progress(READING_SHARE_OF_TIME + done * (1.0 - READING_SHARE_OF_TIME));
        while let Some(round) = trainer.run_round(&on_progress) {
            if round.is_the_best {
                PendingFile::save(self.out, &trainer.model_file())?;
            }
            report(Report::Round(round));
        }
        match trainer.best_loss() {
            best if best < first_loss => {
                Ok(Trained { losses: [first_loss, best], was_interrupted: !trainer.is_done() })
            }
            _ if !trainer.is_done() => Err(Error::Cancelled),
            _ => Err(Error::Training("training did not improve on the model that it started from, so none was saved")),
        }
    }
}

fn files_in(paths: &[PathBuf], report: &dyn Fn(Report)) -> Result<Vec<PathBuf>, FileError> {
    let mut files = Vec::new();
    for path in paths {
        path.exists().then_some(()).ok_or_else(|| FileError::new(path, "does not exist"))?;
        for entry in walkdir::WalkDir::new(path).follow_links(true).sort_by_file_name() {
            match entry {
                Ok(entry) if entry.file_type().is_dir() => {}
                Ok(entry) => files.push(entry.into_path()),
                Err(error) => {
                    let cause = error.io_error().map_or("it links to a folder above it".into(), ToString::to_string);
                    report(Report::Skipped(FileError::new(
                        error.path().unwrap_or(path),
                        format!("cannot be read: {cause}"),
                    )));
                }
            }
        }
    }
    Ok(files)
}

fn frames_of(
    network: NetworkKind,
    files: &[PathBuf],
    report: &dyn Fn(Report),
    on_progress: OnProgress,
) -> Result<Frames, Error> {
    let mut frames = Frames::of(network);
    for (index, file) in files.iter().enumerate() {
        match add(file, &mut frames, &|_| on_progress(index as f32 / files.len() as f32)) {
            Ok(notices) => notices.into_iter().for_each(|notice| report(Report::Warning(FileError::new(file, notice)))),
            Err(Error::File(error)) => report(Report::Skipped(error)),
            Err(error) => return Err(error),
        }
    }
    Ok(frames)
}

/// Returns the file's notices.
fn add(file: &Path, frames: &mut Frames, on_progress: OnProgress) -> Result<Vec<String>, Error> {
    let mut reader = Reader::open(file)?;
    let length = count(&mut reader, on_progress)? * SAMPLE_RATE_HZ as usize / reader.sample_rate_hz() as usize;
    let mut stream = Stream::open(file, SAMPLE_RATE_HZ, reader.channels())?;
    for start in (0..length).step_by(PIECE_SAMPLES) {
        let mut piece = vec![vec![0.0; PIECE_SAMPLES.min(length - start)]; reader.channels()];
        stream.fill(&mut piece)?;
        frames.add(&piece);
        if frames.len() > MOST_FRAMES {
            return Err(Error::Training("there are more than three hours of sound, the most that can be trained on"));
        }
        on_progress(0.0).then_some(()).ok_or(Error::Cancelled)?;
    }
    Ok(reader.notices())
}
