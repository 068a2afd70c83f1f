//! The `Info.plist` of each macOS bundle.
//!
//! Fault: nice-plug's bundler gives every bundle version 1.0.0, and a plugin's VST3 and CLAP one identifier, under its own
//! name. macOS looks a loaded bundle up by that, and a host rescans a plugin when the version changes.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use crate::plugins::KEYS;

/// Each plugin's name, and how its identifiers start, which is its CLAP ID.
const IDENTIFIERS: [(&str, &str); 2] = [("Betwixt", "org.betwixt.betwixt"), (KEYS, "org.betwixt.keys")];
/// The workspace has one version. Apple allows only its three numbers.
const VERSION: &str = concat!(
    env!("CARGO_PKG_VERSION_MAJOR"),
    ".",
    env!("CARGO_PKG_VERSION_MINOR"),
    ".",
    env!("CARGO_PKG_VERSION_PATCH")
);

/// In place of the bundler's.
pub fn write_all(bundled: &Path) -> Result<()> {
    for (name, identifier) in IDENTIFIERS {
        for format in ["vst3", "clap"] {
            let file = bundled.join(format!("{name}.{format}/Contents/Info.plist"));
            let text = property_list(name, &format!("{identifier}.{format}"));
            fs::write(&file, text).with_context(|| format!("{} cannot be written", file.display()))?;
        }
    }
    Ok(())
}

fn property_list(name: &str, identifier: &str) -> String {
    let strings = [
        ("CFBundleExecutable", name),
        ("CFBundleIdentifier", identifier),
        ("CFBundleName", name),
        ("CFBundleDisplayName", name),
        ("CFBundlePackageType", "BNDL"),
        ("CFBundleSignature", "????"),
        ("CFBundleShortVersionString", VERSION),
        ("CFBundleVersion", VERSION),
    ];
    let entries = strings.map(|(key, value)| format!("  <key>{key}</key><string>{value}</string>\n")).concat();
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
<dict>
{entries}  <key>NSHighResolutionCapable</key><true/>
</dict>
</plist>
"#
    )
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use nice_plug_xtask::{Architecture, BundleType, CompilationTarget, maybe_create_macos_bundle_metadata};

    use super::*;
    use crate::plugins::PLUGINS;

    fn value_of(key: &str, bundle: &Path) -> String {
        let text = fs::read_to_string(bundle.join("Contents/Info.plist")).unwrap();
        let (_, after_key) = text.split_once(&format!("<key>{key}</key>")).unwrap();
        let (_, value) = after_key.split_once("<string>").unwrap();
        value.split_once("</string>").unwrap().0.into()
    }

    #[test]
    fn each_mac_bundle_has_an_identifier_of_its_own_and_the_real_version() {
        let bundled = tempfile::tempdir().unwrap();
        let mut bundles = Vec::new();
        for (package, name) in PLUGINS {
            for format in ["vst3", "clap"] {
                let bundle = bundled.path().join(format!("{name}.{format}"));
                fs::create_dir_all(bundle.join("Contents")).unwrap();
                let mac = CompilationTarget::MacOS(Architecture::AArch64);
                maybe_create_macos_bundle_metadata(package, name, &bundle, mac, BundleType::Plugin).unwrap();
                bundles.push((name, bundle));
            }
        }
        let identifiers = || -> BTreeSet<String> {
            bundles.iter().map(|(_, bundle)| value_of("CFBundleIdentifier", bundle)).collect()
        };
        assert_eq!(identifiers().len(), 2, "the bundler has been mended");

        write_all(bundled.path()).unwrap();
        assert_eq!(identifiers().len(), 4);
        assert!(identifiers().iter().all(|identifier| identifier.starts_with("org.betwixt.")));
        for (name, bundle) in &bundles {
            assert_eq!(value_of("CFBundleExecutable", bundle), *name);
            assert_eq!(value_of("CFBundleVersion", bundle), VERSION);
            assert_eq!(value_of("CFBundleShortVersionString", bundle), VERSION);
        }
        assert!(env!("CARGO_PKG_VERSION").starts_with(VERSION));
    }
}
