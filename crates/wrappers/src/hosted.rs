//! What the repairs ask of a plugin directly, and not through nice-plug.
//!
//! Fault: nice-plug holds a state in memory three times while it saves it, tells the host that every state which
//! parses has loaded, and knows of no tail or presets, and of a latency only what it was last told.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// A larger one is refused unread.
pub const LARGEST_STATE_BYTES: usize = 1 << 30;

/// Writes one moment's state, the same each time.
pub type Saver = Box<dyn Fn(&mut dyn Write) -> io::Result<()>>;

pub trait Hosted: Send + Sync {
    fn saver(&self) -> Saver;

    /// Returns whether the state was taken.
    fn load(&self, state: Vec<u8>) -> bool;

    /// The error is for the user.
    fn load_preset(&self, file: &Path) -> Result<(), String>;

    /// Any thread. What the parameters ask for, at the rate of the last activation.
    fn latency_samples(&self) -> u32;

    /// Any thread. `u32::MAX` is for ever.
    fn tail_samples(&self) -> u32;

    /// Any thread. How many notes the parameters let sound at once. `None` is as many as the plugin has voices for.
    fn voice_count(&self) -> Option<u32> {
        None
    }
}

/// Presets that a host's browser can list, one to a file.
pub trait PresetFiles {
    const EXTENSION: &'static str;

    /// The factory's, and the user's.
    fn folders() -> [PathBuf; 2];

    /// A preset's name and description.
    fn describe(file: &Path) -> [String; 2];
}
