use std::path::PathBuf;

use anyhow::{Result, ensure};
use betwixt_autoencoder::{Frames, SAMPLE_RATE_HZ, Trainer};
use betwixt_clips::PendingFile;
use clap::Args;

use crate::files::{read_clip, refuse_to_overwrite};

#[derive(Args)]
#[command(after_help = "Example:\n  betwixt train samples/strings -o strings.model")]
pub struct Arguments {
    /// Audio files, and folders to search for them
    #[arg(required = true, value_name = "FILES_OR_FOLDERS")]
    sounds: Vec<PathBuf>,
    /// The model file to write, for `betwixt render --model`
    #[arg(short, long, value_name = "FILE")]
    out: PathBuf,
    /// Sounds to measure the loss on; without this, a tenth of the others is held out
    #[arg(long, value_name = "FILE_OR_FOLDER")]
    held_out: Vec<PathBuf>,
    /// Passes over the sounds
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..), default_value_t = 20)]
    epochs: u16,
    /// The same sounds and seed give the same model
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (sounds, held_out) = (files_in(&arguments.sounds)?, files_in(&arguments.held_out)?);
    refuse_to_overwrite(&arguments.out, sounds.iter().chain(&held_out))?;
    drop(PendingFile::create(&arguments.out)?);

    let mut training = frames_of(&sounds);
    let held_out = if arguments.held_out.is_empty() { training.hold_out() } else { frames_of(&held_out) };
    ensure!(
        !training.is_empty() && !held_out.is_empty(),
        "there is too little sound to train on; give a second or more"
    );
    eprintln!("{} frames to train on, {} held out", training.len(), held_out.len());
    let mut trainer = Trainer::new(training, held_out, arguments.epochs.into(), arguments.seed);
    eprintln!("held-out loss of the mean frame: {:.5}", trainer.baseline_loss());

    let mut best_loss = f32::INFINITY;
    for number in 1..=arguments.epochs {
        let epoch = trainer.run_epoch();
        eprintln!(
            "epoch {number}/{}: loss {:.5}, held out {:.5}",
            arguments.epochs, epoch.training_loss, epoch.held_out_loss
        );
        // Saving every improvement means that an interrupted run keeps its best.
        if epoch.held_out_loss < best_loss {
            best_loss = epoch.held_out_loss;
            let mut file = PendingFile::create(&arguments.out)?;
            file.write_bytes(&trainer.model_file())?;
            file.commit()?;
        }
    }
    ensure!(best_loss.is_finite(), "training gave no usable model");
    Ok(())
}

fn files_in(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        ensure!(path.exists(), "{} does not exist", path.display());
        for entry in walkdir::WalkDir::new(path).follow_links(true).sort_by_file_name() {
            match entry {
                Ok(entry) if entry.file_type().is_file() => files.push(entry.into_path()),
                Ok(_) => {}
                Err(error) => eprintln!("skipped: {error}"),
            }
        }
    }
    Ok(files)
}

fn frames_of(files: &[PathBuf]) -> Frames {
    let mut frames = Frames::default();
    for file in files {
        match read_clip(file) {
            Ok(clip) => frames.add(&clip.resampled(SAMPLE_RATE_HZ).channels),
            Err(error) => eprintln!("skipped: {error}"),
        }
    }
    frames
}
