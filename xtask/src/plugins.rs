//! The two plugins.

/// Each plugin's package, and its name.
pub const PLUGINS: [(&str, &str); 2] = [("betwixt-effect", "Betwixt"), ("betwixt-keys", KEYS)];
/// It is also the name of the folder that its presets have among the effect's.
pub const KEYS: &str = "Betwixt Keys";
