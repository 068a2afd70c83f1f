//! Starts the plugin without a host, with a preset or clips from the command line.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use betwixt_clips::PendingFile;
use betwixt_offline::NewFolders;
use nice_plug::prelude::*;
use parking_lot::Mutex;

use crate::project::preset::{EXTENSION, Preset};
use crate::project::product::Product;
use crate::project::{Project, factory};
use crate::worker::command::Command;
use crate::worker::{self, Worker};

const USAGE: &str = "\
Betwixt without a host.

  betwixt-standalone [A [B]] [--keys] [--preset NAME_OR_FILE] [OPTIONS]

A and B are audio files to loop. Without them, A is the audio input, and on JACK B is the sidechain.
With --keys it is Betwixt Keys, which --midi-input or the editor's keyboard plays.

  betwixt-standalone --write-presets FOLDER

writes the factory presets as .betwixt and .vstpreset files, with those of Betwixt Keys in a folder, and ends.
";

/// nice-plug makes the plugin itself, and takes no arguments for it.
static PREPARED: Mutex<Option<Arc<Project>>> = Mutex::new(None);

#[derive(Debug, Default, PartialEq)]
struct Arguments {
    clips: Vec<PathBuf>,
    preset: Option<OsString>,
    product: Product,
    /// The program's name and the rest, which nice-plug parses or refuses.
    others: Vec<OsString>,
}

impl Arguments {
    fn sort(mut words: impl Iterator<Item = OsString>) -> Self {
        let mut sorted = Self { others: words.next().into_iter().collect(), ..Self::default() };
        while let Some(word) = words.next() {
            let text = word.to_string_lossy().into_owned();
            if let Some(name) = text.strip_prefix("--preset=") {
                sorted.preset = Some(name.into());
            } else if text == "--keys" {
                sorted.product = Product::Keys;
            } else if !text.starts_with('-') && sorted.clips.len() < 2 {
                sorted.clips.push(word.into());
            } else {
                // Every option of nice-plug's has a value, which is the next word unless it is joined on.
                let takes_the_next =
                    matches!(text.as_bytes(), [b'-', _]) || text.starts_with("--") && !text.contains('=');
                match takes_the_next.then(|| words.next()).flatten() {
                    Some(name) if text == "--preset" => sorted.preset = Some(name),
                    value => sorted.others.extend([word].into_iter().chain(value)),
                }
            }
        }
        sorted
    }
}

pub fn take_prepared() -> Option<Arc<Project>> {
    PREPARED.lock().take()
}

pub fn run<Effect: Vst3Plugin, Keys: Vst3Plugin>() -> ExitCode {
    if let [flag, folder] = &std::env::args_os().skip(1).collect::<Vec<_>>()[..]
        && flag == "--write-presets"
    {
        let of_keys = || write_presets::<Keys>(Product::Keys, &Path::new(folder).join(Keys::NAME));
        let outcome = write_presets::<Effect>(Product::Effect, folder.as_ref()).and_then(|()| of_keys());
        return outcome
            .inspect_err(|error| eprintln!("error: {error}"))
            .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS);
    }
    let Arguments { clips, preset, product, others: words } = Arguments::sort(std::env::args_os());
    let preset = preset.map(|name| {
        let index = factory::PRESETS.iter().position(|preset| name.eq_ignore_ascii_case(&preset.name));
        if index.is_some() { Command::LoadFactoryPreset(index) } else { Command::LoadPreset(name.into()) }
    });
    let clips = clips.into_iter().enumerate().map(|(side, path)| Command::LoadClip(side, path));
    let commands = preset.into_iter().chain(clips).collect();
    if words.iter().any(|word| word == "--help" || word == "-h") {
        println!("{USAGE}");
    }
    if let Err(error) = prepare(product, commands) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    let words = words.iter().map(|word| word.to_string_lossy().into_owned());
    let has_run = match product {
        Product::Effect => nice_export_standalone_with_args::<Effect, _>(words),
        Product::Keys => nice_export_standalone_with_args::<Keys, _>(words),
    };
    if has_run { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn write_presets<P: Vst3Plugin>(product: Product, folder: &Path) -> Result<(), Box<dyn std::error::Error>> {
    let _folders = NewFolders::create(folder)?;
    for preset in factory::PRESETS.iter().filter(|preset| preset.suits(product)) {
        let file = betwixt_wrappers::vst3::preset_file::<P>(&Preset::of_factory(preset).into_host_state()?);
        PendingFile::save(&folder.join(format!("{}.vstpreset", preset.name)), &file)?;
        Preset::of_factory(preset).write(&folder.join(format!("{}.{EXTENSION}", preset.name)))?;
    }
    Ok(())
}

fn prepare(product: Product, commands: Vec<Command>) -> Result<(), String> {
    let project = Arc::new(Project::new(product));
    let worker = Worker::new(project.clone(), worker::resources());
    for command in commands {
        worker.run_now(command)?.message.iter().for_each(|message| eprintln!("warning: {message}"));
    }
    *PREPARED.lock() = Some(project);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clips_and_a_preset_can_stand_anywhere_among_the_options() {
        let words = |line: &str| line.split(' ').map(OsString::from).collect::<Vec<_>>();
        for (line, others) in [
            ("it --keys a b --preset p -b dummy", "it -b dummy"),
            ("it -b dummy --preset=p a --tempo 90 --keys b", "it -b dummy --tempo 90"),
            ("it -bdummy a --tempo=90 b --preset p --keys third", "it -bdummy --tempo=90 third"),
        ] {
            let clips = vec!["a".into(), "b".into()];
            let preset = Some("p".into());
            assert_eq!(
                Arguments::sort(words(line).into_iter()),
                Arguments { clips, preset, product: Product::Keys, others: words(others) }
            );
        }
    }
}
