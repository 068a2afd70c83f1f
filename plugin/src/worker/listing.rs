use std::path::PathBuf;

use betwixt_learning::OnProgress;

use crate::project::preset::{file_name, users_folder};

/// What is at a path. Finding that out can take long, so the worker does it.
pub struct Listing {
    pub folder: PathBuf,
    pub found: Found,
    /// Where one might want to go.
    pub places: Vec<(String, PathBuf)>,
}

pub enum Found {
    /// Each with whether it is a folder. Those come first.
    Entries(Vec<(PathBuf, bool)>),
    File,
    Nothing,
    Unreadable(String),
}

impl Listing {
    pub fn of(folder: PathBuf, on_progress: OnProgress) -> Self {
        let found = match folder.read_dir() {
            Ok(entries) => {
                let paths = entries.flatten().map(|entry| entry.path()).take_while(|_| on_progress(0.0));
                let seen = paths.filter(|path| !file_name(path).starts_with('.'));
                let mut entries: Vec<_> = seen.map(|path| (path.clone(), path.is_dir())).collect();
                entries.sort_by_cached_key(|(path, is_folder)| (!is_folder, file_name(path).to_lowercase()));
                Found::Entries(entries)
            }
            Err(_) if folder.is_file() => Found::File,
            // Betwixt makes its own folders when it first saves to them.
            Err(_) if folder.parent() == users_folder("any").parent() => Found::Entries(Vec::new()),
            Err(_) if !folder.exists() => Found::Nothing,
            Err(error) => Found::Unreadable(error.kind().to_string()),
        };
        Self { folder, found, places: places() }
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.entries().iter().filter(|(_, is_folder)| !is_folder).map(|(path, _)| path)
    }

    pub fn entries(&self) -> &[(PathBuf, bool)] {
        if let Found::Entries(entries) = &self.found { entries } else { &[] }
    }
}

fn places() -> Vec<(String, PathBuf)> {
    let named = [
        ("Home", dirs::home_dir()),
        ("Music", dirs::audio_dir()),
        ("Desktop", dirs::desktop_dir()),
        ("Downloads", dirs::download_dir()),
        ("Documents", dirs::document_dir()),
        ("Volumes", Some(if cfg!(target_os = "macos") { "/Volumes" } else { "/media" }.into())),
        ("Computer", cfg!(unix).then(|| "/".into())),
    ];
    let drives =
        ('C'..='Z').filter(|_| cfg!(windows)).map(|letter| (format!("{letter}:"), format!("{letter}:\\").into()));
    let all = named.into_iter().filter_map(|(name, path)| Some((name.into(), path?))).chain(drives);
    all.filter(|(_, path): &(_, PathBuf)| path.is_dir()).collect()
}
