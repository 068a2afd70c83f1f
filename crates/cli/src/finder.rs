//! Finds the files that a list names, though the list was written on another system.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};

use unicode_normalization::UnicodeNormalization;

/// The names in a folder, by what they have in common with their other spellings.
type Listing = HashMap<String, Vec<OsString>>;

pub struct Finder {
    folder: PathBuf,
    listings: RefCell<HashMap<PathBuf, Listing>>,
}

impl Finder {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.into(), listings: RefCell::default() }
    }

    /// As it is written, if there is such a file. Otherwise with backslashes for slashes, with accents stored as the
    /// folder stores them, and in another letter case, where that leaves just one file.
    pub fn find(&self, name: &str) -> Option<PathBuf> {
        let exact = self.folder.join(name);
        if exact.is_file() {
            return Some(exact);
        }
        let follow = |path: PathBuf, part: Component| match part {
            Component::Normal(part) => Some(path.join(self.spelling(&path, part.to_str()?)?)),
            other => Some(path.join(other)),
        };
        with_slashes(name).components().try_fold(self.folder.clone(), follow).filter(|path| path.is_file())
    }

    /// For an error to name, if there is no such file.
    pub fn path(&self, name: &str) -> PathBuf {
        self.find(name).unwrap_or_else(|| self.folder.join(with_slashes(name)))
    }

    fn spelling(&self, folder: &Path, name: &str) -> Option<OsString> {
        let mut listings = self.listings.borrow_mut();
        let alike = listings.entry(folder.into()).or_insert_with(|| list(folder)).get(&folded(name))?;
        let in_its_case = alike.iter().find(|own| own.to_string_lossy().nfc().eq(name.nfc()));
        in_its_case.or(alike.first().filter(|_| alike.len() == 1)).cloned()
    }
}

fn with_slashes(name: &str) -> PathBuf {
    name.replace('\\', "/").into()
}

/// The same for names that some file systems do not tell apart, and for what a word processor makes of a name.
pub fn folded(name: &str) -> String {
    name.nfkc().collect::<String>().to_lowercase().replace(['‘', '’'], "'").replace(['–', '—'], "-")
}

fn list(folder: &Path) -> Listing {
    let mut listing = Listing::new();
    for entry in Path::new(".").join(folder).read_dir().into_iter().flatten().flatten() {
        listing.entry(folded(&entry.file_name().to_string_lossy())).or_default().push(entry.file_name());
    }
    listing
}
