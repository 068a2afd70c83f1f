use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use betwixt_clips::{Clip, PendingFile};
use betwixt_engines::{Aligned, Material, Position, Renderer};
use betwixt_learning::Study;
use clap::Args;

use crate::files::{read_clip, read_model, refuse_to_overwrite};
use crate::learn::Learning;
use crate::sound::{Sound, within};

const EXAMPLES: &str = "\
Examples:
  betwixt render voice.wav organ.wav -o hybrid.wav --morph 0.3
  betwixt render voice.wav organ.wav -o steps --steps 11
  betwixt render voice.wav organ.wav -o sweep.wav --sweep --curve diffusion";

#[derive(Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Arguments {
    /// The sound at Morph 0, which gives the output its rate and length
    a: PathBuf,
    /// The sound at Morph 1, which loops if it is shorter
    b: PathBuf,
    /// The WAV file to write, or with --steps the folder
    #[arg(short, long, value_name = "PATH")]
    out: PathBuf,
    /// One hybrid, from 0 (A) to 1 (B)
    #[arg(long, group = "form", value_parser = within(0.0..=1.0), default_value_t = 0.5)]
    morph: f32,
    /// This many even steps from A to B, as 00.wav, 01.wav and so on
    #[arg(long, group = "form", value_parser = clap::value_parser!(u16).range(2..=1000))]
    steps: Option<u16>,
    /// A turning into B over its length
    #[arg(long, group = "form")]
    sweep: bool,
    /// An autoencoder from `betwixt train`, to use in place of the bundled one
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    #[command(flatten)]
    sound: Sound,
    #[command(flatten)]
    learning: Learning,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let outputs = arguments.outputs();
    for (path, _) in &outputs {
        refuse_to_overwrite(path, [&arguments.a, &arguments.b].into_iter().chain(&arguments.model))?;
    }
    let mut material = Material::new(read_model(arguments.model.as_deref())?);
    let (a, b) = (read_clip(&arguments.a)?, read_clip(&arguments.b)?);
    let channels = a.channels.len().max(b.channels.len());
    let [a, b] = [&a, &b.resampled(a.sample_rate_hz)].map(|sound| sound.with_channels(channels));

    // The files are opened before the slow part, to fail early, and appear only once all are written.
    let _folders = arguments.steps.map(|_| NewFolders::create(&arguments.out)).transpose()?;
    let mut files = outputs.iter().map(|(path, _)| PendingFile::create(path)).collect::<Result<Vec<_>, _>>()?;
    let controls = arguments.sound.controls();
    let mut study = Study::new(&a, &b, controls.align);
    let curve = arguments.learning.run(&mut study, controls, &mut material).with_context(|| {
        format!("{:?} cannot morph {} (A) and {} (B)", controls.engine, arguments.a.display(), arguments.b.display())
    })?;
    let pair = &study.pair;
    let aligned = controls.align.then(|| Aligned::new([&a.channels, &b.channels], a.sample_rate_hz));
    for (file, (_, position)) in files.iter_mut().zip(&outputs) {
        let position_at = |passed: f32| position.unwrap_or(Position(passed));
        let stretched =
            aligned.as_ref().map(|aligned| aligned.stretched(aligned.length(position_at(0.5)), position_at));
        let [of_a, of_b] = stretched.as_ref().map_or([&pair.a.channels, &pair.b.channels], <[_; 2]>::each_ref);
        material.clips = Arc::new(aligned.as_ref().map(|aligned| aligned.clips(of_a[0].len())).unwrap_or_default());
        let mut renderer = Renderer::new(a.sample_rate_hz, of_a, of_b, controls, material.clone());
        renderer.levels = arguments.sound.levels();
        let channels = renderer.render(&curve, position_at);
        file.write_wav(&Clip { sample_rate_hz: a.sample_rate_hz, channels })?;
    }
    Ok(files.into_iter().try_for_each(PendingFile::commit)?)
}

impl Arguments {
    /// Each file to write with its position, which a sweep does not have.
    fn outputs(&self) -> Vec<(PathBuf, Option<Position>)> {
        let Some(steps) = self.steps else {
            return vec![(self.out.clone(), (!self.sweep).then_some(Position(self.morph)))];
        };
        let digits = (steps - 1).to_string().len().max(2);
        let step = |at: u16| {
            (self.out.join(format!("{at:0digits$}.wav")), Some(Position(f32::from(at) / f32::from(steps - 1))))
        };
        (0..steps).map(step).collect()
    }
}

/// Folders made for a render, which go again if it leaves them empty.
struct NewFolders(Vec<PathBuf>);

impl NewFolders {
    fn create(folder: &Path) -> Result<Self> {
        let new = Self(folder.ancestors().take_while(|folder| !folder.exists()).map(Path::to_owned).collect());
        std::fs::create_dir_all(folder).with_context(|| format!("{} cannot be used as a folder", folder.display()))?;
        Ok(new)
    }
}

impl Drop for NewFolders {
    fn drop(&mut self) {
        self.0.iter().for_each(|folder| drop(std::fs::remove_dir(folder)));
    }
}
