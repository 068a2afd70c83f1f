//! Betwixt on the command line.

mod files;
mod learn;
mod render;
mod sound;
mod train;

use std::process::ExitCode;

use clap::Parser;

/// Turns one sound into another, in steps that sound equal.
#[derive(Parser)]
#[command(name = "betwixt", version)]
enum Command {
    /// Morph two audio files
    Render(Box<render::Arguments>),
    /// Train an autoencoder for the Neural engine on your own sounds
    Train(train::Arguments),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Render(arguments) => render::run(&arguments),
        Command::Train(arguments) => train::run(&arguments),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
