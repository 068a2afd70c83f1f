//! The licences of the crates that Betwixt is built from, as their packages hold them.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::commands::cargo;

/// Each text stands once, under the crates that have it.
pub fn of_the_crates(platform: &str) -> Result<String> {
    let output =
        cargo().args(["metadata", "--locked", "--format-version=1", "--filter-platform", platform]).output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let metadata: Value = serde_json::from_slice(&output.stdout)?;
    let mut list = String::from(
        "Betwixt is built from these crates, unchanged. Each one's source is published under its name and version.\n\n",
    );
    let mut holders = BTreeMap::<String, Vec<String>>::new();
    for package in
        metadata["packages"].as_array().context("cargo lists no packages")?.iter().filter(|it| !it["source"].is_null())
    {
        let field = |key: &str| package[key].as_str().unwrap_or_default();
        let name = format!("{} {}", field("name"), field("version"));
        writeln!(list, "{name}: {} {}", field("license"), field("repository"))?;
        for text in texts_in(&Path::new(field("manifest_path")).with_file_name("")) {
            holders.entry(text).or_default().push(name.clone());
        }
    }
    holders
        .iter()
        .try_for_each(|(text, names)| write!(list, "\n{}\n{}\n\n{text}", "=".repeat(80), names.join(", ")))?;
    Ok(list)
}

/// egui's fonts have theirs in a folder.
fn texts_in(package: &Path) -> Vec<String> {
    let entries = ["", "fonts", "LICENSES"].into_iter().flat_map(|folder| {
        package.join(folder).read_dir().into_iter().flatten().flatten().map(move |entry| (folder, entry))
    });
    let licences = entries.filter(|(folder, entry)| {
        let name = entry.file_name().to_string_lossy().to_lowercase();
        ["licen", "copying", "notice", "unlicense"].iter().any(|start| name.starts_with(start))
            || !folder.is_empty() && name.ends_with(".txt")
    });
    licences.filter_map(|(_, entry)| std::fs::read_to_string(entry.path()).ok()).collect()
}
