use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use betwixt_autoencoder::{Loss, Plan, Round};
use betwixt_offline::{Report, Trained, Training};
use clap::{Args, ValueEnum};

use crate::autoencoder::NetworkFlag;
use crate::console::Console;
use crate::pipes::Pipes;

const EXAMPLES: &str = "\
It starts from the bundled model, and stops when it no longer improves. Ctrl-C keeps the best so far.

Examples:
  betwixt train samples/strings -o strings.model
  betwixt render a.wav b.wav -o out.wav --model strings.model --detail 0";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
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
    /// Make exactly this many passes over the sounds
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..))]
    epochs: Option<u16>,
    /// Start from random weights, and not from the bundled model
    #[arg(long)]
    from_scratch: bool,
    /// Which autoencoder
    #[arg(long, value_enum, default_value = "places")]
    network: NetworkFlag,
    /// Which errors count
    #[arg(long, value_enum, default_value = "peaks")]
    loss: LossFlag,
    /// The same sounds and seed give the same model
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum LossFlag {
    /// Strong partials most, which reproduces your sounds best
    Peaks,
    /// All bins alike, for a large and mixed collection
    Even,
}

pub fn run(mut arguments: Arguments) -> Result<()> {
    let mut pipes = Pipes::default();
    arguments.sounds.iter_mut().chain(&mut arguments.held_out).try_for_each(|sound| pipes.take_sound(sound))?;
    pipes.take_output(&mut arguments.out)?;
    let outcome = train(&arguments, &pipes);
    pipes.finish(outcome)
}

fn train(arguments: &Arguments, pipes: &Pipes) -> Result<()> {
    let plan = Plan {
        from_scratch: arguments.from_scratch,
        loss: if arguments.loss == LossFlag::Even { Loss::Even } else { Loss::Peaks },
        passes: arguments.epochs.map(usize::from),
        seed: arguments.seed,
        takes_two_cores: true,
    };
    let console = Console::new(pipes)?;
    let started = Instant::now();
    let report = |report: Report| match report {
        Report::Skipped(error) => console.say(format_args!("skipped: {error}")),
        Report::Warning(notice) => console.warn(notice),
        Report::Started { frames, held_out_frames, mean_frame_loss, held_out_loss } => {
            console.say(format_args!("{frames} frames to train on, and {held_out_frames} held out."));
            console.say(format_args!("Held-out loss: {held_out_loss:.5}; the mean frame's is {mean_frame_loss:.5}."));
            console.label("Training");
        }
        Report::Round(Round { steps_done, most_steps, training_loss, held_out_loss, .. }) => {
            let losses = format!("loss {training_loss:.5}, held out {held_out_loss:.5}");
            let left = started.elapsed().as_secs_f32() * (most_steps - steps_done) as f32 / steps_done as f32;
            match console.shows_a_bar() {
                true => console.label(&losses),
                false => console.say(format_args!("step {steps_done}: {losses}, at most {left:.0} s left")),
            }
        }
    };
    console.begin("Reading");
    let training = Training { sounds: &arguments.sounds, held_out: &arguments.held_out, out: &arguments.out, plan };
    let Trained { losses: [first, best], was_interrupted } =
        training.train(arguments.network.into(), &report, &|done| console.show(done))?;
    let opening = if was_interrupted { "Stopped, and kept the best so far in" } else { "Saved" };
    let out = arguments.out.display();
    console.say(format_args!("{opening} {out}. The held-out loss went from {first:.5} to {best:.5}."));
    Ok(())
}
