use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use betwixt_clips::PendingFile;
use betwixt_offline::refuse_to_overwrite;
use betwixt_perception::{Score, Scored, StepScore};
use clap::Args;
use rayon::prelude::*;

use crate::console::{Console, print};
use crate::plot;
use crate::series::sounds_in;
use crate::usage::Usage;

const EXAMPLES: &str = "\
Examples:
  betwixt score voice.wav organ.wav steps/*.wav
  betwixt score voice.wav organ.wav steps --json --plot steps.png";
const EMBEDDING: &str = "13 MFCCs per frame; not comparable with published FAD or FD figures";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The sound that the series starts from
    a: PathBuf,
    /// The sound that it leads to
    b: PathBuf,
    /// The steps from A's end to B's, both ends included, or a folder of them
    #[arg(required = true, value_name = "STEP")]
    steps: Vec<PathBuf>,
    /// Print JSON in place of the table
    #[arg(long)]
    json: bool,
    /// Draw the spectrograms, the curve and the timbre path in a PNG file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let steps = match &arguments.steps[..] {
        [folder] if folder.is_dir() => sounds_in(folder)?,
        [missing] if !missing.exists() => bail!("{} does not exist", missing.display()),
        steps => steps.to_vec(),
    };
    ensure!(steps.len() > 1, Usage("give two steps or more, the ends of the series included".into()));
    let paths: Vec<_> = [&arguments.a, &arguments.b].into_iter().chain(&steps).collect();
    if let Some(plot) = &arguments.plot {
        let is_png = plot.extension().is_none_or(|extension| extension.eq_ignore_ascii_case("png"));
        ensure!(is_png, Usage(format!("--plot writes PNG, so {} should end in .png", plot.display())));
        refuse_to_overwrite(plot, &paths)?;
        drop(PendingFile::create(plot)?);
    }
    let console = Console::new()?;
    let read = |path: &&PathBuf| {
        ensure!(console.show(0.0), "cancelled");
        let loaded = betwixt_clips::read(path)?;
        loaded.notices.iter().for_each(|notice| console.warn(format_args!("{} {notice}", path.display())));
        Ok(Scored::new(&loaded.clip))
    };
    console.begin("Scoring");
    let sounds = paths.par_iter().map(read).collect::<Result<Vec<_>>>()?;
    let seconds = sounds.iter().map(Scored::seconds);
    let shortest = seconds.clone().fold(f64::MAX, f64::min);
    let longest = seconds.fold(0.0, f64::max);
    if longest > 1.05 * shortest {
        console.warn(format_args!("the sounds differ in length, so the first {shortest:.2} s of each are scored"));
    }
    let score = Score::new([&sounds[0], &sounds[1]], &sounds[2..]);
    let names: Vec<_> =
        steps.iter().map(|step| step.file_name().unwrap_or_default().to_string_lossy().into_owned()).collect();
    if let Some(path) = &arguments.plot {
        PendingFile::save(path, &plot::draw(&score, &sounds[2..], &names).context("the plot cannot be drawn")?)?;
    }
    drop(console);
    print(if arguments.json { json(&score, &steps)? } else { table(&score, &names) }.as_bytes())
}

fn json(score: &Score, files: &[PathBuf]) -> Result<String> {
    // By way of text, which keeps the floats as short as they are.
    let mut json: serde_json::Value = serde_json::from_str(&serde_json::to_string(score)?)?;
    json["frechet_embedding"] = EMBEDDING.into();
    files.iter().enumerate().for_each(|(at, file)| json["steps"][at]["file"] = file.to_string_lossy().into());
    Ok(format!("{json:#}\n"))
}

fn table(score: &Score, names: &[String]) -> String {
    let width = names.iter().map(|name| name.chars().count()).fold(4, usize::max);
    let row = |(name, StepScore { even, spdp, mfcc_proportion, rms_db, timbre }): (&String, &StepScore)| {
        let timbre = format!("{:10.2}  {:11.0}  {:5.3}", timbre.log_attack_time, timbre.centroid_hz, timbre.flux);
        format!("{name:width$}  {even:5.3}  {spdp:5.3}  {mfcc_proportion:5.3}  {rms_db:6.1}  {timbre}\n")
    };
    let Score { steps, spdp_error, mfcc_error, level_db, timbre_path, frechet_mfcc } = score;
    let rows: String = names.iter().zip(steps).map(row).collect();
    format!(
        "{:width$}   even   SPDP   MFCC  RMS dB  log attack  centroid Hz   flux\n{rows}\n\
         SPDP error   {spdp_error:8.3}  the furthest that a step is from its even place\n\
         MFCC error   {mfcc_error:8.3}  how far the middle step is from its even place\n\
         Level        {level_db:8.1}  dB by which a step leaves the range of the ends\n\
         Timbre path  {timbre_path:8.2}  its length, with each axis from -1 to 1\n\
         Fréchet      {frechet_mfcc:8.1}  over {EMBEDDING}\n",
        "step"
    )
}
